import { HxlockError } from "../base/errors.ts";
import { splitWords } from "../base/shell.ts";

/** A `# @name: value` line of a lock file. */
export interface Directive {
  name: string;
  value: string;
  line: number;
}

export function parseDirective(line: string): Omit<Directive, "line"> | undefined {
  const match = /^\s*#\s*@([\w-]+)\s*:(.*)$/s.exec(line);
  return match ? { name: match[1] as string, value: (match[2] as string).trim() } : undefined;
}

export function formatDirective(name: string, value: string): string {
  return `# @${name}: ${value}`;
}

export interface DownloadDirective {
  source: string;
  /** Absent in the oldest lock files. */
  into: string | undefined;
}

const FLAGS_WITH_VALUE = new Set(["--haxelib-url", "--gh-credentials", "--gl-private-token"]);

/** Without this, a library of a private registry would be taken from the public one. */
function inRegistry(source: string, registry: string): string {
  return source.replace(/^((?:haxelib:)?[^:?#]+)(?=#|$)/, (name) => `${name}?url=${encodeURIComponent(registry)}`);
}

/** Reads `lix download SOURCE into DIR` in each of its shapes. Any other command gives undefined. */
export function parseDownload(command: string): DownloadDirective | undefined {
  const words = splitWords(command);
  if (!words) {
    if (!/^lix\s[^&|;]*\bdownload\b[^&|;<>`]*$/.test(command)) return undefined;
    throw new HxlockError("the @install line has a quote that is never closed.", { hint: EXPECTED_SHAPE });
  }
  if (words[0] === "npx") words.shift();
  if (words[0] !== "lix" && words[0] !== "hxlock") return undefined;
  const operands: string[] = [];
  let registry: string | undefined;
  for (let index = 1; index < words.length; index++) {
    const word = words[index] as string;
    if (!word.startsWith("-") || operands.at(-1) === "into") operands.push(word);
    else {
      const [flag = "", assigned] = word.split(/=(.*)/s);
      const value = FLAGS_WITH_VALUE.has(flag) ? (assigned ?? words[++index]) : undefined;
      if (flag === "--haxelib-url") registry = value;
    }
  }
  const [verb, written, keyword, destination, ...extra] = operands;
  const source = written && registry ? inRegistry(written, registry) : written;
  if (verb !== "download" || source === "haxe") return undefined;
  if (source && keyword === undefined) return { source, into: undefined };
  if (source && destination && extra.length === 0) {
    if (keyword === "into") return { source, into: destination };
    if (keyword === "as") return { source, into: destination.replace("#", "/") };
  }
  throw new HxlockError("the @install line is not a complete download command.", { hint: EXPECTED_SHAPE });
}

const EXPECTED_SHAPE = 'It should read: # @install: lix --silent download "SOURCE" into FOLDER';

export function formatDownload(source: string, into: string): string {
  return `lix --silent download "${source}" into ${into}`;
}

/** Reads `haxelib run-dir NAME PATH`, where old files leave a path with spaces unquoted. */
export function parseRunDir(command: string): { name: string; path: string } | undefined {
  const match = /^haxelib\s+run-dir\s+(\S+)\s+(?:"([^"]*)"|'([^']*)'|([^"'&|;]+))$/.exec(command);
  return match ? { name: match[1] as string, path: (match[2] ?? match[3] ?? match[4]) as string } : undefined;
}

/** Splits the `cd FOLDER && ` off a hook, so that the folder never has to pass through a shell. */
export function parseHook(line: string): { folder: string | undefined; command: string } {
  const match = /^cd\s+(?:"([^"]*)"|([^"&|;]+?))\s*&&\s*(.+)$/s.exec(line);
  return match ? { folder: match[1] ?? match[2], command: match[3] as string } : { folder: undefined, command: line };
}
