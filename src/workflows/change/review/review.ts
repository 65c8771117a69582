import { isDryRun } from "../../../base/dry-run.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { isPatched, listCopies, patchFolder } from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import { hasSecret } from "../../../spec/spec.ts";
import { warnOfConflicts } from "../../resolve/conflicts.ts";
import type { Node } from "../../resolve/node.ts";
import type { Graph } from "../../resolve/resolve.ts";
import { warnIfIncomplete } from "./incomplete-downloads.ts";

/** A `-lib` in extraParams.hxml names no source, and neither haxelib nor lix installs it. */
function warnOfUndeclared(session: Session, planned: readonly LockFile[], graph: Graph, existing: LockFolder): void {
  for (const lock of planned.filter(({ name }) => !graph.nodes.get(name.toLowerCase())?.flat)) {
    for (const name of existing.unlockedDependencies(lock)) {
      if (graph.nodes.has(name.toLowerCase())) continue;
      session.reporter.warn(
        `${lock.label} has -lib ${name}, which is neither locked nor among the dependencies of ${lock.name}.`,
        `To add it: hxlock install ${quoteForDisplay(name)}`,
      );
    }
  }
}

function warnIfLocksAreUnused({ scope, reporter }: Session): void {
  if (scope.config.resolveLibs !== "haxelib") return;
  reporter.warn(
    'Builds will not use these lock files, since .haxerc has "resolveLibs": "haxelib".',
    'Change it to "scoped", or to "mixed" to keep using what haxelib has installed.',
  );
}

function warnOfDroppedSecrets(session: Session, nodes: readonly Node[]): void {
  for (const { name, exact } of nodes) {
    if (!exact || !hasSecret(exact)) continue;
    session.reporter.warn(
      `The credentials in the source of ${name} were used, but not written to its lock file.`,
      "To restore it elsewhere, set GITHUB_TOKEN or GITLAB_TOKEN, or add a login to ~/.netrc.",
    );
  }
}

/** `remove` leaves the copies behind, and lix drops their line when it writes the lock file anew. */
function warnOfUnusedPatches({ scope, reporter }: Session, planned: readonly LockFile[], existing: LockFolder): void {
  for (const lock of planned) {
    const { name } = lock;
    const isInUse = [lock, existing.findReadable(name)?.behindLink].some((each) => each && isPatched(each));
    if (isInUse || listCopies(scope.dir, name).length === 0) continue;
    reporter.warn(
      `${patchFolder(name)} has copies that builds don't use.`,
      `To use them: hxlock patch ${quoteForDisplay(name)}. To remove them, add --off.`,
    );
  }
}

/** Warns of all that an install leaves different from what the user may expect. */
export function warnOfInstall(
  session: Session,
  planned: readonly LockFile[],
  graph: Graph,
  existing: LockFolder,
): void {
  const nodes = [...graph.nodes.values()];
  warnOfUndeclared(session, planned, graph, existing);
  warnOfConflicts(graph, existing, session);
  const hooked = new Set(planned.filter(({ content }) => content.hooks.length > 0).map(({ name }) => name));
  for (const node of nodes) warnIfIncomplete(node, hooked.has(node.name), session.reporter);
  warnOfUnusedPatches(session, planned, existing);
  if (isDryRun()) return;
  warnOfDroppedSecrets(session, nodes);
  if (nodes.length > 0) warnIfLocksAreUnused(session);
}
