import { posix } from "node:path";
import type { Reporter } from "../base/reporter.ts";
import { manifestFolders } from "../project/library.ts";
import { MANIFEST } from "../project/manifest.ts";
import { cloneUrl, describeSpec, installCommand, isRepository, underlyingSpec } from "../sources/spec.ts";
import type { Node } from "./wants.ts";

/** Warns where a download is probably not what the user is after, with the command that gets the rest. */
export function warnOfGaps({ name, pin, library, files = [] }: Node, reporter: Reporter): void {
  const spec = pin && underlyingSpec(pin);
  if (!spec || !isRepository(spec)) return;
  const alias = name === library.name ? undefined : name;
  if (spec.kind !== "git" && files.includes(".gitmodules")) {
    const cloned = { kind: "git", remote: cloneUrl(spec), ref: spec.ref, subdir: spec.subdir } as const;
    reporter.warn(
      `${name} has git submodules, which the archive of ${describeSpec(spec)} leaves out.`,
      `To get them: ${installCommand(cloned, alias)}`,
    );
  }
  // Some authors publish the class path's folder, and keep only a stand-in for their CI at the root.
  const published = posix.join(library.base, library.classPath, MANIFEST);
  if (library.hasManifest && published !== library.base + MANIFEST && files.includes(published)) {
    const subdir = posix.join(spec.subdir ?? "", library.classPath, ".");
    reporter.warn(
      `${name} has a second haxelib.json in ${subdir}, which may be the one with its real version and dependencies.`,
      `To install by that one: ${installCommand({ ...spec, subdir }, alias)}`,
    );
  }
  const folders = library.hasManifest || spec.subdir ? [] : manifestFolders(files).map((folder) => folder.slice(0, -1));
  if (folders.length > 1 && library.classPath === "") {
    reporter.warn(
      `${describeSpec(spec)} has no haxelib.json at its root, but has some in ${folders.slice(0, 10).join(", ")}.`,
      `To install one of those: ${installCommand({ ...spec, subdir: folders[0] })}`,
    );
  }
}
