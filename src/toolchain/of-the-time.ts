// Which compiler a date stands for.

import { HxlockError, isKind } from "../base/errors.ts";
import type { Session } from "../project/session.ts";
import { type Cutoff, existedAt, nothingThatOld } from "../spec/cutoff.ts";
import { fetchReleases, findNightly, type Releases } from "./catalog.ts";
import { askVersion } from "./compiler-version.ts";
import { usesSystemHaxe } from "./override.ts";
import { machineName, USE_OWN_HAXE } from "./platform.ts";
import { provideToolchain } from "./provide.ts";
import type { HaxeVersion } from "./version.ts";

/** The newest release that existed then, and those after it, nearest first. */
export function releasesFrom({ all, timeOf }: Releases, cutoff: Cutoff, withPreviews = false) {
  const listed = all.filter((version) => withPreviews || !version.includes("-"));
  const then = listed.find((version) => existedAt(cutoff, timeOf(version)));
  return { then, later: listed.slice(0, then ? listed.indexOf(then) : undefined).toReversed() };
}

/** Only a download tells: haxe.org lists no platforms, and an old binary may not start on today's system. */
async function runsHere(session: Session, id: string): Promise<boolean> {
  if (usesSystemHaxe(session.host)) return true;
  try {
    const { toolchain } = await provideToolchain(session, { kind: "release", id });
    return askVersion(session.host, toolchain.haxe) !== undefined;
  } catch (error) {
    if (isKind(error, "not-found")) return false;
    throw error;
  }
}

/** The newest release that existed then, or the nearest later one that runs here. */
export async function compilerAt(
  session: Session,
  releases: Releases,
  cutoff: Cutoff,
  withPreviews = false,
): Promise<string> {
  const { then, later } = releasesFrom(releases, cutoff, withPreviews);
  const [first = releases.stable] = later;
  if (!then && !cutoff.isDefault)
    throw nothingThatOld(
      `No Haxe is as old as --before ${cutoff.text}. The first is ${first}, of`,
      releases.timeOf(first),
    );
  const here = machineName(session.host);
  for (const id of then ? [then, ...later] : later) {
    if (!(await runsHere(session, id))) continue;
    if (id !== then) session.reporter.info(`No Haxe of that time runs on ${here}. The nearest later one is ${id}`);
    return id;
  }
  throw new HxlockError(`No Haxe from ${then ?? first} on runs on ${here}.`, {
    kind: "not-found",
    hint: `You can ${USE_OWN_HAXE}.`,
  });
}

/** What `stable`, `latest` or `nightly` meant then. */
export async function aliasAt(session: Session, alias: string, cutoff: Cutoff): Promise<HaxeVersion> {
  const { network, host } = session;
  if (alias === "nightly") return { kind: "nightly", id: (await findNightly(network, host, cutoff)).hash };
  return { kind: "release", id: await compilerAt(session, await fetchReleases(network), cutoff, alias === "latest") };
}
