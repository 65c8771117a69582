import { toHxlockError } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { isInside } from "../../base/paths.ts";
import { captureChild } from "../../base/process/child.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { count, splitLines } from "../../base/text.ts";
import { closedFolder } from "../../cache/workspace.ts";
import { HAXERC } from "../../project/haxerc.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import { findNeko, findToolchain, installedId, pinnedVersion, versionInEffect } from "../../toolchain/installed.ts";
import { describeLeftovers, lixLeftovers } from "../../toolchain/lix-leftovers.ts";
import { overrideText } from "../../toolchain/override.ts";
import { programsOnPath, shimOwner } from "../../toolchain/system.ts";
import { type CheckResult, checkProject } from "./check/check.ts";
import type { Finding } from "./check/finding.ts";

function checkPath({ host }: Session): Finding[] {
  const leftovers = lixLeftovers(host);
  if (leftovers.length > 0) return [{ check: "path", message: describeLeftovers(leftovers), fix: "hxlock setup" }];
  const fix = host.platform === "win32" ? "hxlock setup" : 'export PATH="$(hxlock shims):$PATH"';
  const strangers = ["haxe", "haxelib"].flatMap((name) => {
    const [first] = programsOnPath(host, name);
    if (!first) return [`There is no ${name} on PATH. After setup, only a new terminal has it.`];
    const owner = shimOwner(first);
    return owner === "hxlock"
      ? []
      : [`${owner === "lix" ? "lix's" : "Another"} ${name} is ahead of hxlock's on PATH: ${first}`];
  });
  return strangers.slice(0, 1).map((message) => ({ check: "path", message, fix }));
}

/** While HXLOCK_HAXE is set, no pin changes which compiler runs. */
function compilerFix(host: Host): string {
  if (!overrideText(host)) return "hxlock use haxe stable";
  return host.platform === "win32" ? "$env:HXLOCK_HAXE = $null" : "unset HXLOCK_HAXE";
}

/** lix writes "stable" into a new .haxerc. The fix keeps the compiler that builds the project here. */
function checkAlias({ scope }: Session): Finding[] {
  const pinned = pinnedVersion(scope);
  if (pinned.kind !== "alias" || scope.isGlobal) return [];
  const message = `.haxerc says "${scope.config.version}", which is another Haxe from one machine or year to the next.`;
  return [{ check: "compiler", message, fix: `hxlock use haxe ${installedId(scope.root, pinned) ?? pinned.id}` }];
}

async function checkToolchain(session: Session): Promise<Finding[]> {
  const { host, scope } = session;
  const toolchain = findToolchain(host, scope);
  if (!toolchain)
    return [
      {
        check: "compiler",
        message: `Haxe ${versionInEffect(host, scope).id} is not downloaded.`,
        fix: "hxlock download",
      },
    ];
  const env = await childEnvironment(session, toolchain);
  const renew = `hxlock ${overrideText(host) ? "download" : "install"} haxe --force`;
  const fix = toolchain.origin === "downloaded" ? renew : compilerFix(host);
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

/** Builds work on such a folder, as in a container's image, until a pin asks for something new. */
function checkAccess({ host, scope, cache }: Session): Finding[] {
  const folders = isInside(scope.root, cache.dir) && closedFolder(scope.root) ? [scope.root] : [scope.root, cache.dir];
  return folders.flatMap((folder): Finding[] => {
    const closed = closedFolder(folder);
    if (!closed) return [];
    const setting =
      folder === scope.root ? "HAXE_ROOT" : scope.config.libCache ? `"libCache" in ${HAXERC}` : "HAXE_LIBCACHE";
    const takeOver = host.platform === "win32" ? "" : `, or: sudo chown -R "$(id -u)" ${quoteForDisplay(folder)}`;
    const message = `This user can't write to ${closed}, so nothing new can be downloaded there.`;
    return [{ check: "cache", message, fix: `Set ${setting} to a folder of your own${takeOver}` }];
  });
}

/** One finding for all the libraries that lack a hash, and one for all that are not downloaded. */
function sumUp({ unhashed, absent }: CheckResult): Finding[] {
  const listing = (locks: readonly LockFile[], finding: Finding, [one, many]: [string, string]): Finding[] => {
    const message = `${count(locks.length, one, many)} ${finding.message}: ${locks.map(({ name }) => name).join(", ")}`;
    return locks.length > 0 ? [{ ...finding, message }] : [];
  };
  return [
    ...listing(unhashed, { check: "hash", message: "no hash", fix: "hxlock lock" }, ["library has", "libraries have"]),
    ...listing(absent, { check: "download", message: "not ready in the cache", fix: "hxlock download" }, [
      "library is",
      "libraries are",
    ]),
  ];
}

/** What `check` finds, and what would break a build on this machine. It changes nothing, and makes no request. */
export async function doctor(session: Session): Promise<{ problems: Finding[]; warnings: Finding[] }> {
  const findings = checkPath(session);
  const project = checkProject(session);
  if (project.problems.some(({ check, file }) => check === "unreadable" && file === HAXERC))
    return { problems: [...findings, ...project.problems], warnings: [] };
  const checkHaxe = async (): Promise<Finding[]> => [...checkAlias(session), ...(await checkToolchain(session))];
  const toolchain = await checkHaxe().catch((error: unknown): Finding[] => [
    { check: "compiler", message: toHxlockError(error).message, fix: compilerFix(session.host) },
  ]);
  const problems = [...findings, ...toolchain, ...checkAccess(session), ...project.problems, ...sumUp(project)];
  return { problems, warnings: project.conflicts };
}
