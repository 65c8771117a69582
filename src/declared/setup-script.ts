// The `haxelib` lines of a shell script, a batch file or an hxml's `--cmd`, read without running them.

import { dirname, relative, resolve } from "node:path";
import { isDirectory } from "../base/files.ts";
import { isInside, withForwardSlashes } from "../base/paths.ts";
import { linesToParse } from "../base/text.ts";
import { parseLine, splitLibraryRequest } from "../hxml/parse.ts";
import { parseDependency, parseRegistry, parseSubdir } from "../spec/parse-spec.ts";
import { checkName } from "../spec/safe-text.ts";
import { isRepository, type Spec } from "../spec/spec.ts";
import {
  type Declaration,
  isOpen,
  type Place,
  type Reading,
  readFileWith,
  reading,
  type Warning,
} from "./declaration.ts";
import { parseHaxelibCall, registryUrl } from "./haxelib-call.ts";

export const SCRIPT_EXTENSION = /\.(sh|bash|command|bat|cmd|ps1)$/i;

/** A redirection, an operator, or a word with its quoted parts. */
const TOKEN = /\d?[<>]+&?\s*(?:"[^"]*"|[^\s;|&()]*)|[;|&()]+|(?:"[^"]*"|'[^']*'|\$\([^)]*\)|[^\s;|&()<>])+/g;
const COMMENT = /^(#|::|@?rem$)/i;
const PRINTER = /^@?(echo\b|printf$|title$|write-)/i;
const HAXELIB = /(^@?|[\\/])haxelib(\.exe|\.cmd)?$/i;
const VARIABLE = /\$\{(\w+)\}|\$(\w+)|%(\w+)%/g;

/** Each line that a shell would get, with its number. */
function shellLines(text: string, file: string): [string, number][] {
  const found: [string, number][] = [];
  let isContinued = false;
  let endOfText: string | undefined;
  for (const [index, line] of linesToParse(text, file).entries()) {
    const [flag = "", command = ""] = file.endsWith(".hxml") ? parseLine(line) : ["--cmd", line];
    if (endOfText !== undefined) {
      if (line.trim() === endOfText) endOfText = undefined;
      continue;
    }
    // The lines after `cat <<EOF` are no commands.
    endOfText = /<<-?\s*["']?([A-Za-z_]\w*)/.exec(command)?.[1];
    if (!/^--?cmd$/.test(flag)) continue;
    const part = command.replace(/\s[\\^`]$/, " ");
    const last = found.at(-1);
    if (last && isContinued) last[0] += part;
    else found.push([part, index + 1]);
    isContinued = part !== command;
  }
  return found;
}

/** The commands of a line, as words without their quotes. */
function commandsIn(line: string): string[][] {
  const commands: string[][] = [[]];
  for (const token of line.match(TOKEN) ?? []) {
    if (COMMENT.test(token)) break;
    if (/^[;|&()]/.test(token)) commands.push([]);
    else if (!/^\d?[<>]/.test(token)) commands.at(-1)?.push(token.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  }
  return commands;
}

/** The operands of `haxelib git NAME`. */
export function checkoutSpec(name: string, [url, branch, subdir, tag]: readonly string[]): Spec {
  const ref = tag || branch;
  const spec = parseDependency(name, `git:${url}${ref ? `#${ref}` : ""}`);
  return isRepository(spec) && subdir ? { ...spec, subdir: parseSubdir(subdir) } : spec;
}

/** A script in a subfolder mostly goes up to the project first. */
function folderNamed(written: string, script: string, projectDir: string): string {
  const folders = [projectDir, dirname(script)].map((dir) => resolve(dir, withForwardSlashes(written)));
  const path = folders.find((folder) => isDirectory(folder) && isInside(projectDir, folder));
  if (path) return path;
  throw new Error("it links a folder that the project doesn't have");
}

/** Throws for what it can't tell. A line that installs for the whole machine, or by another file, declares nothing. */
function readCall(args: readonly string[], place: Place, projectDir: string): Declaration | undefined {
  const { command = "", operands, flags, registry } = parseHaxelibCall(args, projectDir);
  if (flags.has("global") || !/^(install|set|git|hg|dev|local)$|[$%]/.test(command)) return undefined;
  const [written = "", ...rest] = operands.filter((operand) => !operand.startsWith("-"));
  if (/^all$|\.(hxml|json)$/.test(written) || (command === "dev" && rest.length === 0)) return undefined;
  if ([command, written, registry ?? "", ...rest].some((word) => /[$%`]/.test(word)))
    throw new Error("it has a variable or a command in it");
  if (written.endsWith(".zip")) throw new Error("it installs a zip, which `hxlock install` takes by its path");
  const { name, version = rest[0] } = splitLibraryRequest(written);
  if (!version && command !== "install") throw new Error(`haxelib ${command} needs more arguments`);
  if (command === "git" && !/[:\\/]/.test(version ?? "")) throw new Error(`${version} is no repository`);
  const declared = { ...place, name: checkName(name), version, origin: "script" } as const;
  if (command === "git") return { ...declared, source: checkoutSpec(name, rest) };
  if (command === "dev")
    return { ...declared, source: { kind: "folder", path: folderNamed(version ?? "", place.file, projectDir) } };
  const spec = parseDependency(name, command === "hg" ? "hg:" : (version ?? ""));
  const source = registry && spec.kind === "haxelib" ? { ...spec, ...parseRegistry(registryUrl(registry)) } : spec;
  return { ...declared, source };
}

/** As when it runs, the last line that names a library's version or source counts. */
export function readSetupScript(text: string, file: string, projectDir: string): Reading {
  const declarations = new Map<string, Declaration>();
  const warnings: Warning[] = [];
  const variables = new Map<string, string | undefined>();
  const fillIn = (word: string): string => word.replace(VARIABLE, (all, a, b, c) => variables.get(a ?? b ?? c) ?? all);
  let lastElse = 0;
  for (const [source, line] of shellLines(text, file)) {
    for (const words of commandsIn(source).map((command) => command.map(fillIn))) {
      const [, key, value] =
        /^(\w+)=(.*)/.exec(words.find((word) => !/^@?(export|set|then|else)$/i.test(word)) ?? "") ?? [];
      // Which of two values holds may depend on a condition.
      if (key) variables.set(key, variables.has(key) ? undefined : value);
      if (/^el(se|if)$/i.test(words[0] ?? "")) lastElse = line;
      const start = words.findIndex((word) => HAXELIB.test(word));
      if (start < 0 || words.slice(0, start).some((word) => PRINTER.test(word))) continue;
      try {
        const found = readCall(words.slice(start + 1), { file, line }, projectDir);
        const name = found?.name.toLowerCase() ?? "";
        const earlier = declarations.get(name);
        if (!found || (earlier && isOpen(found))) continue;
        if (earlier && !isOpen(earlier) && earlier.line <= lastElse && earlier.version !== found.version)
          throw new Error(`line ${earlier.line} has another ${found.name}, and only running it tells which counts`);
        declarations.set(name, found);
      } catch (error) {
        const place = `${withForwardSlashes(relative(projectDir, file))}:${line}`;
        warnings.push({
          file,
          line,
          message: `${place} is not read: ${(error as Error).message.replace(/\.?$/, ".")}`,
        });
      }
    }
  }
  return reading({ declarations: [...declarations.values()], warnings });
}

export const readScriptFile = (file: string, projectDir: string): Reading =>
  readFileWith(file, (text) => readSetupScript(text, file, projectDir));
