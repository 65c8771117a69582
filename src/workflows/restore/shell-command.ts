import { type Command, captureChild, describeExit, runChild, stopIfInterrupted } from "../../base/child.ts";
import { assertMayChange } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { quoteForShell } from "../../base/shell.ts";
import { asWrittenBefore, type VariableLookup } from "../../hxml/variables.ts";
import type { LockFile } from "../../project/lock-file.ts";
import type { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import { findToolchain } from "../../toolchain/installed.ts";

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
    if (!quote) return quoteForShell(value, platform);
    return quote === '"' ? value.replace(/["$`\\]/g, "\\$&") : value.replaceAll("'", `'\\''`);
  });
}

export interface ShellStep {
  /** Such as "the postDownload hook of lime". */
  subject: string;
  command: string;
  cwd: string;
  /** The file that has the line, whose scope gives its variables. */
  lock?: LockFile;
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
  const lookup: VariableLookup = (name) =>
    name === "DOWNLOAD_LOCATION" ? step.location : (step.lock ?? scope).variable(name);
  // A compiler that is not there yet is fetched by the shims, on first use.
  const env = { ...(await childEnvironment(session, findToolchain(host, scope.project))), ...network.childVariables };
  const command: Command = {
    file: interpolateForShell(step.command, lookup, host.platform),
    shell: true,
    cwd: step.cwd,
    env,
    ...(step.onStart && { onStart: step.onStart }),
  };
  reporter.info(`Running ${step.subject}: ${step.command}`);
  const result = reporter.showsChildOutput
    ? { ...(await runChild(command, ["inherit", 2, 2])), stdout: "", stderr: "" }
    : await captureChild(command);
  stopIfInterrupted(result);
  if (result.code === 0) return "done";
  const output = (result.stdout + result.stderr).trim();
  throw new HxlockError(`${step.subject} ${describeExit(result)}: ${step.command}${output && `\n${output}`}`, { hint });
}
