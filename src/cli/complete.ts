import type { Exit } from "../base/child.ts";
import type { Host } from "../base/host.ts";
import { LockFolder } from "../project/lock-file.ts";
import { findScope } from "../project/scope.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import { type CommandSpec, findCommand } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { SHARED_FLAGS } from "./shared-flags.ts";

const HAXE_VERSIONS = ["stable", "latest", "nightly"];

const notationsOf = (command: CommandSpec | undefined): string[] =>
  [...(command?.flags ?? []), ...Object.values(SHARED_FLAGS)].map(([notation]) => notation);

function candidates(host: Host, before: readonly string[], current: string): string[] {
  const notations = notationsOf(
    findCommand(
      COMMANDS,
      before.find((word) => !word.startsWith("-")),
    ),
  );
  const takesValue = (word = ""): boolean => notations.some((notation) => notation.startsWith(`${word} <`));
  if (takesValue(before.at(-1))) return [];
  const [first, ...operands] = before.filter((word, index) => !word.startsWith("-") && !takesValue(before[index - 1]));
  const top = findCommand(COMMANDS, first === "help" ? operands.shift() : first);
  const subcommand = findCommand(top?.subcommands ?? [], operands[0]);
  const command = subcommand ?? top;
  if (current.startsWith("-")) {
    const shared = (["global", "silent", ...(command?.shared ?? [])] as const).map((name) => SHARED_FLAGS[name]);
    return [...(command?.flags ?? []), ...shared, ["--help"], first ? [] : ["--version"]].flatMap(
      ([notation]) => /--[\w-]+/.exec(notation ?? "")?.[0] ?? [],
    );
  }
  if (first === undefined) return [...COMMANDS.map(({ name }) => name), "help"];
  if (first === "help") return (top ? (top.subcommands ?? []) : COMMANDS).map(({ name }) => name);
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
