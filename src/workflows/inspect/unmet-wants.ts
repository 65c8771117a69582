import { join } from "node:path";
import { isFile } from "../../base/files.ts";
import { isSatisfied, lockedAs } from "../../project/fit.ts";
import { HAXERC } from "../../project/haxerc.ts";
import { libraryRoot } from "../../project/library-root.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import { LOCK_FOLDER } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseDependency } from "../../spec/parse-spec.ts";
import { describeBriefly, type Spec } from "../../spec/spec.ts";

/** What cannot be read wants nothing: the tree is shown all the same. */
function unlessBroken<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** As `install` ranks them, the library's own lock files come before its manifest. */
function wantsIn(dir: string): (name: string) => Spec | undefined {
  const dependencies = unlessBroken(() => readManifest(dir))?.dependencies ?? [];
  const values = new Map(dependencies.map(({ name, value }) => [name.toLowerCase(), value]));
  const shipped = isFile(join(dir, HAXERC)) ? new LockFolder({ shipped: join(dir, LOCK_FOLDER) }) : undefined;
  return (name) => {
    const value = values.get(name.toLowerCase());
    return shipped?.find(name)?.pin?.spec ?? (value ? parseDependency(name, value) : undefined);
  };
}

/**
 * Tells what a library wants of a dependency, where the pin is something else.
 * Only a library's own files know that, so one that is not downloaded wants nothing.
 */
export function unmetWants(session: Session): (lock: LockFile, dependency: LockFile) => string | null {
  const known = new Map<LockFile, ReturnType<typeof wantsIn> | undefined>();
  return (lock, dependency) => {
    if (!known.has(lock))
      known.set(
        lock,
        unlessBroken(() => wantsIn(libraryRoot(lock, session))),
      );
    const unmet = unlessBroken(() => {
      const spec = known.get(lock)?.(dependency.name);
      if (!spec || isSatisfied(lockedAs(dependency), spec)) return undefined;
      return spec.kind === "haxelib" && spec.version ? spec.version : describeBriefly(spec);
    });
    return unmet ?? null;
  };
}
