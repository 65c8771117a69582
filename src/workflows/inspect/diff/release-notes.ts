import { toHxlockError } from "../../../base/errors.ts";
import { splitLines } from "../../../base/text.ts";
import type { Catalog } from "../../../sources/catalog.ts";
import { commitsBetween } from "../../../sources/git/log.ts";
import type { SourceContext } from "../../../sources/source.ts";
import { dayOf } from "../../../spec/cutoff.ts";
import {
  type HaxelibSpec,
  isRepository,
  type RepositorySpec,
  remoteOf,
  type Spec,
  underlyingSpec,
} from "../../../spec/spec.ts";
import { compareVersions } from "../../../spec/versions.ts";
import type { NodeLoader } from "../../resolve/node-loader.ts";

/** A release or a commit that one of two versions has, and the other lacks. */
interface Entry {
  isNew: boolean;
  label: string;
  day: string;
  text: string;
}

async function releasesBetween(from: HaxelibSpec, to: HaxelibSpec, catalog: Catalog): Promise<Entry[]> {
  const { releases } = await catalog.project(to);
  return releases.toReversed().flatMap(({ version, date, notes }) => {
    const [had, isNew] = [from, to].map((spec) => compareVersions(version, spec.version ?? "") <= 0);
    return had === isNew ? [] : { isNew: !had, label: version, day: date.slice(0, 10), text: notes };
  });
}

async function logBetween(from: RepositorySpec, to: RepositorySpec, context: SourceContext): Promise<Entry[]> {
  const commits = await commitsBetween(remoteOf(to), context, [from.ref ?? "HEAD", to.ref ?? "HEAD"], to.subdir);
  return commits.map(({ sha, time, subject, isNew }) => ({
    isNew,
    label: sha.slice(0, 7),
    day: dayOf(time),
    text: subject,
  }));
}

async function entriesBetween(from: Spec, to: Spec, { catalog, fetcher }: NodeLoader): Promise<Entry[]> {
  if (from.kind === "haxelib" && to.kind === "haxelib") return releasesBetween(from, to, catalog);
  return isRepository(from) && isRepository(to) ? logBetween(from, to, fetcher.context) : [];
}

/** Lines with `+` for what a move would bring and `-` for what it would take away, newest first. */
export async function releaseNotes(from: Spec, to: Spec, loader: NodeLoader): Promise<string[]> {
  const entries = await entriesBetween(underlyingSpec(from), to, loader).catch((error: unknown) => {
    // The files need neither git nor the registry's listing.
    const { message, hint } = toHxlockError(error);
    loader.fetcher.session.reporter.warn(
      `The ${isRepository(to) ? "commits" : "release notes"} are left out. ${message}`,
      hint,
    );
    return [];
  });
  const width = entries.reduce((most, { label }) => Math.max(most, label.length), 0);
  return entries.flatMap(({ isNew, label, day, text }) => {
    const start = `${isNew ? "+" : "-"} ${label.padEnd(width)}  ${day}  `;
    return splitLines(text.trim()).map((line, index) => (index === 0 ? start : " ".repeat(start.length)) + line);
  });
}
