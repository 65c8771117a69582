// A project that moves in gets the compiler and the libraries of its own time.

import { join } from "node:path";
import { isKind } from "../../../base/errors.ts";
import { isFile, statIfPresent } from "../../../base/files.ts";
import { projectFiles } from "../../../declared/project-usage.ts";
import type { Draft } from "../../../project/draft.ts";
import { REPOSITORY_FOLDER } from "../../../project/exported-repository.ts";
import { repositoryAround } from "../../../project/find-scope.ts";
import { HAXERC } from "../../../project/haxerc.ts";
import { PATCH_FOLDER } from "../../../project/patch-folder.ts";
import { globalScope, LOCK_FOLDER } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { VENDOR_FOLDER } from "../../../project/vendor-folder.ts";
import { type Cutoff, DAY, dayOf, endOfDay, YEAR } from "../../../spec/cutoff.ts";
import { fetchReleases, type Releases } from "../../../toolchain/catalog.ts";
import { compilerVersion } from "../../../toolchain/compiler-version.ts";
import { findVersion, pinnedVersion } from "../../../toolchain/installed.ts";
import { compilerAt, releasesFrom } from "../../../toolchain/of-the-time.ts";
import { usesSystemHaxe } from "../../../toolchain/override.ts";
import { findSystemHaxe, programsOnPath, shimOwner } from "../../../toolchain/system.ts";
import { compareReleases } from "../../../toolchain/version.ts";
import { createScope } from "../scopes.ts";
import { isOutputFolder } from "./find-files.ts";

/** Haxe came out in 2005. npm gives every file a time in 1985, and Nix one in 1970. */
const canBeTrue = (time: number): boolean => time > Date.UTC(2005, 0) && time < Date.now() + DAY;

const SOURCES = ["--", "*.hx", ...[REPOSITORY_FOLDER, PATCH_FOLDER, VENDOR_FOLDER].map((folder) => `:!${folder}`)];

function newestTime(files: readonly string[]): number | undefined {
  const times = files.map((file) => statIfPresent(file)?.mtimeMs ?? 0).filter(canBeTrue);
  return times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : undefined;
}

/** The sources that differ from the last commit, in more than their line endings. */
async function uncommittedSources({ scope, network }: Session): Promise<string[]> {
  const diff = ["diff", "--numstat", "-z", "--relative", "--no-renames", "--ignore-cr-at-eol", "HEAD", ...SOURCES];
  const rows = ((await network.askGit(scope.dir, ...diff)) ?? "").split("\0").map((row) => row.split("\t"));
  return rows.flatMap(([added, removed, file]) =>
    file && `${added}${removed}` !== "00" && !isOutputFolder(file.split("/")[0] ?? "", 1) ? join(scope.dir, file) : [],
  );
}

/**
 * When the project's own Haxe sources last changed. In a clone, the files' times are those of the checkout.
 * An edit that is not committed counts where the project `isBuiltHere`, and is otherwise only somebody's try.
 */
async function lastChange(session: Session, isBuiltHere: boolean): Promise<number | undefined> {
  const { scope, network, reporter } = session;
  const log = ["log", "-1", "--no-show-signature", "--format=%ct %P", ...SOURCES];
  const top = repositoryAround(scope.dir);
  const [seconds, parent] = (top && (await network.askGit(scope.dir, ...log)))?.trim().split(" ") ?? [];
  if (top && seconds && !parent && isFile(join(top, ".git", "shallow")))
    reporter.warn(
      "This clone is shallow, so its sources may be older than they seem, and need older versions.",
      "To be sure, move in a whole clone, or pass --before with their date.",
    );
  const committed = Number(seconds) * 1000;
  if (canBeTrue(committed))
    return Math.max(committed, newestTime(isBuiltHere ? await uncommittedSources(session) : []) ?? 0);
  const files = projectFiles(scope, (dir, depth) => !isOutputFolder(dir, depth));
  return newestTime(files.filter((file) => file.endsWith(".hx")));
}

async function defaultCutoff(session: Session, isBuiltHere: boolean): Promise<Cutoff | undefined> {
  const time = await lastChange(session, isBuiltHere);
  if (time === undefined || Date.now() - time <= YEAR) return undefined;
  session.reporter.info(
    `The project dates from ${dayOf(time)}, so libraries with no version get the one of that day. --before now takes the newest`,
  );
  return { ...endOfDay(time), isDefault: true };
}

