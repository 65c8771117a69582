import { currentLink } from "../../../project/linked-library.ts";
import { libraryLock } from "../../../project/locks/library-lock.ts";
import type { Lock } from "../../../project/locks/lock.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { findConflict, pinOfSide } from "../../../project/locks/lock-sides.ts";
import { isPatched, withPatchLine } from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import type { Node } from "../../resolve/node.ts";
import { dependencyNames } from "../../resolve/node.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import { keepLinesOfSides, ownSideFirst, refsOfSides } from "../merge/sides.ts";
import { buildStepOf, withBuildStep } from "./build-step.ts";
import { keepPersonalLines, keepShippedLines, relocator } from "./kept-lines.ts";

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
  spell: (name: string) => string,
  fetcher: Fetcher,
  build?: string,
): Promise<Lock> {
  const link = node.install.kind === "link" && node.install.isRefresh ? existing.find(node.name) : undefined;
  if (link) return currentLink(link, spell) ?? link.content;
  const sides = findConflict(existing, node.name)?.sides;
  const old = sides ? undefined : findReplaced(existing, node, fetcher.session);
  const extraLibraries = node.library.extraParams?.split("\n").map((line) => line.trim()) ?? [];
  const dependencies = dependencyNames(node).filter(
    (name) => !(node.want?.shipped && extraLibraries.includes(`-lib ${name}`)),
  );
  const olds = sides ?? (old ? [old] : []);
  const requested = node.requested || olds.some(({ content }) => content.requested);
  const content = { ...node, ...(sides && refsOfSides(node, sides)), requested, dependencies: dependencies.map(spell) };
  let lock = keepShippedLines(libraryLock(content), node);
  if (sides) lock = await keepLinesOfSides(lock, node, sides.map(withoutStepAndPatch), fetcher);
  else if (old) lock = await keepPersonalLines(lock, node, withoutStepAndPatch(old), fetcher);
  const stepOf = (each: LockFile): string =>
    relocator(pinOfSide(each)?.lockedInto, node.into)(buildStepOf(each.content) ?? "");
  const step = build ?? (node.exact && ownSideFirst(node, olds).map(stepOf).find(Boolean));
  return withBuildStep(olds.some(isPatched) ? withPatchLine(lock, node.name, true) : lock, node, step);
}
