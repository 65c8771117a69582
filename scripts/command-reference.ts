// `npm run docs` writes all that follows the marker in the command reference, from the definitions behind `hxlock help`.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { CommandSpec } from "../src/cli/command.ts";
import { COMMANDS } from "../src/cli/commands.ts";
import { NOT_UNIVERSAL, SHARED_FLAGS, type SharedFlag } from "../src/cli/shared-flags.ts";

type Flag = readonly [notation: string, description: string];

const PAGE = new URL("../docs/reference/commands.md", import.meta.url);
const MARKER = "<!-- `npm run docs` writes the rest. -->";

const code = (text: string): string => `\`${text}\``;
const fenced = (language: string, lines: string[]): string => [`\`\`\`${language}`, ...lines, "```"].join("\n");
const sentence = (text: string): string => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
const wrap = (text: string, indent = ""): string =>
  text.replace(new RegExp(`(.{1,${120 - indent.length}})(?: |$)`, "g"), `$1\n${indent}`).trimEnd();
const flagList = (flags: Flag[]): string =>
  flags.map(([notation, description]) => wrap(`- ${code(notation)}: ${description}`, "  ")).join("\n");

/** In a help text, the indented lines after a paragraph's first are a listing. */
function paragraph(text: string): string[] {
  const [first = "", ...listing] = text.split("\n  ");
  return [wrap(first), listing.length > 0 ? fenced("text", listing) : ""];
}

function flagsOf({ flags = [], shared = [] }: CommandSpec): Flag[] {
  return [...flags, ...shared.filter((name) => NOT_UNIVERSAL.includes(name)).map((name) => SHARED_FLAGS[name])];
}

const everyUse = COMMANDS.flatMap((spec) => [spec, ...(spec.subcommands ?? [])]).flatMap(flagsOf);
/** These are described once, and only named in each command's usage. */
const recurring = [...new Set(everyUse.filter((flag, index) => everyUse.indexOf(flag) < index))];

function section(spec: CommandSpec, parent = ""): string[] {
  const name = `${parent}${spec.name}`;
  const named = flagsOf(spec).filter((flag) => recurring.includes(flag));
  const usage = [name, spec.operands, ...named.map(([notation]) => `[${notation.replace(/^-\w, /, "")}]`)];
  const aliases = spec.aliases ? ` (also ${spec.aliases.map(code).join(", ")})` : "";
  const [details = "", ...more] = spec.details?.split("\n\n") ?? [];
  return [
    `### ${name}`,
    usage.filter(Boolean).length > 1 || aliases ? code(usage.filter(Boolean).join(" ")) + aliases : "",
    ...paragraph(`${sentence(spec.summary)} ${details}`.trim()),
    ...more.flatMap(paragraph),
    flagList(flagsOf(spec).filter((flag) => !recurring.includes(flag))),
    fenced("sh", spec.examples),
    ...(spec.subcommands ?? []).flatMap((subcommand) => section(subcommand, `${name} `)),
  ];
}

export function commandReference(): string {
  const universal = Object.entries(SHARED_FLAGS).flatMap(([name, flag]): Flag[] =>
    NOT_UNIVERSAL.includes(name as SharedFlag) ? [] : [flag],
  );
  const blocks = [
    `${readFileSync(PAGE, "utf8").split(MARKER)[0]}${MARKER}`,
    "## Shared flags",
    "Every command takes these, before or after its name:",
    flagList(universal),
    "A command takes these where its usage line names them:",
    flagList(recurring),
    ...COMMANDS.flatMap((spec, index) => [
      spec.group === COMMANDS[index - 1]?.group ? "" : `## ${spec.group}`,
      ...section(spec),
    ]),
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, commandReference());