/** The release that builds on this machine use today. */
function machineCompiler({ host }: Session): string | undefined {
  const [haxe] = programsOnPath(host, "haxe");
  const global = pinnedVersion(globalScope(host));
  if (haxe && shimOwner(haxe) && global.kind !== "alias" && !usesSystemHaxe(host))
    return global.kind === "release" ? global.id : undefined;
  return findSystemHaxe(host)?.version.match(/^\d+\.\d+\.\d+$/)?.[0];
}

/** Undefined for a nightly that is not here to be asked. */
function pinnedCompiler({ host, scope }: Session, releases: Releases): string | undefined {
  const pinned = pinnedVersion(scope);
  if (pinned.kind === "release" && !usesSystemHaxe(host)) return pinned.id;
  const toolchain = findVersion(host, scope, pinned);
  if (toolchain) return compilerVersion(host, scope.root, toolchain);
  return pinned.id === "stable" ? releases.stable : undefined;
}

const seriesOf = (version: string): string => `${version.split(".", 2).join(".")}.0`;

/** The signs that the project has been built on this machine. */
interface Built {
  isHere: boolean;
  isSince(cutoff: Cutoff): Promise<boolean>;
}

/** The machine's compiler, if it is seen to build the project or is of its time. Else that of the date. */
async function chooseCompiler(session: Session, releases: Releases, cutoff: Cutoff, built: Built) {
  const own = machineCompiler(session);
  if (own) {
    const isOfSeries = seriesOf(own) === seriesOf(releasesFrom(releases, cutoff).then ?? "");
    if (releases.timeOf(own) <= cutoff.time && (isOfSeries || built.isHere)) return own;
    if (cutoff.isDefault && (await built.isSince(cutoff))) return own;
  }
  return compilerAt(session, releases, cutoff).catch((error: unknown) => {
    if (!own || !isKind(error, "not-found")) throw error;
    session.reporter.info(`No Haxe of that time can be had here, so this machine's ${own} is taken`);
    return own;
  });
}

/** A compiler of a later series fails on the libraries of the date, so they go by its own. */
function suitedTo(session: Session, releases: Releases, cutoff: Cutoff, isNew: boolean): Cutoff | undefined {
  const [compiler, { then }] = [pinnedCompiler(session, releases), releasesFrom(releases, cutoff)];
  const time = releases.timeOf(compiler ?? "");
  if (time <= cutoff.time || (compiler && then && compareReleases(seriesOf(compiler), seriesOf(then)) <= 0))
    return cutoff;
  const subject = `Haxe ${compiler ?? pinnedVersion(session.scope).id} is newer than the project`;
  const later = Number.isNaN(time) ? undefined : { ...endOfDay(time), isDefault: true };
  if (!cutoff.isDefault) {
    session.reporter.warn(`${subject}, and may fail on libraries that old. --before ${later?.text ?? "now"} suits it.`);
    return cutoff;
  }
  const taken = later ? `those of its release, ${later.text}` : "the newest";
  const remedy = `. If the build fails, delete ${HAXERC} and ${LOCK_FOLDER}/, and install again for an older Haxe`;
  session.reporter.info(`${subject}, so the libraries are instead ${taken}${isNew ? "" : remedy}`);
  return later;
}

/** Creates the scope if there is none, and gives the cutoff for the libraries. Only a first install `isDated` by itself. */
export async function settleTime(draft: Draft, isDated: boolean, built: Built): Promise<Cutoff | undefined> {
  const { session } = draft;
  const { host, scope, options, network, reporter } = session;
  const cutoff =
    options.before === undefined && isDated
      ? await defaultCutoff(session, built.isHere)
      : (options.before ?? undefined);
  const isNew = !scope.isGlobal && !isFile(join(scope.dir, HAXERC));
  if (!isNew && !cutoff?.isDefault) return cutoff;
  const releases =
    cutoff &&
    (await fetchReleases(network).catch((error: unknown) => {
      if (!isKind(error, "unreachable", "not-found", "denied")) throw error;
      reporter.warn(`The compiler may not suit that date, since Haxe's releases can't be looked up: ${error.message}`);
    }));
  if (isNew && usesSystemHaxe(host)) await createScope(draft);
  else if (isNew)
    await createScope(
      draft,
      releases ? await chooseCompiler(session, releases, cutoff, built) : machineCompiler(session),
    );
  return releases ? suitedTo(session, releases, cutoff, isNew) : cutoff;
}
