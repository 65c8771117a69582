import { HxlockError, isKind } from "../base/errors.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { stageUrl } from "../cache/stage.ts";
import { type Cutoff, existedAt, nothingThatOld, timeOf } from "../spec/cutoff.ts";
import type { HaxelibSpec } from "../spec/spec.ts";
import { highestInRange, isExactVersion, isRange, preferredVersion } from "../spec/versions.ts";
import { type ProjectInfo, Registry } from "./registry.ts";
import type { Source } from "./source.ts";

const SHOWN_VERSIONS = 30;

/** `v1.2.0` and `=1.2.0` are ranges to semver, but name one release. */
export const namesRelease = (wanted: string | undefined): boolean => isExactVersion(wanted?.replace(/^[v=]/, "") ?? "");

export function versionFor(versions: readonly string[], wanted: string | undefined): string | undefined {
  if (wanted === undefined || wanted === "latest") return preferredVersion(versions);
  return versions.includes(wanted) ? wanted : isRange(wanted) ? highestInRange(versions, wanted) : undefined;
}

export const releasesAt = ({ releases }: ProjectInfo, cutoff: Cutoff | undefined): string[] =>
  releases.flatMap(({ version, date }) => (existedAt(cutoff, timeOf(date)) ? version : []));

function chooseVersionAt(info: ProjectInfo, wanted: string | undefined, cutoff: Cutoff): string {
  const chosen = versionFor(releasesAt(info, cutoff), wanted);
  if (chosen) return chosen;
  const fitting = info.releases.filter(({ version }) => versionFor([version], wanted));
  const first = fitting.reduce((a, b) => (timeOf(b.date) < timeOf(a.date) ? b : a));
  if (cutoff.isDefault) return first.version;
  const subject = wanted && isRange(wanted) ? `${info.name} ${wanted}` : info.name;
  const problem = `${subject} has no release as old as --before ${cutoff.text}. Its first is ${first.version}, of`;
  throw nothingThatOld(problem, timeOf(first.date));
}

/** A version that is named wins over the cutoff. */
export function chooseVersion(info: ProjectInfo, wanted: string | undefined, cutoff?: Cutoff): string {
  const versions = releasesAt(info, undefined);
  const chosen = versionFor(versions, wanted);
  if (chosen) return cutoff && !namesRelease(wanted) ? chooseVersionAt(info, wanted, cutoff) : chosen;
  const newest = versions.toReversed().slice(0, SHOWN_VERSIONS).join(", ");
  const older = versions.length > SHOWN_VERSIONS ? `, and ${versions.length - SHOWN_VERSIONS} older ones` : "";
  const missing = wanted && isRange(wanted) ? `no version in the range ${wanted}` : `no version ${wanted ?? "at all"}`;
  throw new HxlockError(`${info.name} has ${missing}.${newest ? ` It has ${newest}${older}.` : ""}`, {
    kind: "not-found",
    hint: newest
      ? `Pick one, such as: hxlock install ${quoteForDisplay(`${info.name}#${preferredVersion(versions)}`)}`
      : "Install it from its repository instead.",
  });
}

export const haxelibSource: Source<HaxelibSpec> = {
  async fetch(exact, context, task) {
    const registry = new Registry(context.session, exact);
    const download = (name: string, version: string): ReturnType<typeof stageUrl> =>
      stageUrl(context, registry.archiveUrl(name, version), {
        task,
        auth: registry.auth,
        onHostFree: () => registry.countDownload(name, version),
      });
    if (!exact.version || !isExactVersion(exact.version)) {
      const info = await registry.info(exact.name);
      return download(info.name, chooseVersion(info, exact.version));
    }
    try {
      return await download(exact.name, exact.version);
    } catch (error) {
      if (!isKind(error, "not-found")) throw error;
      // File names are in the registry's letter case, which an old lock file may not have.
      const info = await registry.info(exact.name).catch(() => undefined);
      if (info && info.name !== exact.name) return download(info.name, exact.version);
      const versions = info?.releases.map(({ version }) => version).toReversed();
      const known = versions ? `The registry lists ${versions.slice(0, SHOWN_VERSIONS).join(", ")}.` : "";
      throw new HxlockError(error.message, {
        kind: "not-found",
        hint: `${known || `The registry doesn't list ${exact.name}.`} Pin another version or source with \`hxlock install SOURCE\`, or use a mirror.`,
      });
    }
  },
};
