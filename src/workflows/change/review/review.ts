import { conflictLine } from "../../../base/conflict-markers.ts";
import { decodeText } from "../../../base/encoding.ts";
import { toHxlockError, unlessBroken } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { sameName, splitLines } from "../../../base/text.ts";
import { showPlace } from "../../../declared/project-usage.ts";
import { Graph } from "../../../graph/graph.ts";
import type { Draft } from "../../../project/draft.ts";
import { personalLinesOfLink } from "../../../project/libraries/linked-library.ts";
import { LockFile, lockPath } from "../../../project/locks/lock-file.ts";
import { textsOf } from "../../../project/locks/personal-lines.ts";
import { LOCK_FOLDER, type Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { isVendored } from "../../../project/vendor-folder.ts";
import { isSafeName } from "../../../spec/safe-text.ts";
import type { Node } from "../../resolve/node.ts";
import type { Unavailable } from "../../resolve/resolve.ts";
import { warnOfConflicts } from "./conflicts.ts";
import { warnIfSourceIsLeft } from "./left-source.ts";

/** For a library that only some builds need. One for a console may not be on Haxelib at all. */
export function warnOfUnavailable({ reporter }: Session, { need, name, error }: Unavailable): void {
  reporter.warn(
    `${need}, which was not locked. ${toHxlockError(error).message}`,
    `If you need it: hxlock install SOURCE as ${quoteForDisplay(name)}`,
  );
}

/** Whether a change loses what a person wrote. The lines that were added to a pin are carried over by rules of their own. */
function losesHandwork(scope: Scope, name: string, before: string, after = ""): boolean {
  try {
    const old = new LockFile(lockPath(scope, name), before, scope);
    if (new LockFile(old.path, after, scope).behindLink.text === before || old.pins.length > 0 || old.submodule)
      return false;
    const written = old.isDev || old.isPathLink ? textsOf(personalLinesOfLink(old)) : splitLines(before);
    return written.some((line) => !after.includes(line.trim()));
  } catch {
    // git has both sides of a conflict.
    return !conflictLine(before);
  }
}

function reviewNode(node: Node, { locks, locksBefore, session }: Draft): void {
  const [{ name, flat, warnings }, { reporter }] = [node, session];
  const old = locksBefore.find((lock) => sameName(lock.name, name));
  // A lock file that can't be obeyed has no source to go back to.
  unlessBroken(() => warnIfSourceIsLeft(session, node, old?.behindLink));
  for (const warning of warnings) reporter.warn(`In ${name}, ${warning}`);
  const lock = locks.find(name) as LockFile;
  // A `-lib` in extraParams.hxml names no source, and neither haxelib nor lix installs it.
  for (const dependency of flat ? [] : locks.unlockedDependencies(lock))
    reporter.warn(
      `${lock.label} has -lib ${dependency}, which is neither locked nor among the dependencies of ${name}.`,
      isSafeName(dependency)
        ? `To add it: hxlock install ${quoteForDisplay(dependency)}`
        : "That is no library's name. Tell its author.",
    );
}

/** Warns of all that a draft leaves different from what the user may expect, ahead of any write. */
export function review(draft: Draft, nodes: readonly Node[]): void {
  const { session, lockDifferences } = draft;
  const { scope, reporter } = session;
  for (const { name, before, after } of lockDifferences) {
    if (!before || !losesHandwork(scope, name, decodeText(before), after && decodeText(after))) continue;
    reporter.warn(`${LOCK_FOLDER}/${name}.hxml had lines that were written by hand, and is set aside.`);
    draft.setAside(`${name}-lock`, new Map([[`${name}.hxml`, before]]), "It is");
  }
  if (lockDifferences.length + nodes.length === 0) return;
  for (const node of nodes) reviewNode(node, draft);
  for (const { name, content } of draft.locksBefore.filter(isVendored))
    if (draft.locks.findReadable(name)?.behindLink.content.link !== content.link)
      reporter.warn(`${content.link} is no longer built, with whatever edits it has. You can delete it.`);
  const [before, after] = [new Graph(session, draft.locksBefore), new Graph(session, draft.locks.allReadable())];
  warnOfConflicts(before, after, new Map(nodes.map((node) => [node.name.toLowerCase(), node])));
  for (const { name } of lockDifferences.filter((difference) => !difference.after))
    for (const place of after.placesOf(name))
      reporter.warn(`${showPlace(place, scope)} still ${place.optional ? "may need" : "names"} ${place.name}.`);
  if (nodes.length > 0 && scope.config.resolveLibs === "haxelib")
    reporter.warn(
      'Builds will not use these lock files, since .haxerc has "resolveLibs": "haxelib".',
      'Change it to "scoped", or to "mixed" to keep using what haxelib has installed.',
    );
}
