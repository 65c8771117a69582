import { didOrWould } from "../../base/dry-run.ts";
import { unlessBroken } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import { canRewrite, withVersion } from "../../declared/rewrite.ts";
import type { Graph } from "../../graph/graph.ts";
import { LIBRARY_FLAGS, parseLine } from "../../hxml/parse.ts";
import type { Draft } from "../../project/draft.ts";
import { currentLink, linkedFolder } from "../../project/libraries/linked-library.ts";
import { LockFile } from "../../project/locks/lock-file.ts";
import { MANIFEST } from "../../project/manifest.ts";
import type { OwnManifest } from "../../project/own-manifest.ts";
import { cloneOf, describeSpec, isRepository, underlyingSpec } from "../../spec/spec.ts";
import type { Node } from "../resolve/node.ts";

// What --save does: the project's own files, and the link to its library, follow a change of the lock files.

/** The link by which the library's own builds find it says what its manifest does. */
function refreshOwnLinks(draft: Draft, dir: string, dropped: readonly string[] = []): void {
  const { locks } = draft;
  // A link that lix wrote would keep each -lib line, as it may be a person's.
  const isGone = ([flag = "", value = ""]: string[]): boolean =>
    LIBRARY_FLAGS.has(flag) && dropped.some((name) => sameName(name, value));
  for (const link of locks.allReadable().filter((lock) => unlessBroken(() => linkedFolder(lock)) === dir)) {
    const content = currentLink(link, (name) => locks.spelling(name)) ?? link.content;
    draft.setLock(link.name, { ...content, lines: content.lines.filter((line) => !isGone(parseLine(line))) });
  }
}

/**
 * What was typed, in the words of a manifest. An exact version binds every user of a library, so a bare name stays
 * open, unless the manifest had made a choice. Haxelib has no ranges.
 */
function valueFor({ name, typed, exact }: Node, old: string | undefined): string {
  if (!exact || !typed || typed.kind === "path" || typed.kind === "submodule") return "";
  if (isRepository(typed)) return describeSpec(cloneOf(typed));
  if (typed.kind === "http" || exact.kind !== "haxelib") return describeSpec(typed);
  const version = typed.version || /^[\^~<>=v]*\d/.test(old ?? "") ? exact.version : undefined;
  return typed.host || !sameName(name, exact.name) ? describeSpec({ ...exact, version }) : (version ?? "");
}

export function dropDependencies(draft: Draft, manifest: OwnManifest, names: readonly string[]): void {
  const declared = [...new Set(names.flatMap((name) => manifest.keysFor(name)))];
  for (const name of declared) manifest.remove(name);
  if (declared.length > 0)
    draft.notes.push(`${didOrWould("Removed", "remove")} ${declared.join(", ")} from ${MANIFEST}`);
  refreshOwnLinks(draft, manifest.dir, names);
}

/** Writes the libraries that the user named into the manifest. */
export function saveDependencies(draft: Draft, manifest: OwnManifest, nodes: Iterable<Node>): void {
  const { name: ownName = "", dependencies } = manifest.content;
  const saved: string[] = [];
  for (const node of nodes) {
    if (!node.typed || sameName(node.name, ownName)) continue;
    const old = dependencies.find(({ name }) => sameName(name, node.name))?.value;
    const value = valueFor(node, old);
    if (value === old) continue;
    manifest.set(node.name, value);
    saved.push(`"${node.name}": ${JSON.stringify(value)}`);
    if (value.includes(":"))
      draft.session.reporter.warn(
        `${node.name} is not from Haxelib by that name, and Haxelib takes no release that depends on it so.`,
        `Before you publish, write "${node.name}": "" or a published version in ${MANIFEST}.`,
      );
  }
  if (saved.length > 0) draft.notes.push(`${didOrWould("Saved", "save")} ${saved.join(", ")} in ${MANIFEST}`);
  refreshOwnLinks(draft, manifest.dir);
}

/** The new version as open as the old one was: `^1.2.0` keeps its sign, and Lime's `1.2.*` its wildcard. */
function inFormOf(old = "", version = ""): string {
  const [fixed] = /^(\d+\.)+(?=\*$)/.exec(old) ?? [];
  if (fixed) return `${version.split(".", fixed.split(".").length - 1).join(".")}.*`;
  return `${/^[\^~](?=[\d.]+$)/.exec(old) ?? ""}${version}`;
}

/** Rewrites each version in the project's own files that the pin of one of these libraries differs from. */
export function saveVersions(draft: Draft, after: Graph, names: readonly string[]): void {
  for (const edge of after.unmet) {
    const { by, spec, name } = edge;
    const lock = after.find(name) as LockFile;
    if (!spec || by instanceof LockFile || !names.includes(lock.name) || !canRewrite(by)) continue;
    const pinned = lock.pin && underlyingSpec(lock.pin.spec);
    const commit = pinned && isRepository(pinned) ? (lock.content.tag ?? pinned.ref) : undefined;
    const release = pinned?.kind === "haxelib" ? pinned.version : lock.version;
    const word = spec.kind === "haxelib" ? inFormOf(spec.version, release) : commit;
    const saved = isRepository(spec) ? { ...spec, ref: word } : { ...spec, version: word };
    // The pin may be of another source than the file names, such as a fork.
    if (!word || !after.isMet({ ...edge, spec: saved })) continue;
    draft.edit(by.file, (text) => withVersion(text, by, word) ?? text);
    draft.notes.push(`${didOrWould("Saved", "save")} ${name} ${word} in ${after.whose(edge)}`);
  }
}
