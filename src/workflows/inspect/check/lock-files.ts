import { posix, relative } from "node:path";
import { toHxlockError, unlessBroken } from "../../../base/errors.ts";
import { isDirectory } from "../../../base/files.ts";
import { loginsOf } from "../../../base/host.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { findSecret } from "../../../base/secrets.ts";
import { readText, splitLines } from "../../../base/text.ts";
import { flagValues, LIBRARY_FLAGS, NDLL_PREFIX } from "../../../hxml/parse.ts";
import { libraryRoot } from "../../../project/libraries/library-root.ts";
import { currentLink, linkedFolder } from "../../../project/libraries/linked-library.ts";
import { downloadOn } from "../../../project/locks/lock-edits.ts";
import { DEV_WARNING, type LockFile, lockPath } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import type { Session } from "../../../project/session.ts";
import { parseSpec } from "../../../spec/parse-spec.ts";
import { isSafeName } from "../../../spec/safe-text.ts";
import { installCommand } from "../../../spec/spec.ts";
import { withoutSecret, withPortablePaths } from "../../change/lock-repair.ts";
import { isInRepository } from "../../resolve/path-link.ts";
import { type Finding, findingAt } from "./finding.ts";

const REPAIR = "hxlock doctor --fix";
const ABSOLUTE_PATH = /(?:^|[\s"']|ndll:|git:(?:file:\/\/)?)((?:\/(?!\/)|[A-Za-z]:[\\/])[^"'#\s]+)/;

function checkDevLink(lock: LockFile, session: Session): Finding[] {
  const finding = (problem: string, fix: string): Finding[] => [
    findingAt(lock.label, lock.lineOf(DEV_WARNING), "local-path", `is a dev link, ${problem}.`, fix),
  ];
  const unshared = (fix: string): Finding[] => finding("which other machines can't follow", fix);
  if (lock.previousBytes) return unshared(`hxlock dev ${quoteForDisplay(lock.name)} --off`);
  const root = libraryRoot(lock, session);
  const isInProject =
    lock.classPaths.every((path) => path.startsWith("${SCOPE_DIR}/")) && isInRepository(session.scope, root);
  if (!isInProject) return unshared(`hxlock install ${quoteForDisplay(lock.name)}`);
  // A link to the project itself is how a library's tests find it under lix, and is meant to be committed.
  if (lock.dir === root || lock.classPaths[0]?.startsWith("${SCOPE_DIR}/./")) return [];
  const source = `path:${withForwardSlashes(relative(session.host.cwd, root)) || "."}`;
  return finding(
    "which warns in every build",
    `hxlock install ${quoteForDisplay(source)} as ${quoteForDisplay(lock.name)}`,
  );
}

/** `install` alone would take a wrong line for one that a person added, and keep it. */
export function writeAnew({ name, pin }: LockFile): string {
  if (!pin) return `hxlock install ${quoteForDisplay(name)}`;
  return `hxlock remove ${quoteForDisplay(name)} --force && ${installCommand(pin.spec, name)}`;
}

function checkPaths(lock: LockFile, { scope }: Session): Finding[] {
  const finding = (path: string, fix: string): Finding[] => [
    findingAt(lock.label, lock.lineOf(path), "local-path", `has a path of one machine: ${path}`, fix),
  ];
  const firstPath = (lines: readonly string[]): string | undefined =>
    lines.map((line) => ABSOLUTE_PATH.exec(line)?.[1]).find(Boolean);
  const portable = (line: string): string => withPortablePaths(line, lock, scope);
  const { steps, run } = lock.content;
  const source = firstPath(steps.flatMap((step) => (step.kind === "download" ? [step.text] : [])));
  if (source) return finding(source, `hxlock install SOURCE as ${quoteForDisplay(lock.name)}`);
  const ndlls = flagValues(lock.tokens, LIBRARY_FLAGS).filter((value) => value.startsWith(NDLL_PREFIX));
  const includes = lock.tokens.map(({ value }) => value).filter((value) => value.endsWith(".hxml"));
  const foreign = firstPath([...lock.classPaths, ...ndlls, ...includes, run?.text ?? ""].map(portable));
  if (foreign) return finding(foreign, writeAnew(lock));
  const mendable = splitLines(lock.text).find((line) => portable(line) !== line);
  return mendable ? finding(firstPath([mendable]) ?? mendable, REPAIR) : [];
}

/** hxlock builds with what a linked library's manifest says today, but lix goes by the lock file. */
function checkPathLink(lock: LockFile, folder: LockFolder): Finding[] {
  const { link } = lock.content;
  const finding = (problem: string, fix: string): Finding[] => [
    findingAt(lock.label, lock.lineOf("@link"), "link", problem, fix),
  ];
  const dir = linkedFolder(lock);
  if (dir !== undefined && !isDirectory(dir))
    return finding(
      `links ${link}, which does not exist.`,
      `hxlock install path:FOLDER as ${quoteForDisplay(lock.name)}`,
    );
  try {
    const isBehind = currentLink(lock, (name) => folder.spelling(name)) !== undefined;
    return isBehind ? finding(`is behind ${posix.join(link ?? "", MANIFEST)}.`, "hxlock install") : [];
  } catch (error) {
    const { message, hint } = toHxlockError(error);
    return finding(`links a library that can't be read. ${message}`, hint ?? "Correct the file.");
  }
}

function checkTokens(lock: LockFile, { host }: Session): Finding[] {
  const lines = splitLines(lock.text);
  const isMendable = (line: string): boolean => withoutSecret(line) !== line;
  const logins = loginsOf(host);
  const index = lines.findIndex((line) => isMendable(line) || findSecret(line, logins));
  if (index < 0) return [];
  const fix = isMendable(lines[index] as string) ? REPAIR : "Take it out, and use a variable in its place.";
  return [findingAt(lock.label, index + 1, "token", "has a token in it. Revoke it if it was ever pushed.", fix)];
}

/** What in one lock file would fail on a teammate's machine, or must not be committed. */
export function checkLockFile(lock: LockFile, folder: LockFolder, session: Session): Finding[] {
  const unlocked = folder
    .unlockedDependencies(lock)
    .map((name) =>
      findingAt(
        lock.label,
        lock.lineOfDependency(name),
        "unlocked",
        `needs ${name}, which has no lock file.`,
        isSafeName(name) ? "hxlock install" : "Correct the line: that is no library's name.",
      ),
    );
  const ofLink = lock.isPathLink ? checkPathLink(lock, folder) : [];
  return [
    ...(lock.isDev ? checkDevLink(lock, session) : checkPaths(lock, session)),
    ...ofLink,
    ...checkTokens(lock, session),
    ...unlocked,
  ];
}

/** A file that can't be read may still tell where its library came from. */
export function reinstallCommand(name: string, { scope }: Session): string {
  if (!isSafeName(name)) return "Delete or rename the file: that is no library's name.";
  const download = splitLines(readText(lockPath(scope, name)) ?? "")
    .map(downloadOn)
    .find(Boolean);
  // The source may be what can't be read.
  const spec = download && unlessBroken(() => parseSpec(download.source));
  return spec ? installCommand(spec, name) : `hxlock install ${quoteForDisplay(name)}`;
}
