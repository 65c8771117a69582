import { isAbsolute } from "node:path";
import { captureChild } from "../base/child.ts";
import { toHxlockError } from "../base/errors.ts";
import { count, splitLines } from "../base/text.ts";
import { type LockFile, LockFolder } from "../project/lock-file.ts";
import type { Session } from "../project/session.ts";
import { installCommand } from "../sources/spec.ts";
import { childEnvironment } from "../toolchain/environment.ts";
import { findNeko, findToolchain } from "../toolchain/installed.ts";
import { programsOnPath, shimOwner } from "../toolchain/system.ts";
import { previousLock } from "./dev.ts";
import { exposesSecret } from "./download.ts";
import { stateOf } from "./inspect.ts";
import { readInstallSteps } from "./pins.ts";
import { projectUsages } from "./project-usage.ts";

export interface Finding {
  check: "path" | "compiler" | "neko" | "unreadable" | "unlocked" | "local-path" | "token" | "hash" | "download";
  message: string;
  /** The command that fixes it. */
  fix: string;
}

function checkPath({ host }: Session): Finding[] {
  const fix =
    host.platform === "win32" ? '$env:Path = "$(hxlock shims);$env:Path"' : 'export PATH="$(hxlock shims):$PATH"';
  const strangers = ["haxe", "haxelib"].flatMap((name) => {
    const [first] = programsOnPath(host, name);
    if (!first) return [`There is no ${name} on PATH.`];
    const owner = shimOwner(first);
    return owner === "hxlock"
      ? []
      : [`${owner === "lix" ? "lix's" : "Another"} ${name} is ahead of hxlock's on PATH: ${first}`];
  });
  return strangers.slice(0, 1).map((message) => ({ check: "path", message, fix }));
}

async function checkToolchain(session: Session): Promise<Finding[]> {
  const { host, scope } = session;
  const toolchain = findToolchain(host, scope);
  if (!toolchain)
    return [{ check: "compiler", message: `Haxe ${scope.config.version} is not downloaded.`, fix: "hxlock download" }];
  const env = await childEnvironment(session, toolchain);
  const fix = toolchain.origin === "downloaded" ? "hxlock install haxe --force" : "hxlock use haxe stable";
  const tryOut = async (check: "compiler" | "neko", file: string, args: string[]): Promise<Finding[]> => {
    const answer = await captureChild({ file, args, cwd: scope.isGlobal ? host.cwd : scope.dir, env }).catch(
      toHxlockError,
    );
    if ("code" in answer && answer.code === 0) return [];
    const reason =
      "code" in answer ? (answer.stderr + answer.stdout).trim() || `exit code ${answer.code}` : answer.message;
    return [{ check, message: `${file} doesn't work: ${splitLines(reason)[0]}`, fix }];
  };
  const neko = findNeko(host, toolchain);
  const missingNeko: Finding = {
    check: "neko",
    message: "There is no Neko, which haxelib and run scripts need.",
    fix: "hxlock download",
  };
  // Typing one module shows that the standard library is whole, which -version would not.
  const compilerCheck = tryOut("compiler", toolchain.haxe, ["StringTools", "--no-output", "-js", "unused.js"]);
  return (await Promise.all([compilerCheck, neko ? tryOut("neko", neko, ["-version"]) : [missingNeko]])).flat();
}

