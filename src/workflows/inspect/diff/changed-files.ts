import { formatPatch, OMIT_HEADERS } from "diff";
import { LIMITS, MEGABYTE } from "../../../base/limits.ts";
import { lstatSync, readFileSync, readlinkSync, readStart } from "../../../base/reads.ts";
import { hunksBetween } from "../../change/patches/source-text.ts";

/** One version's files, by the path that a diff gives them. `place` is where each lies on the disk. */
export type VersionFiles = ReadonlyMap<string, { hash: string; place: string }>;

export interface ChangedFile {
  path: string;
  /** Such as `added`, or `changed (binary)`. */
  change: string;
  added: number;
  removed: number;
  diff: Buffer;
}

/** A text file's content, or else why it has no lines to show. */
function contentOf(place: string): Buffer | string {
  const stats = lstatSync(place);
  if (stats.isSymbolicLink()) return `link to ${quoted(readlinkSync(place))}`;
  const isLarge = stats.size > LIMITS.textMegabytes.maximum * MEGABYTE;
  const content = isLarge ? readStart(place) : readFileSync(place);
  return content.includes(0) ? "binary" : isLarge ? "too large to show" : content;
}

/** As git quotes a name. A space counts too, since `patch` would end the name there. */
function quoted(name: string): string {
  const octal = (char: string): string => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const escaped = Buffer.from(name)
    .toString("latin1")
    .replace(/[^ -~]|["\\]/g, octal);
  return escaped === name && !name.includes(" ") ? name : `"${escaped}"`;
}

const modeOf = (place: string): string => (lstatSync(place).mode & 0o100 ? "100755" : "100644");

/** Git's own header, the only one that can add or delete an empty file. */
function headerOf(path: string, from: string | undefined, to: string | undefined, hasLines: boolean): string[] {
  const [a, b] = [quoted(`a/${path}`), quoted(`b/${path}`)];
  const lines = [`diff --git ${a} ${b}`];
  if (to && !from) lines.push(`new file mode ${modeOf(to)}`);
  if (from && !to) lines.push(`deleted file mode ${modeOf(from)}`);
  if (hasLines) lines.push(`--- ${from ? a : "/dev/null"}`, `+++ ${to ? b : "/dev/null"}`);
  // Without git's hash of an empty file, `patch` takes its deletion for one that is already done.
  else if (from) lines.push("index e69de29..0000000");
  return lines;
}

/** Undefined if only the line endings or the byte order mark differ. */
function compareFile(path: string, from: string | undefined, to: string | undefined): ChangedFile | undefined {
  const change = from && to ? "changed" : from ? "deleted" : "added";
  const [old, now] = [from, to].map((place) => (place ? contentOf(place) : undefined));
  if (typeof old === "string" || typeof now === "string") {
    // Git's "Binary files differ" would make `git apply` refuse the whole diff.
    const noted = `${change} (${typeof now === "string" ? now : old})`;
    return { path, change: noted, added: 0, removed: 0, diff: Buffer.from(`# ${quoted(path)}: ${noted}\n`) };
  }
  const hunks = hunksBetween(old, now, old ?? now);
  if (old && now && hunks.length === 0) return undefined;
  const unnamed = { oldFileName: undefined, newFileName: undefined, oldHeader: undefined, newHeader: undefined };
  const body = hunks.length > 0 ? formatPatch({ ...unnamed, hunks }, OMIT_HEADERS) : "";
  const diff = Buffer.from([...headerOf(path, from, to, body !== ""), body].join("\n"), "latin1");
  const lines = hunks.flatMap((hunk) => hunk.lines);
  const countOf = (sign: string): number => lines.filter((line) => line.startsWith(sign)).length;
  return { path, change, added: countOf("+"), removed: countOf("-"), diff };
}

/** Reads only the files whose hashes differ. `reformatted` counts those that differ in nothing but line endings. */
export function changedFiles(from: VersionFiles, to: VersionFiles): { files: ChangedFile[]; reformatted: number } {
  const paths = [...new Set([...from.keys(), ...to.keys()])].filter(
    (path) => from.get(path)?.hash !== to.get(path)?.hash,
  );
  const files = paths.sort().flatMap((path) => compareFile(path, from.get(path)?.place, to.get(path)?.place) ?? []);
  return { files, reformatted: paths.length - files.length };
}
