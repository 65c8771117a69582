import { HxlockError, unlessBroken } from "../../base/errors.ts";
import { wholeProject } from "../../declared/project-usage.ts";
import { Graph } from "../../graph/graph.ts";
import { OwnManifest } from "../../project/own-manifest.ts";
import type { Session } from "../../project/session.ts";
import { changeProject } from "./change.ts";
import { noteOrigins } from "./patches/merge-patches.ts";
import { dropDependencies } from "./save.ts";

export interface RemoveOptions {
  /** Remove a library although others need it. */
  force?: boolean;
  /** Also remove it from the project's own haxelib.json. */
  save?: boolean;
  /** Decides on the dependencies that nothing needs any more. */
  prune?: (names: string[]) => boolean | Promise<boolean>;
}

function rejectIfNeeded(targets: readonly string[], graph: Graph): void {
  const needs = targets
    .map((name) => ({ name, by: graph.dependentsOf(name).filter((lock) => !targets.includes(lock.name)) }))
    .filter(({ by }) => by.length > 0);
  if (needs.length === 0) return;
  const lines = needs.map(({ name, by }) => `${name} is needed by ${by.map((lock) => lock.name).join(", ")}.`);
  const isOwnNeed = needs.every(({ by }) => by.every(({ content }) => content.link === "."));
  const hint = isOwnNeed ? "To take it out of haxelib.json too, pass --save." : "Remove those too, or pass --force.";
  throw new HxlockError(`${lines.join(" ")} Nothing was removed.`, { hint });
}

/** `unneeded` are the dependencies that nothing needs any more, and that are still locked. */
export async function remove(session: Session, names: readonly string[], options: RemoveOptions) {
  let unneeded: string[] = [];
  const { changes, failures } = await changeProject(session, async (draft) => {
    const manifest = options.save ? new OwnManifest(draft) : undefined;
    // What is only declared has no lock file to remove.
    const locked = names.filter((name) => draft.locks.spelling(name) || !manifest?.keysFor(name).length);
    const targets = [...new Set(locked.map((name) => draft.locks.require(name)))];
    if (manifest) dropDependencies(draft, manifest, names);
    const { locks } = draft;
    const readable = locks.names.flatMap(
      (name) => (options.force || targets.includes(name) ? locks.findReadable(name) : locks.find(name)) ?? [],
    );
    const graph = new Graph(session, readable, { project: wholeProject(session.scope) });
    if (!options.force) rejectIfNeeded(targets, graph);

    // A lock file that can't be read may need any of them.
    if (readable.length === locks.names.length)
      unneeded = graph.onlyNeededBy(targets.flatMap((name) => graph.find(name) ?? [])).map(({ name }) => name);
    if (unneeded.length > 0 && (await options.prune?.(unneeded))) targets.push(...unneeded.splice(0));
    for (const name of targets) {
      // The copies stay, for when the library comes back.
      const pin = unlessBroken(() => graph.find(name)?.behindLink.pin);
      noteOrigins(draft, pin);
      draft.setLock(name, undefined);
    }
  });
  return { changes: changes.filter(({ after }) => !after), failures, unneeded };
}
