// Which files of a library in `.haxelib` count, and how they differ from its source.

import { basename, dirname, join, posix } from "node:path";
import { isDirectory, isFile, listFolder } from "../../../base/files.ts";
import { isIgnored, type Rules, readRules } from "../../../base/ignore-rules.ts";
import { once } from "../../../base/once.ts";
import { isInside, nearestFolder } from "../../../base/paths.ts";
import { existsSync, readFileSync, realPath } from "../../../base/reads.ts";
import { readPointer } from "../../../cache/lfs-pointer.ts";
import { sha256 } from "../../../cache/tree-hash.ts";
import { packageOf } from "../../../project/libraries/library.ts";
import { libraryFiles } from "../../../project/vendor-folder.ts";
import type { Node } from "../../resolve/node.ts";
import { Modules } from "../patches/pinned-files.ts";
import { isSameSource } from "../patches/source-text.ts";

/** Needed to run, and made by a build. */
const BUILT = /\.(n|ndll|hdll|dll|so|dylib|exe|a|lib)$/i;
const LITTER = /(^|\/)(\.[^/]*(\/|$)|Thumbs\.db$|desktop\.ini$)|(~|\.(bak|orig|rej|swp|tmp|log|o|pdb|hash))$/i;
const OUTPUT_FOLDER = /^(.*?\/)??(obj|bin|export|dump|node_modules|__MACOSX)\//i;
/** Such a module finds the library's other files by its own path, which a patch's copy doesn't have. */
const USES_OWN_PATH = /\bgetPosInfos\b|\bLinc\.\w+\(/;

export interface Sorted {
  /** What a copy of the library needs. */
  kept: string[];
  /** What git would not commit, or lies outside the library. It may be private. */
  left: string[];
}

/** `own` are the files that are known to belong to the library in `root`. */
export function sortFiles(root: string, own: ReadonlySet<string>, projectDir: string): Sorted {
  const [real, projectRules] = [realPath(root), readRules(projectDir)];
  const [rules, outputFolders] = [new Map<string, Rules[]>(), new Map<string, boolean>()];
  const rulesFor = (folder: string): Rules[] =>
    once(rules, folder, () => [...(folder === "." ? [] : rulesFor(dirname(folder))), ...readRules(join(root, folder))]);
  // The project's rules for folders are about its own, but one such as `*.keystore` holds anywhere.
  const isPrivate = (file: string) =>
    isIgnored(join(root, file), false, rulesFor(dirname(file))) ||
    isIgnored(join(projectDir, basename(file)), false, projectRules);
  const isOutput = (file: string): boolean => {
    const [folder] = OUTPUT_FOLDER.exec(file) ?? [];
    if (!folder || !once(outputFolders, folder, () => ![...own].some((each) => each.startsWith(folder)))) return false;
    // A package may be called `export` too.
    if (file.endsWith(".hx")) return !`/${posix.dirname(file)}`.endsWith(`/${packageOf(join(root, file))}`);
    return !BUILT.test(file) || folder.endsWith("obj/");
  };
  const sorted: Sorted = { kept: [], left: [] };
  for (const file of libraryFiles(root).filter((each) => own.has(each) || !(LITTER.test(each) || isOutput(each)))) {
    const isWanted = own.has(file) || BUILT.test(file) || !isPrivate(file);
    sorted[file.endsWith(".hx") || (isWanted && isInside(real, realPath(join(root, file)))) ? "kept" : "left"].push(
      file,
    );
  }
  return sorted;
}

/** Whether a module goes by its own path, or lies beside a file that some macro finds by its caller's. */
function needsItsPlace(root: string, module: string, files: readonly string[]): boolean {
  const textOf = (file: string): string => readFileSync(join(root, file), "latin1");
  if (USES_OWN_PATH.test(textOf(module))) return true;
  const beside = files.filter((file) => !file.endsWith(".hx") && posix.dirname(file) === posix.dirname(module));
  const macros =
    beside.length > 0
      ? files
          .filter((file) => file.endsWith(".hx"))
          .map(textOf)
          .filter((text) => USES_OWN_PATH.test(text))
      : [];
  const texts = macros.length > 0 ? [textOf(module), ...macros] : [];
  return beside.some((file) => texts.some((text) => text.includes(basename(file))));
}

export interface Differences extends Sorted {
  /** All of its modules, and those that were edited or added. */
  inUse: Modules;
  edited: Modules;
  /** What was edited, added or deleted, and a patch can't hold. */
  others: string[];
  /** Build output that the source has otherwise, or not at all. Like line endings, it is no difference. */
  built: string[];
}

/** `root` is the installed copy's folder, the one with its haxelib.json. */
export function compareWithSource(root: string, { dir, files = [], library }: Node, projectDir: string): Differences {
  const { base } = library;
  const published = new Set(files.flatMap((file) => (file.startsWith(base) ? file.slice(base.length) : [])));
  const modulesAmong = (paths: readonly string[]): Modules =>
    new Modules({ library: { ...library, base: "" }, dir: root, files: paths });
  const isChanged = (file: string): boolean => {
    const original = join(dir, base, file);
    if (!isFile(original)) return false;
    const [a, b] = [readFileSync(original), readFileSync(join(root, file))];
    // Either may still be the other's pointer of Git LFS.
    const leadsTo = (pointer: string, content: Buffer): boolean => readPointer(pointer)?.oid === sha256(content);
    return !a.equals(b) && !isSameSource(a, b) && !leadsTo(original, b) && !leadsTo(join(root, file), a);
  };
  const sorted = sortFiles(root, published, projectDir);
  const altered = sorted.kept.filter((file) => !LITTER.test(file) && (!published.has(file) || isChanged(file)));
  const edited = modulesAmong(altered);
  const fitsPatch = (file: string): boolean =>
    modulesAmong([file]).files.length > 0 && !needsItsPlace(root, file, sorted.kept);
  // Beside edited sources, a rebuilt tool has the edits in it.
  const isOutput = (file: string): boolean => BUILT.test(file) && !(edited.files.length > 0 && file.endsWith(".n"));
  const isGone = (file: string): boolean => {
    if (BUILT.test(file) || LITTER.test(file) || existsSync(join(root, file)) || !isFile(join(dir, base, file)))
      return false;
    // A submodule that was never checked out is an empty folder.
    return !published.has(".gitmodules") || listFolder(nearestFolder(join(root, file), isDirectory) ?? root).length > 0;
  };
  const others = [...altered.filter((file) => !isOutput(file) && !fitsPatch(file)), ...[...published].filter(isGone)];
  return { ...sorted, inUse: modulesAmong(sorted.kept), edited, others, built: altered.filter(isOutput) };
}
