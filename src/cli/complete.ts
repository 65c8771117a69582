import { enterFolder } from "../base/enter-folder.ts";
import type { Host } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { findScope } from "../project/find-scope.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import { isSafeName } from "../spec/safe-text.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import { listInstalled } from "../toolchain/installed.ts";
import { type CommandSpec, findCommand } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { COMMON_FLAGS, SHARED_FLAGS } from "./shared-flags.ts";

type Offer = readonly [word: string, description?: string];

const HAXE_ALIASES = ["stable", "latest", "nightly"];

const plain = (words: readonly string[]): Offer[] => words.map((word) => [word]);
const described = (commands: readonly CommandSpec[]): Offer[] => commands.map(({ name, summary }) => [name, summary]);

function flagsOf(command: CommandSpec | undefined): Offer[] {
  const shared = [...COMMON_FLAGS, ...(command?.shared ?? [])].map((name) => SHARED_FLAGS[name]);
  const flags: Offer[] = [...(command?.flags ?? []), ...shared, ["--help", "show help"]];
  if (!command) flags.push(["--version", "print the version"]);
  return flags.map(([notation, description]) => [/--[\w-]+/.exec(notation)?.[0] ?? notation, description]);
}

function offers(host: Host, before: readonly string[], current: string): Offer[] {
  const flags = [...COMMANDS.flatMap((command) => command.flags ?? []), ...Object.values(SHARED_FLAGS)];
  const takesValue = (word = ""): boolean =>
    flags.some(([notation]) => notation.includes(" <") && notation.split(/,? /).includes(word));
  if (takesValue(before.at(-1))) return [];
  const [first, ...operands] = before.filter((word, index) => !word.startsWith("-") && !takesValue(before[index - 1]));
  const top = findCommand(COMMANDS, first === "help" ? operands.shift() : first);
  const command = findCommand(top?.subcommands ?? [], operands[0]) ?? top;
  if (current.startsWith("-")) return flagsOf(command);
  if (first === undefined) return [...described(COMMANDS), ["help", "show help for a command"]];
  if (first === "help") return described(top ? (top.subcommands ?? []) : COMMANDS);
  if (command?.subcommands) return described(command.subcommands);
  if (operands.at(-1) === "haxe" && ["use", "install", "download"].includes(command?.name ?? ""))
    return plain([...HAXE_ALIASES, ...listInstalled(findScope(host).root).releases]);
  const takesSeveral = /^.names\.\.\./.test(command?.operands ?? "");
  if (!command?.completes || command.completes === "files" || (operands.length > 0 && !takesSeveral)) return [];
  const words =
    command.completes === "libraries" ? new LockFolder(findScope(host)).names.filter(isSafeName) : command.completes;
  return plain(words.filter((word) => !operands.includes(word)));
}

/**
 * Answers the shells' completion scripts, with a word a line and its description after a tab.
 * The last of `words` is the one being typed. With no answer the scripts offer files.
 */
export async function printCompletions(host: Host, words: readonly string[]): Promise<Exit> {
  const current = words.at(-1) ?? "";
  const at = words.slice(0, -2).findLastIndex((word) => word === "-C" || word === "--directory");
  const cwd = at < 0 ? host.cwd : enterFolder(host.cwd, words[at + 1] as string);
  const matching = offers({ ...host, cwd }, words.slice(0, -1), current).filter(([word]) => word.startsWith(current));
  printLines(matching.map((offer) => offer.join("\t")));
  return SUCCESS;
}
