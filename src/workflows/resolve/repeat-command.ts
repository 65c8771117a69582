import { quoteForDisplay } from "../../base/process/shell.ts";
import type { Lock } from "../../project/locks/lock.ts";
import { installCommand, type Spec } from "../../spec/spec.ts";
import type { Node } from "./node.ts";

export function updateCommand(
  names: readonly string[],
  flags: { latest: boolean; save: boolean; test?: string },
): string {
  const { latest, save, test } = flags;
  return [
    "hxlock update",
    latest && "--latest",
    save && "--save",
    ...names.map(quoteForDisplay),
    test && `--test ${quoteForDisplay(test)}`,
  ]
    .filter(Boolean)
    .join(" ");
}

export function asFollowed(exact: Spec, { follow, tag }: Pick<Lock, "follow" | "tag">): Spec {
  if (exact.kind === "http") return exact;
  if (exact.kind === "haxelib") return { ...exact, version: follow ?? exact.version };
  return { ...exact, ref: follow === "HEAD" ? undefined : (follow ?? tag ?? exact.ref) };
}

/** The command that locks this library again, still on its range, branch or tag. */
export function commandToRepeat(node: Node): string {
  const { exact, name, library, install } = node;
  const atRoot = node.namesFolder && !node.subdir ? " --subdir ." : "";
  if (exact) return installCommand(asFollowed(exact, node), name === library.name ? undefined : name) + atRoot;
  const source = `${install.kind === "submodule" ? "submodule" : "path"}:${node.dir}`;
  return `hxlock install ${quoteForDisplay(source)}${name === library.name ? "" : ` as ${quoteForDisplay(name)}`}`;
}
