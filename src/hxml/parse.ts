import { rejectConflictMarkers } from "../base/conflict-markers.ts";
import { legible } from "../base/encoding.ts";
import { linesToParse } from "../base/text.ts";

/** One compiler argument. Those from a command line or a server request have no `file`. */
export interface Token {
  value: string;
  file?: string;
  line?: number;
}

function unquote(text: string): string {
  const first = text[0];
  return text.length > 1 && (first === '"' || first === "'") && text.endsWith(first) ? text.slice(1, -1) : text;
}

/** The arguments on one line, by the compiler's rules. Any white space may follow a flag, not only a space. */
export function parseLine(raw: string): string[] {
  const line = unquote(raw.trim());
  if (line === "" || line.startsWith("#")) return [];
  const gap = line.startsWith("-") ? line.search(/\s/) : -1;
  return gap < 0 ? [line] : [line.slice(0, gap), unquote(line.slice(gap).trim())];
}

export function parseHxml(text: string, file?: string): Token[] {
  const lines = linesToParse(text, file);
  if (file) rejectConflictMarkers(text, file);
  const tokens: Token[] = [];
  lines.forEach((raw, index) => {
    const line = index + 1;
    for (const value of parseLine(raw))
      tokens.push({ value: file ? legible(value, `${file}:${line}`) : value, file, line });
  });
  return tokens;
}

function standsAlone(argument: string): boolean {
  const parsed = parseLine(argument);
  return parsed.length === 1 && parsed[0] === argument;
}

/** Writes arguments so that `parseHxml` reads them back, quoting only those that need it. */
export function formatHxml(args: readonly string[]): string {
  const lines: string[] = [];
  for (const argument of args) {
    const previous = lines.at(-1);
    if (standsAlone(argument)) lines.push(argument);
    else if (previous !== undefined && /^-\S*$/.test(previous)) lines[lines.length - 1] = `${previous} "${argument}"`;
    else lines.push(`"${argument}"`);
  }
  return lines.join("\n");
}

export function describePlace({ file, line }: Token): string {
  if (!file) return "the command line";
  return line === undefined ? file : `${file}:${line}`;
}

export const LIBRARY_FLAGS: ReadonlySet<string> = new Set(["-lib", "--lib", "-L", "--library"]);
export const CLASS_PATH_FLAGS: ReadonlySet<string> = new Set(["-cp", "-p", "--class-path"]);
export const DEFINE_FLAGS: ReadonlySet<string> = new Set(["-D", "--define"]);
export const CWD_FLAGS: ReadonlySet<string> = new Set(["--cwd", "-C"]);
export const COMMAND_FLAGS: ReadonlySet<string> = new Set(["-cmd", "--cmd"]);
/** Their value is free text, which may look like a flag: `--c-arg -L`. */
export const TEXT_FLAGS: ReadonlySet<string> = new Set(["-D", "--define", "--macro", "--c-arg"]);
export const NDLL_PREFIX = "ndll:";

/** The index of the flag that starts a compilation server, or -1. */
export function findServerFlag(args: readonly string[]): number {
  const isValueOf = (flag = ""): boolean => TEXT_FLAGS.has(flag) || COMMAND_FLAGS.has(flag);
  return args.findIndex(
    (argument, index) => /^--(wait|server-listen|server-connect)(=|$)/.test(argument) && !isValueOf(args[index - 1]),
  );
}

/** The compiler hands a `-lib` value to a shell, so `-lib a b # why` names two libraries. */
export function splitLibraryList(value: string): string[] {
  if (!/\s/.test(value) || value.startsWith(NDLL_PREFIX)) return [value];
  return value.replace(/\s#.*/s, "").trim().split(/\s+/);
}

/** The values that follow any of `flags`, in either spelling: `--flag value` or `--flag=value`. */
export function flagValues(tokens: readonly Token[], flags: ReadonlySet<string>): string[] {
  const values: string[] = [];
  tokens.forEach(({ value }, index) => {
    const next = flags.has(value) ? tokens[index + 1]?.value : splitAssignment(value, flags)?.[1];
    if (next !== undefined) values.push(...(flags === LIBRARY_FLAGS ? splitLibraryList(next) : [next]));
  });
  return values;
}

export function splitAssignment(argument: string, flags: ReadonlySet<string>): [string, string] | undefined {
  const equals = argument.startsWith("-") ? argument.indexOf("=") : -1;
  const flag = argument.slice(0, equals);
  return equals > 0 && flags.has(flag) ? [flag, argument.slice(equals + 1)] : undefined;
}

/** Splits `name:version`. The version may be `git:URL#ref`. */
export function splitLibraryRequest(request: string): { name: string; version: string | undefined } {
  const colon = request.indexOf(":");
  if (colon < 0) return { name: request, version: undefined };
  return { name: request.slice(0, colon), version: request.slice(colon + 1) || undefined };
}
