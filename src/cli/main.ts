import type { Host } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { LIBRARY_FLAGS } from "../hxml/parse.ts";
import { runBin } from "../terminal/entry.ts";
import { findCommand } from "./command.ts";
import { COMMANDS, PASS_THROUGH_COMMANDS } from "./commands.ts";
import { enterDirectory, openSession } from "./open-session.ts";
import { runProgram } from "./program.ts";
import { splitLeadingFlags } from "./shared-flags.ts";

const COMPILER_FLAGS = new Set([...LIBRARY_FLAGS, "--run"]);

async function dispatch(host: Host, args: string[]): Promise<Exit> {
  const { flags, length } = splitLeadingFlags(args);
  const words = args.slice(length);
  const [first = "help", ...rest] = words;
  if (first === "__complete") return (await import("./complete.ts")).printCompletions(host, rest);
  // These two tell of them in their own way.
  if (host.platform === "win32" && !["setup", "doctor"].includes(first))
    (await import("./warn-of-leftovers.ts")).warnOfLeftovers(host);
  if (first.endsWith(".hxml") || COMPILER_FLAGS.has(first))
    return (await import("../shims/run-haxe.ts")).runHaxe(enterDirectory(host, flags), words);
  // To the parser, all that follows `--` would be operands, the command's flags too.
  if (first === "--" && findCommand(COMMANDS, rest[0])) return runProgram(host, rest, flags);
  if (first.startsWith("+")) return runProgram(host, ["install", ...words], flags);

  // What follows the name of a library, script or program is theirs, so no parser of ours may see it.
  const passThrough = PASS_THROUGH_COMMANDS.find(({ name }) => name === first);
  if (passThrough) {
    const own = splitLeadingFlags(rest);
    const operands = rest.slice(own.length + (rest[own.length] === "--" ? 1 : 0));
    const allFlags = { ...flags, ...own.flags };
    if (operands[0] && !operands[0].startsWith("-")) {
      return (await passThrough.run(await openSession(host, allFlags), operands, allFlags)) as Exit;
    }
  }
  if (first === "help" || first.startsWith("-") || findCommand(COMMANDS, first)) return runProgram(host, words, flags);
  return (await import("./run-by-name.ts")).runByName(await openSession(host, flags), first, rest);
}

export function main(binDir: string): void {
  runBin(binDir, dispatch);
}
