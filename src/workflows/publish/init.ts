import { basename, dirname, join, relative } from "node:path";
import { combineErrors, HxlockError } from "../../base/errors.ts";
import { isDirectory, listFolder, writeUserFile } from "../../base/files.ts";
import { homeDir } from "../../base/host.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { lstatSync } from "../../base/reads.ts";
import { count, sameName } from "../../base/text.ts";
import { repositoryAround } from "../../project/find-scope.ts";
import { HAXERC } from "../../project/haxerc.ts";
import { describeFolder, linkedFolder } from "../../project/linked-library.ts";
import { lockPath } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { MANIFEST, readManifest } from "../../project/manifest.ts";
import { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { withTransaction } from "../../project/transaction.ts";
import { toSafeName } from "../../spec/safe-text.ts";
import { install } from "../change/install.ts";
import { createScope } from "../change/scopes.ts";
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

async function writeNewFiles(session: Session, files: Files): Promise<Started["files"]> {
  const { host, scope } = session;
  rejectObstacles(host.cwd, files);
  const hadScope = isTaken(join(scope.dir, HAXERC));
  if (!hadScope) await createScope(session, scope);
  const written = await withTransaction(session, () =>
    Object.entries(files).map(([path, text]) => {
      const target = join(host.cwd, path);
      if (isTaken(target)) return { path, isNew: false };
      writeUserFile(target, text);
      return { path, isNew: true };
    }),
  );
  return [...written, { path: shown(session, join(scope.dir, HAXERC)), isNew: !hadScope }];
}

const shown = ({ host }: Session, path: string): string => withForwardSlashes(relative(host.cwd, path));

/** The library's tests name it with `-lib`, as its users will. */
async function linkToItself(session: Session, name: string): Promise<Started["files"][number]> {
  const { host, scope, reporter } = session;
  const old = new LockFolder(scope).find(name);
  if (!old) {
    const request = { source: { kind: "path", path: host.cwd }, alias: name, requested: true } as const;
    const { failures } = await install(session, { kind: "sources", requests: [request] });
    if (failures.length > 0) throw combineErrors(`${count(failures.length, "step")} failed`, failures);
  } else if (linkedFolder(old) !== host.cwd)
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
  const written = await writeNewFiles(session, {
    ...(made && { [MANIFEST]: manifestText(made) }),
    ...(hasCode ? EMPTY_TEST : sampleFiles(name, classPath)),
    ...libraryBuildFiles(name),
  });
  const kept = old ? [{ path: MANIFEST, isNew: false }] : [];
  return { name, files: [...kept, ...written, await linkToItself(session, name)], build: TEST_BUILD };
}

/** Makes the current folder a program that runs. It overwrites nothing. */
export async function initApp(outer: Session, typed: string | undefined): Promise<Started> {
  const name = toSafeName(typed ?? basename(outer.host.cwd));
  return {
    name,
    files: await writeNewFiles(outer.with({ scope: scopeToUse(outer) }), appFiles(name)),
    build: APP_BUILD,
  };
}
