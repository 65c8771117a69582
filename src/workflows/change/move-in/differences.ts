// How a library in a project's `.haxelib` differs from its source. Line endings and build output are no difference.

import { join } from "node:path";
import { isFile } from "../../../base/files.ts";
import { isIgnored, readRules } from "../../../base/ignore-rules.ts";
import { existsSync, readFileSync } from "../../../base/reads.ts";
import { libraryFiles } from "../../../project/vendor-folder.ts";
import type { Node } from "../../resolve/node.ts";
import { Modules } from "../patches/pinned-files.ts";
import { isSameSource } from "../patches/source-text.ts";

const BUILT_FILE = /\.(n|ndll|hdll|dll|so|dylib|exe|o|a|lib|pdb|hash|log)$|(^|\/)(\.[^/]*(\/|$)|Thumbs\.db$)/i;
const OUTPUT_FOLDER = /^(.*?\/)??(obj|bin|export|ndll|dump|node_modules|__MACOSX)\//i;
/** A build takes these if they are there, so their absence is an edit. */
const READ_IF_THERE = /^(include\.\w+|extraParams\.hxml|haxelib\.json)$/;

export interface Differences {
  /** All of its modules, and those that were edited or added. A patch can hold these. */
  inUse: Modules;
  edited: Modules;
  /** The other files that were edited, added or deleted. */
  others: string[];
}

/** `root` is the installed copy's folder, the one with its haxelib.json. */
export function compareWithSource(root: string, { dir, files = [], library }: Node): Differences {
  const { base } = library;
  const published = new Set(files.flatMap((file) => (file.startsWith(base) ? file.slice(base.length) : [])));
  const modulesAmong = (paths: readonly string[]): Modules =>
    new Modules({ library: { ...library, base: "" }, dir: root, files: paths });
  const isModule = (file: string): boolean => modulesAmong([file]).files.length > 0;
  const rules = readRules(root);
  const isOutput = (file: string): boolean => {
    const folder = OUTPUT_FOLDER.exec(file)?.[0];
    if (folder && !files.some((each) => each.startsWith(base + folder))) return true;
    return !isModule(file) && Boolean(isIgnored(join(root, file), false, rules));
  };
  const isChanged = (file: string): boolean => {
    const original = join(dir, base, file);
    if (!isFile(original)) return false;
    const [a, b] = [readFileSync(original), readFileSync(join(root, file))];
    return !a.equals(b) && !isSameSource(a, b);
  };
  const present = libraryFiles(root).filter(
    (file) => !BUILT_FILE.test(file) && (published.has(file) || !isOutput(file)),
  );
  const altered = present.filter((file) => !published.has(file) || isChanged(file));
  const deleted = [...published].filter(
    (file) => (isModule(file) || READ_IF_THERE.test(file)) && !existsSync(join(root, file)),
  );
  const others = [...altered.filter((file) => !isModule(file)), ...deleted];
  return { inUse: modulesAmong(present), edited: modulesAmong(altered), others };
}
