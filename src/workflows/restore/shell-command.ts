import { assertMayChange } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { type Host, variable, variableKey } from "../../base/host.ts";
import { type Command, captureChild, describeExit, runChild, stopIfInterrupted } from "../../base/process/child.ts";
import { quoteCmd, quotePosix, splitWords } from "../../base/process/shell.ts";
import { asWrittenBefore, type VariableLookup } from "../../hxml/variables.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { placePaths } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import { findToolchain } from "../../toolchain/installed.ts";
import { programsOnPath } from "../../toolchain/system.ts";
import { withoutLogins } from "./hook-logins.ts";

/** Fills in `${NAME}` so that a value stays one word, inside quotes or out. Unknown names are left to the shell. */
export function interpolateForShell(command: string, lookup: VariableLookup, platform: NodeJS.Platform): string {
  let quote: string | undefined;
  const pattern = platform === "win32" ? /\$\{(\w+)\}|"/g : /\$\{(\w+)\}|\\.|["']/g;
  return command.replace(pattern, (found, name: string | undefined, offset: number) => {
    if (found === quote) quote = undefined;
    else if (found === '"' || found === "'") quote ??= found;
    const known = name && lookup(name);
    if (!name || known === undefined) return found;
    const value = asWrittenBefore(command.charAt(offset + found.length), name, known);
    if (platform === "win32") return quote || /^[\w:./\\-]*$/.test(value) ? value : `"${value}"`;
    if (!quote) return quotePosix(value);
    return quote === '"' ? value.replace(/["$`\\]/g, "\\$&") : value.replaceAll("'", `'\\''`);
  });
}

/** Whether cmd.exe is sure to give the end of this line to an .exe. It looks in the current folder before PATH. */
function startsExe(line: string, host: Host): boolean {
  const [name = ""] = splitWords(line) ?? [];
  const [found = name] = programsOnPath({ ...host, env: { PATH: `.;${variable(host, "PATH") ?? ""}` } }, name);
  return /\.exe$/i.test(found);
}

/** Adds arguments to a shell line so that each arrives whole. `host` has the shell's folder and variables. */
export function withArguments(line: string, args: readonly string[], host: Host): string {
  if (host.platform !== "win32") return [line, ...args.map(quotePosix)].join(" ");
  const broken = args.find((word) => /[\r\n]/.test(word));
  if (broken !== undefined) {
    throw new HxlockError(`The argument ${JSON.stringify(broken)} has a line break, which cmd.exe can't pass on.`, {
      hint: `Leave the line break out, or start the command yourself: ${line}`,
    });
  }
  const reader = startsExe(line, host) ? "exe" : "batch file";
  return [line, ...args.map((word) => quoteCmd(word, reader))].join(" ");
}

export interface ShellStep {
  /** Such as "the postDownload hook of lime". */
  subject: string;
  command: string;
  cwd: string;
  /** The file that has the line, whose scope gives its variables. */
  lock?: LockFile;
  /** The project's own file has it as a build step or an @install line. Any other step is a library's. */
  isUsers?: boolean;
  /** The value of `${DOWNLOAD_LOCATION}`. */
  location?: string;
  onStart?: (pid: number) => void;
}

/**
 * Prints a hook or an @install command, and runs it. Its output goes to stderr, since stdout is for data.
 * This is the gate of --ignore-scripts. It holds for @install lines too, since lix copies a library's text there.
 */
export async function runShellStep(session: Session, step: ShellStep, hint: string): Promise<"done" | "skipped"> {
  const { host, network, options, reporter, scope } = session;
  if (options.ignoreScripts) {
    reporter.info(`Skipped ${step.subject}: ${step.command}`);
    return "skipped";
  }
  assertMayChange(step.cwd);
  // A compiler that is not there yet is fetched by the shims, on first use.
  const all = { ...(await childEnvironment(session, findToolchain(host, scope.project))), ...network.childVariables };
  const env = step.isUsers && !step.lock?.scope?.isInLibrary ? all : withoutLogins(all, scope);
  const lookup: VariableLookup = (name) => {
    if (name === "DOWNLOAD_LOCATION") return step.location;
    const key = variableKey(host, name);
    return env[key] === all[key] ? (step.lock ?? scope).variable(name) : (env[key] ?? "");
  };
  const file = interpolateForShell(placePaths(step.command, scope, step.lock), lookup, host.platform);
  const command: Command = { file, shell: true, cwd: step.cwd, env, onStart: step.onStart };
  reporter.info(`Running ${step.subject}: ${step.command}`);
  const result = reporter.showsChildOutput
    ? { ...(await runChild(command, ["inherit", 2, 2])), stdout: "", stderr: "" }
    : await captureChild(command);
  stopIfInterrupted(result);
  if (result.code === 0) return "done";
  const output = (result.stdout + result.stderr).trim();
  throw new HxlockError(`${step.subject} ${describeExit(result)}: ${step.command}${output && `\n${output}`}`, { hint });
}
