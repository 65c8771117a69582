import { dirname, isAbsolute, join, resolve } from "node:path";
import { digest } from "../../base/checksums/digest.ts";
import { stampIfPresent } from "../../base/reads.ts";
import { folderId } from "../../cache/entries.ts";
import { CLASS_PATH_FLAGS, DEFINE_FLAGS, type Token } from "../../hxml/parse.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { isPatched, listCopies, originsPath, patchFolder } from "../../project/patch-folder.ts";
import type { Scope } from "../../project/scope.ts";

// A compilation server keys its cache by the defines, and checks only the files that it has read. So it would miss a
// move to another commit of the same version, and a copy that now hides a module.

const CONTEXT_DEFINE = "hxlock-context=";

export interface BuildContext {
  /** What a compiler's cache holds for, by subject. */
  facts: Map<string, string>;
  /** The files and folders whose change may change them. */
  files: string[];
}

/** Goes by the whole scope, since a client or Lime may have replaced each `-lib` already. */
export function buildContext(scope: Scope, args: readonly string[]): BuildContext {
  const locks = scope.chain.flatMap((each) => new LockFolder(each).sortOut().sound);
  const copies = locks
    .filter(isPatched)
    .flatMap(({ dir, name }) => listCopies(dir, name).map((file) => join(dir, patchFolder(name), file)));
  const facts = new Map([["pins", [...locks.flatMap(({ path, text }) => [path, text]), ...copies].join("\n")]]);
  // It also goes by whole seconds, and so misses a second change of a copy within one.
  for (const copy of copies) {
    const time = stampIfPresent(copy)?.mtimeMs ?? 0;
    facts.set(`${copy} at ${Math.floor(time / 1000)}`, `${time}`);
  }
  // The pins stay the same when a damaged folder is downloaded again.
  for (const folder of locks.flatMap((lock) => (lock.pin ? lock.classFolders : []))) {
    const id = folderId(folder);
    if (id) facts.set(folder, id);
  }
  // Stock haxelib's libraries have no pins. Each shows as a class path, and then its name and version.
  args.forEach((flag, index) => {
    const [path = "", next = "", define = ""] = args.slice(index + 1, index + 4);
    if (CLASS_PATH_FLAGS.has(flag) && isAbsolute(path) && DEFINE_FLAGS.has(next) && /=\d+\.\d/.test(define))
      facts.set(define, resolve(path));
  });
  const folders = new Set([...scope.chain.map(({ lockDir }) => lockDir), ...copies.map((file) => dirname(file))]);
  const origins = locks.filter(isPatched).map(({ dir, name }) => join(dir, originsPath(name)));
  return { facts, files: [...folders, ...copies, ...origins, ...locks.map(({ path }) => path)] };
}

/** For the client of a server that may not be ours, and so can only be made to keep another cache. */
export function withContextDefine(scope: Scope, args: readonly string[]): string[] {
  const define = ["-D", CONTEXT_DEFINE + digest([...buildContext(scope, args).facts].join("\n"))];
  // Beside a class path, it makes no build out of an empty one.
  let hasDefine = false;
  return args.flatMap((argument) => {
    const isDue = !hasDefine && CLASS_PATH_FLAGS.has(argument);
    hasDefine = argument !== "--next" && (hasDefine || isDue);
    return isDue ? [...define, argument] : [argument];
  });
}

/** Our own server restarts its compiler instead, so that builds and completion share one cache. */
export function withoutContextDefine(tokens: readonly Token[]): Token[] {
  const isDefine = (index: number): boolean => tokens[index]?.value.startsWith(CONTEXT_DEFINE) ?? false;
  return tokens.filter((_, index) => !isDefine(index) && !isDefine(index + 1));
}
