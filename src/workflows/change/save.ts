import { isDryRun } from "../../base/dry-run.ts";
import { sameName } from "../../base/text.ts";
import { LIBRARY_FLAGS, parseLine } from "../../hxml/parse.ts";
import type { Plan } from "../../project/draft.ts";
import { currentLink, linkedFolder } from "../../project/linked-library.ts";
import { type Lock, renderLock } from "../../project/locks/lock.ts";
import { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { MANIFEST } from "../../project/manifest.ts";
import type { OwnManifest } from "../../project/own-manifest.ts";
import type { Session } from "../../project/session.ts";
import { cloneOf, describeSpec, isRepository } from "../../spec/spec.ts";
import type { Node } from "../resolve/node.ts";

// What --save does: the project's own haxelib.json, and the link to it, follow a change of the lock files.

/** Whether a lock file is the link by which the library's own builds find it. */
export function isLinkTo({ dir }: OwnManifest, lock: LockFile): boolean {
  try {
    return linkedFolder(lock) === dir;
  } catch {
    return false;
  }
}

/** A link as it will be once its manifest no longer names these. */
export function linkWithout(link: LockFile, names: readonly string[]): LockFile {
  const isGone = ([flag = "", value = ""]: string[]): boolean =>
    LIBRARY_FLAGS.has(flag) && names.some((name) => sameName(name, value));
  const content: Lock = { ...link.content, lines: link.content.lines.filter((line) => !isGone(parseLine(line))) };
  return new LockFile(link.path, renderLock(content, link.label), link.scope);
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

export function dropDependencies({ reporter }: Session, manifest: OwnManifest, names: readonly string[]): void {
  for (const name of names) manifest.remove(name);
  if (!isDryRun()) manifest.write();
  if (names.length > 0)
    reporter.info(`${isDryRun() ? "Would remove" : "Removed"} ${names.join(", ")} from ${MANIFEST}`);
}

/** Writes the libraries that the user named into the manifest. Gives the plan that brings its links up to date. */
export function saveDependencies(session: Session, manifest: OwnManifest, nodes: Iterable<Node>): Plan {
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
      session.reporter.warn(
        `${node.name} is not from Haxelib by that name, and Haxelib takes no release that depends on it so.`,
        `Before you publish, write "${node.name}": "" or a published version in ${MANIFEST}.`,
      );
  }
  if (!isDryRun()) manifest.write();
  if (saved.length > 0)
    session.reporter.info(`${isDryRun() ? "Would save" : "Saved"} ${saved.join(", ")} in ${MANIFEST}`);
  const locks = new LockFolder(session.scope);
  const links = locks.allReadable().filter((lock) => isLinkTo(manifest, lock));
  return new Map(links.map((link) => [link.name, currentLink(link, (name) => locks.spelling(name)) ?? link.content]));
}
