import { Graph } from "../../../graph/graph.ts";
import type { Draft } from "../../../project/draft.ts";
import type { Node } from "../../resolve/node.ts";
import type { NodeLoader } from "../../resolve/node-loader.ts";
import { updateCommand } from "../../resolve/repeat-command.ts";
import type { Plan, UpdatePolicy } from "../../resolve/update/update.ts";
import { type LockOptions, withLocker } from "../locking/locker.ts";
import { saveVersions } from "../save.ts";

export type UpdateOptions = UpdatePolicy & Pick<LockOptions, "marksConflicts">;
export type TestOptions = UpdateOptions & { test: string };

/** Writes a plan's lock files, patches and versions into a draft. */
export function applyPlan(
  draft: Draft,
  options: UpdateOptions,
  makePlan: (loader: NodeLoader) => Promise<Plan>,
): Promise<Node[]> {
  const { names, refs, marksConflicts } = options;
  const words = names.map((name) => (refs?.has(name) ? `${name}#${refs.get(name)}` : name));
  return withLocker(draft, { marksConflicts, command: updateCommand(words, options) }, async (locker) => {
    const plan = await makePlan(locker.loader);
    await locker.write(plan);
    const moved = [...plan.nodes.values()].map(({ name }) => name);
    if (options.save) saveVersions(draft, new Graph(draft.session, draft.locks.all()), [...names, ...moved]);
  });
}
