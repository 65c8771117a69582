import { basename, dirname, join, relative } from "node:path";
import { combineErrors, HxlockError } from "../../base/errors.ts";
import { isDirectory, listFolder } from "../../base/files.ts";
import { homeDir } from "../../base/host.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { lstatSync } from "../../base/reads.ts";
import { count, sameName } from "../../base/text.ts";
import type { Draft } from "../../project/draft.ts";
import { repositoryAround } from "../../project/find-scope.ts";
import { HAXERC } from "../../project/haxerc.ts";
import { describeFolder, linkedFolder } from "../../project/libraries/linked-library.ts";
import { lockPath } from "../../project/locks/lock-file.ts";
import { MANIFEST, readManifest } from "../../project/manifest.ts";
import { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { toSafeName } from "../../spec/safe-text.ts";
import { changeProject } from "../change/change.ts";
import { type Locker, withLocker } from "../change/locking/locker.ts";
import { startingVersion, writeHaxerc } from "../change/scopes.ts";
import { type Ask, checkLibraryName, describeNewLibrary, type Given } from "./init/answers.ts";
import {
  APP_BUILD,
  appFiles,
  EMPTY_TEST,
  type Files,
  libraryBuildFiles,
  manifestText,
  modulePath,
  SOURCE_FOLDER,
  sampleFiles,
  TEST_BUILD,
} from "./init/templates.ts";

export interface Started {
  name: string;
  /** Relative to the current folder. A file that was there already is kept as it is. */
  files: { path: string; isNew: boolean }[];
  /** The hxml to try it with. */
  build: string;
}

/** The scope around the folder, as in a monorepo, unless that is another repository's or the home folder's. */
function scopeToUse({ host, scope }: Session): Scope {
  const isAround = !scope.isGlobal && isInside(scope.dir, host.cwd) && scope.dir !== homeDir(host);
  return isAround && isInside(repositoryAround(host.cwd) ?? scope.dir, scope.dir) ? scope : new Scope(host, host.cwd);
}

/** A link that leads nowhere counts, since writing would follow it. */
const isTaken = (path: string): boolean =>
  isDirectory(dirname(path)) && lstatSync(path, { throwIfNoEntry: false }) !== undefined;

function rejectObstacles(dir: string, files: Files): void {
  for (const file of Object.keys(files))
    for (let folder = dirname(file); folder !== "."; folder = dirname(folder))
      if (isTaken(join(dir, folder)) && !isDirectory(join(dir, folder)))
        throw new HxlockError(`${folder} is not a folder, so ${file} can't be made. Nothing was written.`, {
          hint: "Move it away, or start in an empty folder.",
        });
}

async function writeNewFiles(draft: Draft, files: Files): Promise<Started["files"]> {
  const { session } = draft;
  const { host, scope } = session;
  rejectObstacles(host.cwd, files);
  const hadScope = isTaken(join(scope.dir, HAXERC));
  if (!hadScope) writeHaxerc(draft, { version: await startingVersion(session) });
  const written = Object.entries(files).map(([path, text]) => {
    const isNew = !isTaken(join(host.cwd, path));
    if (isNew) draft.write(join(host.cwd, path), text);
    return { path, isNew };
  });
  return [...written, { path: shown(session, join(scope.dir, HAXERC)), isNew: !hadScope }];
}

const shown = ({ host }: Session, path: string): string => withForwardSlashes(relative(host.cwd, path));

/** The library's tests name it with `-lib`, as its users will. */
async function linkToItself(locker: Locker, name: string): Promise<Started["files"][number]> {
  const { session, locks } = locker.draft;
  const { host, scope, reporter } = session;
  const old = locks.find(name);
  if (!old) await locker.lock([{ source: { kind: "path", path: host.cwd }, alias: name, requested: true }]);
  else if (linkedFolder(old) !== host.cwd)
    reporter.warn(
      `${old.label} is another library of that name, and the test will use that one.`,
      `To link this folder in its place: hxlock install path:. as ${quoteForDisplay(name)}`,
    );
  return { path: shown(session, old?.path ?? lockPath(scope, name)), isNew: !old };
}

/** The name of the library that the folder has already. */
function existingName({ reporter }: Session, given: Given, ownName: string | undefined): string {
  if (!ownName)
    throw new HxlockError(`This folder has a ${MANIFEST} with no "name". Nothing was written.`, {
      hint: "Give it one, or move the file away.",
    });
  if (given.name !== undefined && !sameName(given.name, ownName))
    throw new HxlockError(`This folder has the library ${ownName} already. Nothing was written.`, {
      hint: `Start ${given.name} in another folder, or add what this one lacks: hxlock init ${quoteForDisplay(ownName)}`,
    });
  if (given.contributors ?? given.description ?? given.license)
    reporter.warn(`${MANIFEST} stays as it is, so --contributor, --description and --license have no effect.`);
  return checkLibraryName(ownName);
}

/** Makes the current folder a library that compiles, tests and packs. It overwrites nothing. */
export async function initLibrary(outer: Session, given: Given, ask?: Ask): Promise<Started> {
  const session = outer.with({ scope: scopeToUse(outer) });
  const { cwd } = session.host;
  const old = readManifest(cwd);
  const made = old ? undefined : await describeNewLibrary(session, given, ask);
  const name = made?.name ?? existingName(session, given, old?.name);
  const classPath = old ? describeFolder(cwd, name).classPath : SOURCE_FOLDER;
  const hasCode = old ? listFolder(join(cwd, classPath)).length > 0 : isTaken(join(cwd, modulePath(name, classPath)));
  const files = old ? [{ path: MANIFEST, isNew: false }] : [];
  const { failures } = await changeProject(session, async (draft) => {
    const samples = hasCode ? EMPTY_TEST : sampleFiles(name, classPath);
    const manifest = made && { [MANIFEST]: manifestText(made) };
    files.push(...(await writeNewFiles(draft, { ...manifest, ...samples, ...libraryBuildFiles(name) })));
    return withLocker(draft, {}, async (locker) => void files.push(await linkToItself(locker, name)));
  });
  if (failures.length > 0) throw combineErrors(`${count(failures.length, "step")} failed`, failures);
  return { name, files, build: TEST_BUILD };
}

/** Makes the current folder a program that runs. It overwrites nothing. */
export async function initApp(outer: Session, typed: string | undefined): Promise<Started> {
  const name = toSafeName(typed ?? basename(outer.host.cwd));
  const files: Started["files"] = [];
  await changeProject(
    outer.with({ scope: scopeToUse(outer) }),
    async (draft) => void files.push(...(await writeNewFiles(draft, appFiles(name)))),
  );
  return { name, files, build: APP_BUILD };
}
