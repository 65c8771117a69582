import { resolve } from "node:path";
import type { Exit } from "../base/child.ts";
import { combineErrors, HxlockError, usageError } from "../base/errors.ts";
import { isFile } from "../base/files.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import { type LockFile, LockFolder } from "../project/lock-file.ts";
import { checkName } from "../project/safe-text.ts";
import type { Session } from "../project/session.ts";
import { parseDependency, parseSpec, parseSubdir } from "../sources/parse-spec.ts";
import { isRepository } from "../sources/spec.ts";
import { printChanges } from "../terminal/changes.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { TerminalReporter } from "../terminal/reporter.ts";
import { startDev, stopDev } from "../workflows/dev.ts";
import { hxmlFilesIn, importRequests } from "../workflows/import.ts";
import { type InstallResult, install } from "../workflows/install.ts";
import { ensureLibraries } from "../workflows/on-demand.ts";
import { readPin } from "../workflows/pins.ts";
import type { Change } from "../workflows/plan.ts";
import { remove } from "../workflows/remove.ts";
import type { Request } from "../workflows/requests.ts";
import { update } from "../workflows/update.ts";
import { type HaxelibCall, unknownFlag } from "./haxelib-call.ts";

const USAGE: Record<string, string> = {
  git: "NAME URL [REF] [SUBFOLDER]",
  dev: "NAME [PATH]",
  set: "NAME VERSION",
  remove: "NAME [VERSION]",
  install: "NAME [VERSION], or FILE.hxml, or haxelib.json, or all",
};

function missingOperand(command: string): HxlockError {
  return usageError(`haxelib ${command} needs more arguments.`, `Usage: haxelib ${command} ${USAGE[command]}`);
}

function gitSource(name: string, [url, ref, subdir]: string[]): Request["source"] {
  const spec = parseDependency(name, `git:${url}${ref ? `#${ref}` : ""}`);
  return isRepository(spec) && subdir ? { ...spec, subdir: parseSubdir(subdir) } : spec;
}

/** Stock haxelib calls a checkout's version `git`, whatever its haxelib.json says. */
function isPinnedAt(lock: LockFile, version: string, { scope }: Session): boolean {
  const spec = readPin(lock, scope)?.spec;
  if (!spec) return lock.isDev && version === "dev";
  return spec.kind === "haxelib" ? spec.version === version : isRepository(spec) && version === "git";
}

/** CI scripts end a link without knowing whether there is one, and the stock tool lets them. */
function changeLink(session: Session, name: string, path: string | undefined, cwd: string): Promise<Change[]> {
  if (path) return startDev(session, name, path, cwd);
  if (new LockFolder(session.scope.lockDir).find(name)?.isDev) return stopDev(session, name);
  session.reporter.info(`${name} is not linked to a local folder.`);
  return Promise.resolve([]);
}

async function installOperand(session: Session, call: HaxelibCall, flat: boolean): Promise<InstallResult> {
  const [operand = "", typedVersion] = call.operands;
  const path = resolve(call.cwd, operand);
  if (operand === "all" || operand.endsWith(".hxml") || (operand.endsWith(".json") && isFile(path))) {
    const files = operand === "all" ? hxmlFilesIn(call.cwd) : [path];
    return install(session, (existing) => importRequests(session, files, existing, flat), { isImport: true });
  }
  if (operand.endsWith(".zip")) {
    throw new HxlockError(`${operand} is a file on this machine, which a lock file can't pin.`, {
      hint: "Publish it and run `hxlock install URL`, or unpack it and run `haxelib dev NAME PATH`.",
    });
  }
  // Like the stock tool, this leaves a library alone that is already there.
  const locks = new LockFolder(session.scope.lockDir);
  const { name, version = typedVersion } = splitLibraryRequest(operand);
  const lock = locks.find(name);
  if (lock && (version === undefined || isPinnedAt(lock, version, session))) {
    await ensureLibraries(session, locks.closure([name]));
    session.reporter.info(`${name} is already locked. \`haxelib update ${name}\` looks for a newer version.`);
    return { changes: [], failures: [] };
  }
  const source = parseSpec(`haxelib:${name}${version ? `#${version}` : ""}`);
  return install(session, () => [{ source, requested: true, flat }]);
}

async function change(session: Session, call: HaxelibCall): Promise<InstallResult> {
  const { command = "", operands, flags, cwd } = call;
  const [name, ...rest] = operands;
  const flat = flags.has("skip-dependencies");
  if (command === "update" || command === "upgrade") return update(session, operands, { latest: true });
  if (command === "hg") parseDependency(name ?? "It", "hg:");
  if (name === undefined || (rest.length === 0 && (command === "git" || command === "set"))) {
    throw missingOperand(command === "local" ? "install" : command);
  }
  switch (command) {
    case "git":
      return install(session, () => [{ source: gitSource(name, rest), alias: checkName(name), requested: true, flat }]);
    case "dev":
      return { changes: await changeLink(session, name, rest[0], cwd), failures: [] };
    case "remove":
      return { changes: (await remove(session, [name], { force: true, version: rest[0] })).changes, failures: [] };
    default:
      return installOperand(session, call, flat);
  }
}

/** Tools and tutorials call these commands and expect the library to be usable, so they change the lock files. */
export async function applyChange(shim: Session, call: HaxelibCall): Promise<Exit> {
  const stray = call.operands.find((operand) => operand.startsWith("-"));
  if (stray) throw unknownFlag(stray);
  const quiet = call.flags.has("quiet");
  const reporter = new TerminalReporter(shim.host, quiet);
  const haxelibUrl = call.registry && (call.registry.includes("://") ? call.registry : `http://${call.registry}`);
  const session = shim.with({ reporter, options: { haxelibUrl, loadReporter: undefined } });
  const { changes, failures } = await change(session, call);
  if (!quiet) printChanges(session.host, changes);
  if (failures.length > 0) throw combineErrors(`${failures.length} steps failed`, failures);
  return SUCCESS;
}
