import { join, relative } from "node:path";
import { withForwardSlashes } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { Graph } from "../../graph/graph.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { installCommand } from "../../spec/spec.ts";
import { asFollowed, updateCommand } from "../resolve/repeat-command.ts";
import { describeHold } from "../resolve/update/holds.ts";
import { type Prospect, planUpdate, type UpdatePolicy } from "../resolve/update/update.ts";
import { changeProject, type Outcome } from "./change.ts";
import { type LockOptions, withLocker } from "./locking/locker.ts";
import { saveVersions } from "./save.ts";

function describeProspect(prospect: Prospect, { names, save }: UpdatePolicy, session: Session): string | undefined {
  const { lock, versions, held, isTooNew } = prospect;
  const { name, kind } = summarize(lock);
  if (held) return describeHold(name, held);
  if (isTooNew && lock.pin) {
    const { spec } = lock.pin;
    const open = spec.kind === "haxelib" ? { ...spec, version: undefined } : asFollowed(spec, lock.content);
    return `${name} ${versions?.current} is younger than ${session.options.before?.text}, and stays. To go back: ${installCommand(open, name)}`;
  }
  if (versions)
    return versions.compatible === versions.latest
      ? undefined
      : `${name} ${versions.latest} is available: ${updateCommand([name], { latest: true, save })}`;
  if (!names.includes(name)) return undefined;
  if (kind === "dev") return `${name} is a dev link. To go back to its pin: hxlock dev ${quoteForDisplay(name)} --off`;
  if (kind === "path") return `${name} is a folder of this repository, and has no other version.`;
  if (kind !== "submodule")
    return `${name} has no versions to choose from. To replace it: hxlock install SOURCE as ${quoteForDisplay(name)}`;
  const source = `submodule:${withForwardSlashes(relative(session.host.cwd, join(lock.dir, lock.submodule ?? ""))) || "."}`;
  return `${name} is a submodule. Move it with git, then run: hxlock install ${quoteForDisplay(source)} as ${quoteForDisplay(name)}`;
}

/** Moves pins to the highest versions that fit together. `unneeded` are the old versions' dependencies, which stay locked. */
export async function update(
  session: Session,
  policy: UpdatePolicy & LockOptions,
): Promise<Outcome & { unneeded: string[] }> {
  let unneeded: LockFile[] = [];
  const outcome = await changeProject(session, (draft) =>
    withLocker(draft, { ...policy, command: updateCommand(policy.names, policy) }, async (locker) => {
      const names = policy.names.map((name) => draft.locks.require(name));
      const before = new Graph(session, draft.locks.all());
      const plan = await planUpdate(before, locker.loader, { ...policy, names });
      await locker.write(plan);
      const after = before.with(draft.locks.all());
      if (policy.save) saveVersions(draft, after, [...names, ...[...plan.nodes.values()].map(({ name }) => name)]);
      draft.notes.push(
        ...plan.prospects.flatMap((each) => describeProspect(each, { ...policy, names }, session) ?? []),
      );
      const needs = [...plan.nodes.keys()].flatMap((name) => before.find(name)?.needs ?? []);
      unneeded = after.unneeded(before.reach(needs.flatMap((name) => before.find(name) ?? [])));
    }),
  );
  return { ...outcome, unneeded: unneeded.map(({ name }) => name) };
}
