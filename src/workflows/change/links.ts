import { readFileSync } from "node:fs";
import { isAbsolute, join, relative, resolve } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isDirectory, isFile, listFolder, withForwardSlashes } from "../../base/files.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { NDLL_PREFIX } from "../../hxml/parse.ts";
import { formatDirective } from "../../project/directives.ts";
import { describeLibrary, type Library } from "../../project/library.ts";
import { DEV_WARNING, type LockFile, LockFolder } from "../../project/lock-file.ts";
import { type Change, changeLockFiles } from "../../project/plan.ts";
import { LOCK_FOLDER } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { checkName } from "../../spec/safe-text.ts";
import { notLocked } from "../build/find-library.ts";

/** The lock file that a dev link took the place of. Base64 keeps lix from reading the directives in it. */
export function previousLock(lock: LockFile): Buffer | undefined {
  const encoded = lock.value("previous");
  return encoded === undefined ? undefined : Buffer.from(encoded, "base64");
}

/** Only the top of the folder matters, and a working copy may be huge. */
function describeFolder(dir: string, name: string): Library {
  const files = listFolder(dir).map((entry) => (isDirectory(join(dir, entry)) ? `${entry}/` : entry));
  return describeLibrary({
    root: dir,
    files: files.filter((file) => !file.endsWith(".hx") || file === "Run.hx"),
    label: dir,
    name,
    version: "dev",
  });
}

function renderDevLock(
  name: string,
  location: string,
  library: Library,
  locks: LockFolder,
  previous: Buffer | undefined,
): string {
  const lines = [
    ...(library.runnable ? [formatDirective("run", `haxelib run-dir ${library.name} "${location}"`)] : []),
    ...library.dependencies.map((dependency) => `-lib ${locks.spelling(dependency.name) ?? dependency.name}`),
    `-cp ${[location, library.classPath].filter(Boolean).join("/")}`,
    `-D ${name}=${library.version}`,
  ];
  const warning = `--macro Sys.println("${LOCK_FOLDER}/${name}.hxml:${lines.length}: ${DEV_WARNING} ${name}")`;
  if (library.extraParams !== undefined) lines.push(`${location}/extraParams.hxml`);
  if (library.hasNdll) lines.push(`-lib ${NDLL_PREFIX}${location}/ndll/`);
  lines.push(warning);
  if (previous !== undefined) lines.push(formatDirective("previous", previous.toString("base64")));
  return lines.join("\n");
}

/** Points a library at a local folder, and keeps the pin that was there inside the new lock file. */
export function startDev(session: Session, typedName: string, path: string, cwd: string): Promise<Change[]> {
  const { scope, reporter } = session;
  const dir = resolve(cwd, path);
  if (!isDirectory(dir)) {
    const problem = isFile(dir) ? "is a file" : "does not exist";
    throw new HxlockError(`${dir} ${problem}.`, { hint: "Name the library's folder, the one with its haxelib.json." });
  }
  const steps = relative(scope.dir, dir);
  const location = withForwardSlashes(isAbsolute(path) || isAbsolute(steps) ? dir : `\${SCOPE_DIR}/${steps || "."}`);
  if (/["\p{Cc}]|.\$\{/u.test(location)) {
    throw new HxlockError(`${JSON.stringify(dir)} can't be written in a lock file.`, {
      hint: 'Use a path without ", ${ or line breaks.',
    });
  }
  return changeLockFiles(session, () => {
    const locks = new LockFolder(scope.lockDir);
    const name = locks.spelling(typedName) ?? checkName(typedName);
    const library = describeFolder(dir, name);
    if (!library.hasManifest)
      reporter.warn(
        `${dir} has no haxelib.json, so its class path is taken to be ${library.classPath || "the folder itself"}.`,
      );
    const unlocked = library.dependencies
      .map((dependency) => dependency.name)
      .filter((dependency) => !locks.spelling(dependency));
    if (unlocked.length > 0 && scope.config.resolveLibs === "scoped") {
      reporter.warn(
        `${name} depends on ${unlocked.join(", ")}, which this project doesn't lock.`,
        `To lock what it declares: hxlock install ${quoteForDisplay(join(path, "haxelib.json"))}`,
      );
    }
    const old = locks.find(name);
    const previous = old?.isDev ? previousLock(old) : old && readFileSync(old.path);
    return new Map([[name, renderDevLock(name, location, library, locks, previous)]]);
  });
}

/** Brings back the lock file that was there before, or removes the link if there was none. */
export function stopDev(session: Session, name: string): Promise<Change[]> {
  return changeLockFiles(session, () => {
    const locks = new LockFolder(session.scope.lockDir);
    const lock = locks.find(name);
    if (!lock) throw notLocked(name, locks);
    if (!lock.isDev) {
      throw new HxlockError(`${lock.name} is not linked to a local folder.`, {
        hint: `To link it: hxlock dev ${lock.name} PATH`,
      });
    }
    const previous = previousLock(lock);
    if (previous === undefined) {
      session.reporter.warn(
        `${lock.name} had no pin to go back to, so it is no longer locked.`,
        `To pin it: hxlock install ${lock.name}`,
      );
    }
    return new Map([[lock.name, previous]]);
  });
}