function checkLocalPaths(lock: LockFile, reinstall: string): Finding[] {
  if (lock.isDev) {
    const fix = previousLock(lock) ? `hxlock dev ${lock.name} --off` : `hxlock install ${lock.name}`;
    // A link to the project's own folder is how a library's tests find it, and is meant to be committed.
    const isInProject =
      lock.classPaths.every((path) => path.startsWith("${SCOPE_DIR}/") && !path.includes("/..")) && !previousLock(lock);
    return isInProject
      ? []
      : [{ check: "local-path", message: `${lock.label} is a dev link, which other machines can't follow.`, fix }];
  }
  const lines = [
    ...lock.classPaths,
    ...lock.directives.filter(({ name }) => name === "run" || name === "install").map(({ value }) => value),
  ];
  const absolute = lines
    .map((line) => /(?:^|[\s"']|git:(?:file:\/\/)?)((?:\/(?!\/)|[A-Za-z]:[\\/])[^"'#\s]+)/.exec(line)?.[1])
    .find(Boolean);
  return absolute
    ? [{ check: "local-path", message: `${lock.label} has a path of this machine: ${absolute}`, fix: reinstall }]
    : [];
}

function checkLock(lock: LockFile, folder: LockFolder, session: Session): Finding[] {
  const { pins } = readInstallSteps(lock, session.scope);
  const [pin] = pins;
  const isPortable = pin && !(pin.spec.kind === "git" && /^(file:|\/|[A-Za-z]:\/)/.test(pin.spec.remote));
  const reinstall = isPortable ? installCommand(pin.spec, lock.name) : `hxlock install SOURCE as ${lock.name}`;
  const findings = checkLocalPaths(lock, reinstall);
  if (pins.some(exposesSecret))
    findings.push({
      check: "token",
      message: `${lock.label} has a token in it. Revoke it if it was ever pushed.`,
      fix: reinstall,
    });
  const unlocked =
    session.scope.config.resolveLibs === "scoped" ? lock.dependencies.filter((name) => !folder.spelling(name)) : [];
  for (const name of unlocked)
    findings.push({
      check: "unlocked",
      message: `${lock.label} needs ${name}, which has no lock file.`,
      fix: `hxlock install ${name}`,
    });
  return findings;
}

function checkLibraries(session: Session): Finding[] {
  const { scope } = session;
  const folder = new LockFolder(scope.lockDir);
  const findings: Finding[] = [];
  const unhashed: string[] = [];
  const absent: string[] = [];
  for (const name of folder.names) {
    try {
      const lock = folder.find(name) as LockFile;
      findings.push(...checkLock(lock, folder, session));
      const { pins, commands } = readInstallSteps(lock, scope);
      if (pins[0] && !pins[0].integrity) unhashed.push(name);
      if (pins.length + commands.length > 0 && !["ready", "unchecked"].includes(stateOf(lock, session)))
        absent.push(name);
    } catch (error) {
      findings.push({
        check: "unreadable",
        message: toHxlockError(error).message,
        fix: `hxlock install SOURCE as ${name}`,
      });
    }
  }
  const usages = scope.config.resolveLibs === "scoped" ? projectUsages(scope) : [];
  for (const [name, { place }] of new Map(usages.toReversed().map((usage) => [usage.name, usage]))) {
    if (folder.spelling(name) || /[%$]/.test(name)) continue;
    findings.push({
      check: "unlocked",
      message: `${place} names ${name}, which has no lock file.`,
      fix: `hxlock install ${name}`,
    });
  }
  const some = (names: string[]): string => `${count(names.length, "library", "libraries")}: ${names.join(", ")}`;
  if (unhashed.length > 0)
    findings.push({ check: "hash", message: `No hash for ${some(unhashed)}`, fix: "hxlock lock" });
  if (absent.length > 0)
    findings.push({ check: "download", message: `Not ready in the cache, ${some(absent)}`, fix: "hxlock download" });
  return findings;
}

/** Looks for what would break a build here or on a teammate's machine. It changes nothing, and makes no request. */
export async function doctor(session: Session): Promise<Finding[]> {
  const { scope } = session;
  const findings = checkPath(session);
  try {
    const { version } = scope.config;
    if (isAbsolute(version) && !scope.isGlobal) {
      findings.push({
        check: "local-path",
        message: `.haxerc pins a path of this machine: ${version}`,
        fix: "hxlock use haxe stable",
      });
    }
    findings.push(...checkLibraries(session), ...(await checkToolchain(session)));
  } catch (error) {
    findings.push({ check: "compiler", message: toHxlockError(error).message, fix: "hxlock use haxe stable" });
  }
  return findings;
}
