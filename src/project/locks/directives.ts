// The values of a lock file's `# @name: value` lines. Each keeps its `text`, which lix hands to a shell as it is.

import { HxlockError } from "../../base/errors.ts";
import { splitWords } from "../../base/process/shell.ts";

export interface DownloadStep {
  kind: "download";
  text: string;
  source: string;
  /** Absent in the oldest lock files. */
  into?: string;
  /** What follows the download after `&&`. */
  next?: string;
}

export interface SubmoduleStep {
  kind: "submodule";
  text: string;
  path: string;
  /** A folder to create in the submodule afterwards. */
  marker?: string;
}

export interface Command {
  kind: "command";
  text: string;
}

export type InstallStep = DownloadStep | SubmoduleStep | Command;

export interface Hook {
  text: string;
  /** From a leading `cd FOLDER && `, so that the folder never has to pass through a shell. */
  folder?: string;
  command: string;
}

export type Run = { kind: "folder"; text: string; name: string; path: string } | Command;

export function parseDirective(line: string): { name: string; value: string } | undefined {
  const match = /^\s*#\s*@([\w-]+)\s*:(.*)$/s.exec(line);
  return match ? { name: match[1] as string, value: (match[2] as string).trim() } : undefined;
}

export function formatDirective(name: string, value: string): string {
  return `# @${name}: ${value}`;
}

const FLAGS_WITH_VALUE = new Set(["--haxelib-url", "--gh-credentials", "--gl-private-token"]);
const EXPECTED_SHAPE = 'It should read: # @install: lix --silent download "SOURCE" into FOLDER';

/** Without this, a library of a private registry would be taken from the public one. */
function inRegistry(source: string, registry: string): string {
  return source.replace(/^((?:haxelib:)?[^:?#]+)(?=#|$)/, (name) => `${name}?url=${encodeURIComponent(registry)}`);
}

/**
 * Reads `lix download SOURCE into DIR` in each of its shapes. Any other command gives undefined.
 * Such a download is done in this process, which is faster and keeps its URL away from a shell.
 */
function parseDownload(command: string): Pick<DownloadStep, "source" | "into"> | undefined {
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
  if (source && keyword === undefined) return { source };
  if (source && destination && extra.length === 0) {
    if (keyword === "into") return { source, into: destination };
    if (keyword === "as") return { source, into: destination.replace("#", "/") };
  }
  throw new HxlockError("the @install line is not a complete download command.", { hint: EXPECTED_SHAPE });
}

export function downloadStep(source: string, into?: string, next?: string): DownloadStep {
  const text = `lix --silent download "${source}"${into ? ` into ${into}` : ""}${next ? ` && ${next}` : ""}`;
  return { kind: "download", text, source, into, next };
}

export function submoduleStep(path: string, marker?: string): SubmoduleStep {
  const mark = marker ? ` && mkdir "\${SCOPE_DIR}/${path}/${marker}"` : "";
  const text = `git -C "\${SCOPE_DIR}" submodule update --init --recursive -- "${path}"${mark}`;
  return { kind: "submodule", text, path, marker };
}

function parseSubmodule(text: string): SubmoduleStep | undefined {
  const [, , , path = "", , made] = text.split('"');
  const step = submoduleStep(path, made?.split("/").at(-1));
  return step.text === text ? step : undefined;
}

const BEFORE_AND = /^((?:"[^"]*"|'[^']*'|[^"'&|;])+?)\s*&&\s*(.+)$/s;

/** Throws for a download that is not whole. */
export function parseInstallStep(text: string): InstallStep {
  const [, first = text, next] = (text.includes("&&") && BEFORE_AND.exec(text)) || [];
  // `lix download && make` restores a project, and names no source.
  const download = next && /\bdownload$/.test(first) ? undefined : parseDownload(first);
  return download ? { kind: "download", text, ...download, next } : (parseSubmodule(text) ?? { kind: "command", text });
}

export function folderRun(name: string, path: string): Run {
  return { kind: "folder", text: `haxelib run-dir ${name} "${path}"`, name, path };
}

/** Old files leave a path with spaces unquoted. */
export function parseRun(text: string): Run {
  const [, name, ...paths] = /^haxelib\s+run-dir\s+(\S+)\s+(?:"([^"]*)"|'([^']*)'|([^"'&|;]+))$/.exec(text) ?? [];
  return name ? { kind: "folder", text, name, path: paths.join("") } : { kind: "command", text };
}

export const isPlainPath = (path: string): boolean => /^[\w${}./%+-]+$/.test(path);

export function hookIn(folder: string, command: string): Hook {
  return { text: `cd ${isPlainPath(folder) ? folder : `"${folder}"`} && ${command}`, folder, command };
}

export function parseHook(text: string): Hook {
  const [, quoted, plain, command = text] = /^cd\s+(?:"([^"]*)"|([^"&|;]+?))\s*&&\s*(.+)$/s.exec(text) ?? [];
  return { text, folder: quoted ?? plain, command };
}
