import { enterFolder } from "../base/enter-folder.ts";
import { usageError } from "../base/errors.ts";

/** Those of haxelib 4.0 to 4.2, and our --dry-run. It takes any other word for a command or an operand, dash or no dash. */
const SWITCHES = new Set([
  "always",
  "debug",
  "dry-run",
  "flat",
  "global",
  "never",
  "no-timeout",
  "notimeout",
  "quiet",
  "skip-dependencies",
  "system",
]);

export interface HaxelibCall {
  command: string | undefined;
  operands: string[];
  /** Without their dashes. */
  flags: Set<string>;
  cwd: string;
  /** The arguments without `--cwd`, which haxelib before 4.2 doesn't know. */
  stockArgs: string[];
  /** From `-R`. */
  registry?: string;
}

/** As in the stock tool, flags may stand anywhere, except after `run`, whose arguments are the script's. */
export function parseHaxelibCall(args: readonly string[], cwd: string): HaxelibCall {
  const call: HaxelibCall = { command: undefined, operands: [], flags: new Set(), cwd, stockArgs: [] };
  for (let index = 0; index < args.length; index++) {
    const argument = args[index] as string;
    const flag = /^--?(.+)/.exec(argument)?.[1];
    if (flag === "cwd") {
      const folder = args[++index];
      if (folder === undefined)
        throw usageError(`${argument} needs a folder.`, `Usage: haxelib ${argument} DIR COMMAND`);
      call.cwd = enterFolder(call.cwd, folder);
      continue;
    }
    call.stockArgs.push(argument);
    if (flag === "R" || flag === "remote") {
      call.registry = args[++index];
      if (call.registry !== undefined) call.stockArgs.push(call.registry);
    } else if (flag && SWITCHES.has(flag)) call.flags.add(flag);
    else if (call.command !== undefined) call.operands.push(argument);
    else if (argument !== "run" && argument !== "run-dir") call.command = argument;
    else {
      const operands = args.slice(index + 1);
      return { ...call, command: argument, operands, stockArgs: [...call.stockArgs, ...operands] };
    }
  }
  return call;
}

/** The stock tool takes a bare host for plain http. */
export const registryUrl = (written: string): string => (written.includes("://") ? written : `http://${written}`);

export function unknownFlag(flag: string): Error {
  return usageError(`haxelib has no flag ${flag}.`, "`haxelib help` lists its flags.");
}
