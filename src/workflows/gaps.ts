import type { Reporter } from "../base/reporter.ts";
import { manifestFolders } from "../project/library.ts";
import { cloneUrl, describeSpec, installCommand, isRepository, underlyingSpec } from "../sources/spec.ts";
import type { Node } from "./wants.ts";

/** Warns where a download is probably not what the user is after, with the command that gets the rest. */
export function warnOfGaps({ name, pin, library, files = [] }: Node, reporter: Reporter): void {
  const spec = pin && underlyingSpec(pin);
  if (!spec || !isRepository(spec)) return;
  if (spec.kind !== "git" && files.includes(".gitmodules")) {
    const cloned = { kind: "git", remote: cloneUrl(spec), ref: spec.ref, subdir: spec.subdir } as const;
    reporter.warn(
      `${name} has git submodules, which the archive of ${describeSpec(spec)} leaves out.`,
      `To get them: ${installCommand(cloned, name === library.name ? undefined : name)}`,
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
