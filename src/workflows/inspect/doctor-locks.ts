import { relative } from "node:path";
import { toHxlockError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { count, readText, sameName, splitLines } from "../../base/text.ts";
import { type Declaration, isAlwaysNeeded } from "../../declared/declaration.ts";
import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import { uncoveredPath } from "../../project/covered-paths.ts";
import { libraryState } from "../../project/library-state.ts";
import { downloadOn } from "../../project/lock-edits.ts";
import type { LockFile } from "../../project/lock-file.ts";
import { lockPath } from "../../project/lock-file.ts";
import { LockFolder } from "../../project/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { installCommand } from "../../spec/spec.ts";
import { withoutSecret, withPortablePaths } from "../change/lock-repair.ts";
import type { Finding } from "./doctor.ts";

const REPAIR = "hxlock doctor --fix";
const ABSOLUTE_PATH = /(?:^|[\s"']|git:(?:file:\/\/)?)((?:\/(?!\/)|[A-Za-z]:[\\/])[^"'#\s]+)/;

function checkDevLink(lock: LockFile): Finding[] {
  const hadPin = lock.previousBytes !== undefined;
  // A link to the project's own folder is how a library's tests find it, and is meant to be committed.
  const isInProject = lock.classPaths.every((path) => path.startsWith("${SCOPE_DIR}/") && !path.includes("/.."));
  if (isInProject && !hadPin) return [];
  const fix = hadPin
    ? `hxlock dev ${quoteForDisplay(lock.name)} --off`
    : `hxlock install ${quoteForDisplay(lock.name)}`;
  return [{ check: "local-path", message: `${lock.label} is a dev link, which other machines can't follow.`, fix }];
}

/** `install` alone would take a wrong line for one that a person added, and keep it. */
function writeAnew({ name, pin }: LockFile): string {
  if (!pin) return `hxlock install ${quoteForDisplay(name)}`;
  return `hxlock remove ${quoteForDisplay(name)} --force && ${installCommand(pin.spec, name)}`;
}

function checkPaths(lock: LockFile, { scope }: Session): Finding[] {
  const finding = (path: string, fix: string): Finding[] => [
    { check: "local-path", message: `${lock.label} has a path of one machine: ${path}`, fix },
  ];
  const firstPath = (lines: readonly string[]): string | undefined =>
    lines.map((line) => ABSOLUTE_PATH.exec(line)?.[1]).find(Boolean);
  const portable = (line: string): string => withPortablePaths(line, lock, scope);
  const { steps, run } = lock.content;
  const source = firstPath(steps.flatMap((step) => (step.kind === "download" ? [step.text] : [])));
  if (source) return finding(source, `hxlock install SOURCE as ${quoteForDisplay(lock.name)}`);
  const foreign = firstPath([...lock.classPaths, run?.text ?? ""].map(portable));
  if (foreign) return finding(foreign, writeAnew(lock));
  const mendable = splitLines(lock.text).find((line) => portable(line) !== line);
  return mendable ? finding(firstPath([mendable]) ?? mendable, REPAIR) : [];
}

function checkLock(lock: LockFile, folder: LockFolder, session: Session): Finding[] {
  const findings = lock.isDev ? checkDevLink(lock) : checkPaths(lock, session);
  if (splitLines(lock.text).some((line) => withoutSecret(line) !== line)) {
    const message = `${lock.label} has a token in it. Revoke it if it was ever pushed.`;
    findings.push({ check: "token", message, fix: REPAIR });
  }
  if (session.scope.config.resolveLibs !== "scoped") return findings;
  for (const name of lock.dependencies.filter((each) => !folder.spelling(each))) {
    const message = `${lock.label} needs ${name}, which has no lock file.`;
    findings.push({ check: "unlocked", message, fix: `hxlock install ${quoteForDisplay(name)}` });
  }
  return findings;
}

/** Even in mid-merge, a lock file still tells where its library came from. */
function reinstallCommand(name: string, { scope }: Session): string {
  for (const download of splitLines(readText(lockPath(scope, name)) ?? "").map(downloadOn)) {
    try {
      if (download) return installCommand(parseSpec(download.source), name);
    } catch {
      // The other side of the conflict may be whole.
    }
  }
  return `hxlock install ${quoteForDisplay(name)}`;
}

function lockCommand({ name, version, source }: Declaration, { host, scope }: Session): string {
  if (sameName(name, readManifest(scope.dir)?.name ?? "")) return "hxlock install path:.";
  if (source instanceof Error) return `hxlock install SOURCE as ${quoteForDisplay(name)}`;
  if (source.kind === "folder")
    return `hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(relative(host.cwd, source.path) || ".")}`;
  return version ? installCommand(source, name) : `hxlock install ${quoteForDisplay(name)}`;
}

function checkUsages(folder: LockFolder, session: Session): Finding[] {
  if (session.scope.config.resolveLibs !== "scoped") return [];
  const unlocked = projectUsages(session.scope).filter(
    (usage) => isAlwaysNeeded(usage) && !folder.spelling(usage.name),
  );
  return unlocked
    .filter((usage) => unlocked.find(({ name }) => sameName(name, usage.name)) === usage)
    .map((usage) => ({
      check: "unlocked",
      message: `${showPlace(usage, session.scope)} names ${usage.name}, which has no lock file.`,
      fix: lockCommand(usage, session),
    }));
}

/** Checks each lock file, and that the project's own files name no library without one. */
export function checkLibraries(session: Session): Finding[] {
  const folder = new LockFolder(session.scope);
  const findings: Finding[] = [];
  const unhashed: string[] = [];
  const absent: string[] = [];
  for (const name of folder.names) {
    try {
      const lock = folder.find(name) as LockFile;
      if (lock.emptiness) throw lock.emptiness;
      const uncovered = lock.pin?.integrity ? uncoveredPath(lock, session) : undefined;
      findings.push(...checkLock(lock, folder, session));
      if (uncovered) {
        // A path outside the cache is among those of one machine.
        if (!lock.classPaths.includes(uncovered.path))
          findings.push({ check: "hash", message: uncovered.error.message, fix: writeAnew(lock) });
        continue;
      }
      const { status } = libraryState(lock, session);
      if (lock.pin && !lock.pin.integrity) unhashed.push(name);
      if (lock.content.steps.length > 0 && status !== "ready" && status !== "unchecked") absent.push(name);
    } catch (error) {
      const { message } = toHxlockError(error);
      findings.push({ check: "unreadable", message, fix: reinstallCommand(name, session) });
    }
  }
  findings.push(...checkUsages(folder, session));
  if (unhashed.length > 0)
    findings.push({
      check: "hash",
      message: `${count(unhashed.length, "library has", "libraries have")} no hash: ${unhashed.join(", ")}`,
      fix: "hxlock lock",
    });
  if (absent.length > 0) {
    const message = `${count(absent.length, "library is", "libraries are")} not ready in the cache: ${absent.join(", ")}`;
    findings.push({ check: "download", message, fix: "hxlock download" });
  }
  return findings;
}
