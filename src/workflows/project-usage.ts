import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { isFile, withForwardSlashes } from "../base/files.ts";
import { readText, splitLines } from "../base/text.ts";
import { flagValues, LIBRARY_FLAGS, NDLL_PREFIX, parseLine, splitLibraryRequest } from "../hxml/parse.ts";
import { HAXERC } from "../project/haxerc.ts";
import { MANIFEST, readManifest } from "../project/manifest.ts";
import { LOCK_FOLDER, type Scope } from "../project/scope.ts";

export interface Usage {
  name: string;
  /** The file that names the library, relative to the scope, with the line where there is one. */
  place: string;
}

const SKIPPED_FOLDERS = new Set([LOCK_FOLDER, "node_modules"]);
const DEEPEST_FOLDER = 8;

function findBuildFiles(dir: string, scope: Scope, depth: number): string[] {
  // A folder with a .haxerc is another project, and a checked-out library has its own needs.
  const isForeign = depth > 0 && (isFile(join(dir, HAXERC)) || isFile(join(dir, ".git")) || dir === scope.libCache);
  if (isForeign || depth > DEEPEST_FOLDER) return [];
  try {
    return readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
      const path = join(dir, entry.name);
      if (!entry.isDirectory())
        return /\.hxml$/.test(entry.name) || (depth === 0 && /\.xml$/i.test(entry.name)) ? [path] : [];
      return entry.name.startsWith(".") || SKIPPED_FOLDERS.has(entry.name)
        ? []
        : findBuildFiles(path, scope, depth + 1);
    });
  } catch {
    return [];
  }
}

function librariesOnLine(line: string, file: string): string[] {
  // Lime and OpenFL projects name their libraries in XML.
  if (!file.endsWith(".hxml"))
    return [...line.matchAll(/<haxelib\s[^>]*?\bname\s*=\s*["']([\w.-]+)["']/g)].map((match) => match[1] as string);
  const requests = flagValues(
    parseLine(line).map((value) => ({ value })),
    LIBRARY_FLAGS,
  );
  return requests
    .filter((request) => !request.startsWith(NDLL_PREFIX))
    .map((request) => splitLibraryRequest(request).name);
}

/** Every library that the project's own build files and manifest name. */
export function projectUsages(scope: Scope): Usage[] {
  if (scope.isGlobal) return [];
  const usages = findBuildFiles(scope.dir, scope, 0).flatMap((file) => {
    const shown = withForwardSlashes(relative(scope.dir, file));
    return splitLines(readText(file) ?? "").flatMap((line, index) =>
      librariesOnLine(line, file).map((name) => ({ name, place: `${shown}:${index + 1}` })),
    );
  });
  const declared = readManifest(scope.dir)?.dependencies ?? [];
  return [...declared.map(({ name }) => ({ name, place: MANIFEST })), ...usages];
}
