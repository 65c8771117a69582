import { relative } from "node:path";
import { toHxlockError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { count, readText, sameName, splitLines } from "../../base/text.ts";
import { type Declaration, isAlwaysNeeded } from "../../declared/declaration.ts";
import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import { parseDirective, parseDownload } from "../../project/directives.ts";
import { type LockFile, LockFolder } from "../../project/lock-file.ts";
import { readManifest } from "../../project/manifest.ts";
import { explainIfEmpty, readInstallSteps, readPin } from "../../project/pins.ts";
import { lockPath } from "../../project/plan.ts";
import type { Session } from "../../project/session.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { installCommand } from "../../spec/spec.ts";
import { previousLock } from "../change/links.ts";
import { withoutSecret, withPortablePaths } from "../change/lock-repair.ts";
import type { Finding } from "./doctor.ts";
import { stateOf } from "./list.ts";

const REPAIR = "hxlock doctor --fix";
const ABSOLUTE_PATH = /(?:^|[\s"']|git:(?:file:\/\/)?)((?:\/(?!\/)|[A-Za-z]:[\\/])[^"'#\s]+)/;

function checkDevLink(lock: LockFile): Finding[] {
  const hadPin = previousLock(lock) !== undefined;
  // A link to the project's own folder is how a library's tests find it, and is meant to be committed.
  const isInProject = lock.classPaths.every((path) => path.startsWith("${SCOPE_DIR}/") && !path.includes("/.."));
  if (isInProject && !hadPin) return [];
  const fix = hadPin ? `hxlock dev ${lock.name} --off` : `hxlock install ${lock.name}`;
  return [{ check: "local-path", message: `${lock.label} is a dev link, which other machines can't follow.`, fix }];
}

function checkPaths(lock: LockFile, { scope }: Session): Finding[] {
  const finding = (path: string, fix: string): Finding[] => [
    { check: "local-path", message: `${lock.label} has a path of one machine: ${path}`, fix },
  ];
  const firstPath = (lines: readonly string[]): string | undefined =>
    lines.map((line) => ABSOLUTE_PATH.exec(line)?.[1]).find(Boolean);
  const portable = (line: string): string => withPortablePaths(line, lock, scope);
  const source = firstPath(
    lock
      .all("install")
      .map(({ value }) => value)
      .filter(parseDownload),
  );
  if (source) return finding(source, `hxlock install SOURCE as ${lock.name}`);
  const foreign = firstPath([...lock.classPaths, ...lock.all("run").map(({ value }) => value)].map(portable));
  if (foreign) {
    const spec = readPin(lock, scope)?.spec;
    // `install` alone would take the line for one that a person added, and keep it.
    const again = spec && `hxlock remove ${lock.name} --force && ${installCommand(spec, lock.name)}`;
    return finding(foreign, again ?? `hxlock install ${lock.name}`);
  }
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
    findings.push({ check: "unlocked", message, fix: `hxlock install ${name}` });
  }
  return findings;
}

/** Even in mid-merge, a lock file still tells where its library came from. */
function reinstallCommand(name: string, { scope }: Session): string {
  for (const directive of splitLines(readText(lockPath(scope, name)) ?? "").map(parseDirective)) {
    try {
      const download = directive?.name === "install" && parseDownload(directive.value);
      if (download) return installCommand(parseSpec(download.source), name);
    } catch {
      // The other side of the conflict may be whole.
    }
  }
  return `hxlock install ${name}`;
}

function lockCommand({ name, version, source }: Declaration, { host, scope }: Session): string {
  if (sameName(name, readManifest(scope.dir)?.name ?? "")) return `hxlock dev ${name} .`;
  if (source instanceof Error) return `hxlock install SOURCE as ${name}`;
  if (source.kind === "folder") return `hxlock dev ${name} ${quoteForDisplay(relative(host.cwd, source.path) || ".")}`;
  return version ? installCommand(source, name) : `hxlock install ${name}`;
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
  const folder = new LockFolder(session.scope.lockDir);
  const findings: Finding[] = [];
  const unhashed: string[] = [];
  const absent: string[] = [];
  for (const name of folder.names) {
    try {
      const lock = folder.find(name) as LockFile;
      const emptiness = explainIfEmpty(lock);
      if (emptiness) throw emptiness;
      const { pins, commands } = readInstallSteps(lock, session.scope);
      findings.push(...checkLock(lock, folder, session));
      if (pins[0] && !pins[0].integrity) unhashed.push(name);
      const isDownloaded = pins.length + commands.length > 0;
      if (isDownloaded && !["ready", "unchecked"].includes(stateOf(lock, session))) absent.push(name);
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
