import { isDryRun } from "../../../base/dry-run.ts";
import { combineErrors, HxlockError } from "../../../base/errors.ts";
import { loginsOf } from "../../../base/host.ts";
import { once } from "../../../base/once.ts";
import { findSecret } from "../../../base/secrets.ts";
import { count } from "../../../base/text.ts";
import type { Draft } from "../../../project/draft.ts";
import { rejectUncoveredPaths } from "../../../project/locks/covered-paths.ts";
import { findConflict } from "../../../project/locks/lock-sides.ts";
import { stalePatch } from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import { formatSpec } from "../../../spec/spec.ts";
import { type Demand, hasHooks, type Node } from "../../resolve/node.ts";
import { NodeLoader } from "../../resolve/node-loader.ts";
import { commandToRepeat } from "../../resolve/repeat-command.ts";
import type { Request } from "../../resolve/requests.ts";
import { type Preference, type Resolution, Resolver } from "../../resolve/resolve.ts";
import { type Fetcher, withFetcher, withReadingFetcher } from "../../restore/fetcher.ts";
import { requireLargeFiles } from "../../restore/large-files.ts";
import { folderClash } from "../../restore/restore-pin.ts";
import { PatchMerger } from "../patches/merge-patches.ts";
import { warnIfIncomplete } from "../review/incomplete-downloads.ts";
import { warnOfUnavailable } from "../review/review.ts";
import { warnOfShadowedModules } from "../review/shadowed-modules.ts";
import { lockOfNode, type Move } from "./node-lock.ts";
import { vendor } from "./vendor.ts";

export interface LockOptions {
  /** The build step of the one library that is asked for. An empty one removes its step. */
  build?: string;
  /** Move a pin although its patch conflicts, and leave markers in the copies. */
  marksConflicts?: boolean;
  /** How to repeat it, if that is not by installing one library. */
  command?: string;
  /** It looks over the whole project: it merges every stale patch, and may find nothing to download. */
  isSweep?: boolean;
}

/** A token that can't be kept apart from its source or its command would be committed. */
function rejectSecret(subject: string, text: string, { host }: Session): void {
  const secret = findSecret(text, loginsOf(host));
  if (!secret) return;
  throw new HxlockError(`${subject} has ${secret.what} in it, and would be written to a lock file.`, {
    hint: "Keep it in GITHUB_TOKEN, GITLAB_TOKEN or ~/.netrc. A build step can read it from a variable, as $NAME.",
  });
}

/** Throws if the project would not build with these new lock files. */
function rejectClashes(nodes: readonly Node[], { locks, session }: Draft): void {
  const newPins = nodes.flatMap(({ name }) => locks.find(name)?.pin ?? []).filter(({ integrity }) => integrity);
  const holders = new Map(newPins.map((pin) => [pin.lockedInto, pin]));
  for (const pin of locks.readablePins) {
    const holder = holders.get(pin.lockedInto);
    if (holder && pin.integrity && holder.integrity !== pin.integrity)
      throw folderClash(pin.lockedInto, holder.lock, pin.lock);
  }
  for (const { lock } of newPins) rejectUncoveredPaths(lock, session, newPins);
}

/** Resolves libraries, and writes their lock files into a draft. */
export class Locker {
  readonly loader: NodeLoader;
  /** All that it has locked, by their name in lower case. */
  readonly moves = new Map<string, Move>();

  constructor(
    readonly draft: Draft,
    private readonly fetcher: Fetcher,
    private readonly options: LockOptions,
  ) {
    this.loader = new NodeLoader(fetcher, draft.locks);
  }

  /** `others` are the wants of libraries that stay as they are. */
  async lock(requests: readonly Request[], others: readonly Demand[] = [], prefer?: Preference): Promise<void> {
    const { locks } = this.draft;
    await this.write(await new Resolver(this.loader, (name) => locks.spelling(name), prefer).resolve(requests, others));
  }

  async write({ nodes: byName, failures, unavailable }: Resolution): Promise<void> {
    const { draft, fetcher, options } = this;
    const { locks: existing, session } = draft;
    if (failures.length > 0)
      throw combineErrors(`${count(failures.length, "library", "libraries")} could not be locked`, failures);
    for (const each of unavailable) warnOfUnavailable(session, each);
    const nodes = [...byName.values()].map((node) => vendor(draft, node));
    for (const { name, exact } of nodes) if (exact) rejectSecret(`The source of ${name}`, formatSpec(exact), session);
    rejectSecret("The build step", options.build ?? "", session);
    // What the project pins is not known until a merge is settled, so conflict markers stop all other installs.
    if (!nodes.some(({ name }) => findConflict(existing, name)))
      for (const name of existing.names) if (!byName.has(name.toLowerCase())) existing.find(name);

    // lix finds a lock file by its exact name, so a dependency is written as its file spells it.
    const spell = (name: string) => byName.get(name.toLowerCase())?.name ?? existing.spelling(name);
    const lockOf = async (to: Node) => ({
      to,
      ...(await lockOfNode(to, existing, spell, fetcher, to.want ? undefined : options.build)),
    });
    const locked = await Promise.all(nodes.map(lockOf));
    for (const { to, from } of locked) {
      const { exact: spec, dir: root } = to;
      // A repository's other folders are no reason to refuse its library.
      const pointers = to.pointers?.filter((path) => path.startsWith(to.library.base)) ?? [];
      if (spec && from?.source !== formatSpec(spec))
        await requireLargeFiles(fetcher, to.name, { spec, root, pointers });
    }
    for (const { to, from, lock } of locked) {
      draft.setLock(to.name, lock);
      once(this.moves, to.name.toLowerCase(), () => ({ from, to })).to = to;
    }
    rejectClashes(nodes, draft);
  }
}

/** Runs `work`, merges the patches of all that it has moved, and reviews the downloads. */
export function withLocker(
  draft: Draft,
  options: LockOptions,
  work: (locker: Locker) => Promise<void>,
): Promise<Node[]> {
  const open = options.isSweep ? withReadingFetcher : withFetcher;
  return open(draft.session.with({ options: { countsDownloads: !isDryRun() } }), async (fetcher) => {
    const locker = new Locker(draft, fetcher, options);
    await work(locker);
    const moves = [...locker.moves.values()];
    const merger = new PatchMerger(draft, fetcher, options.marksConflicts);
    for (const { from, to } of moves) {
      // A hook may have changed the files since they were loaded, as it does in a trial.
      const files = hasHooks(to, draft.locks.find(to.name)) ? undefined : to;
      await merger.merge(to.name, `${options.command ?? commandToRepeat(to)} --merge`, from, files);
    }
    for (const { name } of options.isSweep ? draft.locks.sortOut().sound.filter(stalePatch) : [])
      await merger.merge(name, "hxlock install --merge");
    merger.finish();
    for (const { to } of moves)
      warnIfIncomplete(to, Boolean(draft.locks.find(to.name)?.content.hooks.length), fetcher.session.reporter);
    await warnOfShadowedModules(moves, fetcher);
    return moves.map(({ to }) => to);
  });
}
