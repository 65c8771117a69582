import { withTrailingSlash } from "../../../base/paths.ts";
import { packageOf } from "../../../project/libraries/library.ts";
import type { PackedFile } from "./select-files.ts";

/** `Name.js.hx` only stands in for `Name.hx` on one target, and a package that starts with `_` is private. */
const MODULE_PATH = /^((?:[a-z]\w*\/)*[A-Z]\w*)\.hx$/;

/** The dotted names of the modules in a library's class path. */
export function modulesOf(files: readonly PackedFile[], classPath: string): string[] {
  const prefix = classPath === "" ? "" : withTrailingSlash(classPath);
  return files.flatMap(({ path, source }) => {
    const name = path.startsWith(prefix) ? MODULE_PATH.exec(path.slice(prefix.length))?.[1] : undefined;
    if (!name) return [];
    const steps = name.split("/");
    // Where the whole library is the class path, its samples and tests have class paths of their own within it.
    const isOfSample = prefix === "" && packageOf(source) !== steps.slice(0, -1).join("/");
    return isOfSample ? [] : [steps.join(".")];
  });
}
