import type { Exit } from "../base/child.ts";
import type { Host } from "../base/host.ts";
import { LockFolder } from "../project/lock-file.ts";
import { findScope } from "../project/scope.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import type { CommandSpec } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { SHARED_FLAGS } from "./shared-flags.ts";

const HAXE_VERSIONS = ["stable", "latest", "nightly"];

function candidates(host: Host, before: readonly string[], current: string): string[] {
  const [first, ...operands] = before.filter((word) => !word.startsWith("-"));
  const named = (specs: readonly CommandSpec[], word: string | undefined): CommandSpec | undefined =>
    specs.find(({ name, aliases }) => name === word || aliases?.includes(word ?? ""));
  const top = named(COMMANDS, first);
  const command = named(top?.subcommands ?? [], operands[0]) ?? top;
  if (current.startsWith("-")) {
    const shared = (["global", "silent", ...(command?.shared ?? [])] as const).map((name) => SHARED_FLAGS[name]);
    return [...(command?.flags ?? []), ...shared, ["--help"]].flatMap(
      ([notation]) => /--[\w-]+/.exec(notation ?? "")?.[0] ?? [],
    );
  }
  if (first === undefined || first === "help") return COMMANDS.map(({ name }) => name);
  if (command?.subcommands) return command.subcommands.map(({ name }) => name);
  if (operands.at(-1) === "haxe") return HAXE_VERSIONS;
  const takesSeveral = command?.operands?.startsWith("[names...") || command?.operands?.startsWith("<names...");
  if (!command?.completes || command.completes === "files" || (operands.length > 0 && !takesSeveral)) return [];
  return command.completes === "libraries" ? new LockFolder(findScope(host).lockDir).names : command.completes;
}

/** Answers the shells' completion scripts. The last word is the one being typed. With no answer they offer files. */
export async function printCompletions(host: Host, words: readonly string[]): Promise<Exit> {
  const current = words.at(-1) ?? "";
  printLines([...new Set(candidates(host, words.slice(0, -1), current))].filter((word) => word.startsWith(current)));
  return SUCCESS;
}
