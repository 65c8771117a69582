import { currentLink } from "../../../project/libraries/linked-library.ts";
import type { Lock } from "../../../project/locks/lock.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { findConflict, pinOfSide } from "../../../project/locks/lock-sides.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { isPatched, withPatchLine } from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import { lockFor, type Node } from "../../resolve/node.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import { basesOf, keepLinesOfSides, ownSideFirst, refsOfSides } from "../merge/sides.ts";
import { buildStepOf, withBuildStep } from "./build-step.ts";
import { keepPersonalLines, keepShippedLines, relocator } from "./kept-lines.ts";

/** A library that gets a new lock file, with the download that its copies and lines were made for. */
export interface Move {
  from: Pin | undefined;
  to: Node;
}

/** The lock file that a node replaces. Behind a dev link, that is the one which the link took the place of. */
function findReplaced(existing: LockFolder, node: Node, { reporter }: Session): LockFile | undefined {
  try {
    const lock = existing.find(node.name)?.behindLink;
    return lock?.pins && lock;
  } catch (error) {
    reporter.warn(`Replacing a lock file that can't be read. ${(error as Error).message}`);
    return undefined;
  }
}

/** A build step and a patch are carried over by rules of their own, and are no lines of a person's. */
function withoutStepAndPatch({ path, name, text, tokens, content, scope }: LockFile): LockFile {
  const hooks = content.hooks.filter(({ isBuildStep }) => !isBuildStep);
  return new LockFile(path, { text, tokens, content: withPatchLine({ ...content, hooks }, name, false) }, scope);
}

/** The lock of a node. `spell` gives the name under which a dependency is locked, and `build` a new build step. */
export async function lockOfNode(
  node: Node,
  existing: LockFolder,
  spell: (name: string) => string | undefined,
  fetcher: Fetcher,
  build?: string,
): Promise<{ lock: Lock; from?: Pin }> {
  const link = node.install.kind === "link" && node.install.isRefresh ? existing.find(node.name) : undefined;
  if (link) return { lock: currentLink(link, spell) ?? link.content };

  const conflict = findConflict(existing, node.name);
  const old = conflict ? undefined : findReplaced(existing, node, fetcher.session);
  const olds = conflict ? ownSideFirst(node, conflict.sides) : old ? [old] : [];
  const requested = node.requested || olds.some(({ content }) => content.requested);
  let lock = keepShippedLines(lockFor({ ...node, ...(conflict && refsOfSides(node, olds)), requested }, spell), node);
  const bases = conflict ? await basesOf(conflict, fetcher.session) : [];
  if (conflict) lock = await keepLinesOfSides(lock, node, conflict.sides.map(withoutStepAndPatch), bases, fetcher);
  else if (old) lock = await keepPersonalLines(lock, node, withoutStepAndPatch(old), fetcher);

  const stepOf = (each: LockFile): string =>
    [pinOfSide(each), ...bases].reduce(
      (step, pin) => relocator(pin?.lockedInto, node.into)(step),
      buildStepOf(each.content) ?? "",
    );
  const step = build ?? (node.exact && olds.map(stepOf).find(Boolean));
  // After a merge the copies stem from a side that has the patch, and git has merged them if both do.
  // Without markers nothing tells whose the patch is, and a change that the copies have already merges again.
  const sides = conflict?.hasMarkers === false ? olds.toReversed() : olds;
  const side = sides.find(isPatched) ?? sides[0];
  const from = bases[0] ? { ...bases[0], lock: side as LockFile } : side && pinOfSide(side);
  return { lock: withBuildStep(olds.some(isPatched) ? withPatchLine(lock, node.name, true) : lock, node, step), from };
}
