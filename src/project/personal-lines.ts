import { splitLines } from "../base/text.ts";
import { CLASS_PATH_FLAGS, DEFINE_FLAGS, LIBRARY_FLAGS, NDLL_PREFIX, parseLine } from "../hxml/parse.ts";
import { parseDirective, parseHook, parseRunDir } from "./directives.ts";
import type { LockFile } from "./lock-file.ts";

/** Lines that a person added to a lock file, by where they go in the next one. */
export interface PersonalLines {
  above: string[];
  below: string[];
}

const OUR_DIRECTIVES = new Set(["integrity", "subdir", "via", "follow", "tag", "requested", "previous"]);

/** The same for all the ways in which versions of lix, and editors, have written one line. */
function lineKey(line: string): string {
  const directive = parseDirective(line);
  if (directive?.name === "run" && parseRunDir(directive.value)) return "@run";
  if (directive?.name === "post-install") {
    // lix bakes a machine's own path into the command.
    return `@post-install ${parseHook(directive.value).command.replace(/\S*[\\/]\S*/g, "PATH")}`;
  }
  const [flag = "", value = ""] = parseLine(line);
  if (!flag) return line.trim();
  const spelling = LIBRARY_FLAGS.has(flag)
    ? "-lib"
    : CLASS_PATH_FLAGS.has(flag)
      ? "-cp"
      : DEFINE_FLAGS.has(flag)
        ? "-D"
        : flag;
  const text = value
    .replaceAll("HAXESHIM_LIBCACHE", "HAXE_LIBCACHE")
    .replace(/[\\/]+/g, "/")
    .replace(/(\/\.?)+$/, "");
  return `${spelling} ${spelling === "-lib" ? text.toLowerCase() : text}`;
}

/** The lines of `lock` that are not among `generated`, which is what a tool writes for the same pin. */
export function personalLines(lock: LockFile, generated: readonly string[]): PersonalLines {
  const known = new Set(generated.map(lineKey));
  const installLine = lock.all("install")[0]?.line;
  const found: PersonalLines = { above: [], below: [] };
  let sawGenerated = false;
  splitLines(lock.text).forEach((line, index) => {
    if (line.trim() === "") return;
    const key = lineKey(line);
    const isStructural =
      index + 1 === installLine ||
      OUR_DIRECTIVES.has(parseDirective(line)?.name ?? "") ||
      key === `-D ${lock.define}` ||
      key.startsWith(`-lib ${NDLL_PREFIX}\${haxe_libcache}`);
    if (isStructural || known.has(key)) sawGenerated = true;
    else found[sawGenerated ? "below" : "above"].push(line);
  });
  return found;
}

/** Puts the lines around a new lock file's own, and points them from the old folder to the new one. */
export function withPersonalLines(
  generated: readonly string[],
  personal: PersonalLines,
  relocate: (line: string) => string,
): string[] {
  const present = new Set(generated.map(lineKey));
  const carry = (lines: string[]): string[] => lines.map(relocate).filter((line) => !present.has(lineKey(line)));
  const below = carry(personal.below);
  const own = below.length > 0 && generated.at(-1) === "" ? generated.slice(0, -1) : generated;
  return [...carry(personal.above), ...own, ...below];
}

export function isEmpty({ above, below }: PersonalLines): boolean {
  return above.length + below.length === 0;
}
