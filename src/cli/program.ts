import { Command, CommanderError, Option } from "commander";
import { version } from "../../package.json";
import { type HxlockError, usageError } from "../base/errors.ts";
import type { Host } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { didYouMean } from "../base/suggest.ts";
import { colorsFor } from "../terminal/colors.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { clean } from "../terminal/messages.ts";
import { writeStderr, writeStdout } from "../terminal/output.ts";
import { type CommandSpec, type Flags, findCommand } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { addExamples, helpStyle } from "./help.ts";
import { openSession } from "./open-session.ts";
import { COMMON_FLAGS, NOT_UNIVERSAL, SHARED_FLAGS, type SharedFlag } from "./shared-flags.ts";

const EXAMPLES = [
  "hxlock init --app    # start a program",
  "hxlock install       # or move an existing project in",
  "hxlock install utest",
  "hxlock download && haxe build.hxml",
  "hxlock help install",
];

const capitalize = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** `help cache prune` is `cache prune --help`. */
function helpArguments(topic: readonly string[]): string[] {
  const [name, ...rest] = topic.filter((word) => word !== "help" && !word.startsWith("-"));
  if (name === undefined) return ["--help"];
  if (findCommand(COMMANDS, name)) return [name, ...rest, "--help"];
  const names = COMMANDS.map((command) => command.name);
  throw usageError(`There is no command "${name}".`, `${didYouMean(name, names)}\`hxlock --help\` lists the commands.`);
}

function addOptions(command: Command, spec: CommandSpec): void {
  for (const [notation, description] of spec.flags ?? []) {
    const option = new Option(notation.replace("...>", ">"), description);
    if (notation.endsWith("...>"))
      option.argParser((value, earlier: string[] = []) => [...earlier, ...value.split(",")]);
    command.addOption(option);
  }
  for (const [name, [notation, description]] of Object.entries(SHARED_FLAGS)) {
    const option = new Option(notation, description);
    const isShown = [...COMMON_FLAGS, ...(spec.shared ?? [])].includes(name as SharedFlag);
    if (!isShown && !spec.isOfLix && NOT_UNIVERSAL.includes(name as SharedFlag)) continue;
    if (!command.options.some(({ long }) => long === option.long)) command.addOption(option.hideHelp(!isShown));
  }
}

type Run = (spec: CommandSpec, operands: string[], flags: Flags) => Promise<void>;

function addCommand(parent: Command, spec: CommandSpec, host: Host, run: Run): void {
  const command = parent
    .command(spec.name)
    .aliases(spec.aliases ?? [])
    .summary(spec.summary);
  command.description(`${capitalize(spec.summary)}.${spec.details ? `\n\n${spec.details}` : ""}`);
  if (spec.group) command.helpGroup(`${spec.group}:`);
  if (spec.operands) command.arguments(spec.operands);
  addOptions(command, spec);
  addExamples(command, host, spec.examples);
  for (const subcommand of spec.subcommands ?? [])
    addCommand(command, { isOfLix: spec.isOfLix, ...subcommand }, host, run);
  command.allowExcessArguments(Boolean(spec.subcommands)).action(() => {
    const names = spec.subcommands?.map(({ name }) => name);
    const [first] = command.args;
    if (names && first)
      throw usageError(
        `\`${spec.name}\` has no subcommand "${first}".`,
        `${didYouMean(first, names)}It has ${names.join(", ")}.`,
      );
    return run(spec, command.args, command.optsWithGlobals());
  });
}

/** Commander's complaint, in the shape of every other error. */
function explainMisuse({ message }: CommanderError, args: readonly string[]): HxlockError {
  const [problem = "", suggestion] = message.replace(/^error: /, "").split("\n");
  const top = findCommand(COMMANDS, args[0]);
  const below = findCommand(top?.subcommands ?? [], args[1]);
  const help = ["hxlock", top?.name, below?.name, "--help"].filter(Boolean).join(" ");
  const example = problem.startsWith("missing") && (below ?? top)?.examples[0];
  const advice = [suggestion?.slice(1, -1), example ? `For example: ${example}` : `See \`${help}\`.`];
  return usageError(capitalize(problem.replace(/\.?$/, ".")), advice.filter(Boolean).join(" "));
}

/** Parses and runs one command. `leading` has the shared flags that came before it. */
export async function runProgram(host: Host, typed: string[], leading: Flags): Promise<Exit> {
  const args = ["help", "--help", "-h"].includes(typed[0] ?? "help") ? helpArguments(typed.slice(1)) : typed;
  let exit = SUCCESS;
  const run: Run = async (spec, operands, own) => {
    const flags: Flags = { ...leading, ...own, keepsLockFiles: spec.keepsLockFiles };
    if (spec.isDryRun) flags.dryRun = true;
    exit = (await spec.run(await openSession(host, flags, operands), operands, flags)) ?? SUCCESS;
  };
  const program = new Command("hxlock")
    .description("Locks a Haxe project's compiler and libraries, and restores them anywhere.")
    .usage("<command> [options]")
    .version(version, "-v, --version", "print the version")
    .helpOption("-h, --help", "show help")
    .helpCommand(false)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: writeStdout,
      writeErr: (text) => writeStderr(clean(text)),
      outputError: () => {},
      getOutHasColors: () => colorsFor(host, 1).isColorSupported,
    })
    .configureHelp(helpStyle(host));
  addExamples(program, host, EXAMPLES);
  // Setting up every command would take a tenth of a warm `download`.
  const invoked = findCommand(COMMANDS, args[0]);
  for (const spec of invoked ? [invoked] : COMMANDS) addCommand(program, spec, host, run);
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return SUCCESS;
    if (error.code === "commander.help") return { code: 2 };
    throw explainMisuse(error, args);
  }
  return exit;
}
