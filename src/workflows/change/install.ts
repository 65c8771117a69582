import { join } from "node:path";
import { isDryRun } from "../../base/dry-run.ts";
import { HxlockError, toHxlockError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { loginsOf } from "../../base/host.ts";
import { findSecret } from "../../base/secrets.ts";
import { notingMadeFiles } from "../../cache/made-files.ts";
import type { Change, Plan } from "../../project/draft.ts";
import { changeLockFiles, withLockFiles } from "../../project/draft.ts";
import { folderWant, hasWorkLeft, libraryState } from "../../project/library-state.ts";
import { rejectUncoveredPaths } from "../../project/locks/covered-paths.ts";
import { CACHE_VARIABLE, libraryLock } from "../../project/locks/library-lock.ts";
import type { Lock } from "../../project/locks/lock.ts";
import { renderLock } from "../../project/locks/lock.ts";
import { LockFile, lockPath } from "../../project/locks/lock-file.ts";
import { closureOf, LockFolder } from "../../project/locks/lock-folder.ts";
import { findConflict } from "../../project/locks/lock-sides.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { OwnManifest } from "../../project/own-manifest.ts";
import { LOCK_FOLDER } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseDependency } from "../../spec/parse-spec.ts";
import { formatSpec } from "../../spec/spec.ts";
import { InstalledVersions } from "../resolve/installed-versions.ts";
import { limeNeedsOf } from "../resolve/lime-wants.ts";
import type { Node } from "../resolve/node.ts";
import { isPinOf } from "../resolve/node.ts";
import type { Request } from "../resolve/requests.ts";
import type { Graph } from "../resolve/resolve.ts";
import { Resolver } from "../resolve/resolve.ts";
import { updateRequests } from "../resolve/update/update.ts";
import type { Fetcher } from "../restore/fetcher.ts";
import { withFetcher } from "../restore/fetcher.ts";
import { HOOK_HINT } from "../restore/hooks.ts";
import { noteAsReady } from "../restore/ready-notes.ts";
import { restoreLibraries } from "../restore/restore.ts";
import { folderClash } from "../restore/restore-pin.ts";
import { runShellStep } from "../restore/shell-command.ts";
import { lockOfNode } from "./locking/node-lock.ts";
import { type Import, requestsFor } from "./move-in/import.ts";
import { findMoves, mergePatches } from "./patches/merge-patches.ts";
import { warnOfInstall } from "./review/review.ts";
import { warnOfShadowedModules } from "./review/shadowed-modules.ts";
import { saveDependencies } from "./save.ts";
import { warnOfUnmetVersions } from "./unmet-versions.ts";

export type InstallRequest =
  | { kind: "sources"; requests: readonly Request[] }
  /** Open versions are those that the project has installed with haxelib, for dependencies too. */
  | ({ kind: "declarations" } & Import)
  /** What these locked libraries need and is not locked. */
  | { kind: "dependencies"; of: readonly LockFile[] }
  | { kind: "update"; names: readonly string[]; latest?: boolean };

export interface InstallOptions {
  /** The build step of the one library that is asked for. An empty one removes its step. */
  build?: string;
  /** Move a pin although its patch conflicts, and leave markers in the copies. */
  marksConflicts?: boolean;
  /** Also name the sources in the project's own haxelib.json. */
  save?: boolean;
}

export interface InstallResult {
  changes: Change[];
  /** What went wrong after the lock files were written: hooks, and downloads of existing pins. */
  failures: HxlockError[];
}

interface Written {
  graph: Graph;
  changes: Change[];
  /** The lock files as they were. */
  before: LockFolder;
}

/** A file that was written by hand has no manifest to say more than the name. */
function requestsByName(lock: LockFile, existing: LockFolder): Request[] {
  return existing
    .unlockedDependencies(lock)
    .map((name) => ({ source: parseDependency(name, ""), alias: name, requested: false }));
}

async function requestsOf(
  request: InstallRequest,
  existing: LockFolder,
  fetcher: Fetcher,
  installed: InstalledVersions,
): Promise<readonly Request[]> {
  if (request.kind === "sources") return request.requests;
  if (request.kind === "dependencies")
    return request.of.flatMap((lock) => (lock.pin ? [] : requestsByName(lock, existing)));
  if (request.kind === "update") return updateRequests(existing, request, fetcher);
  return requestsFor(fetcher.session, request, existing, installed);
}

async function planFor(
  graph: Graph,
  existing: LockFolder,
  fetcher: Fetcher,
  build?: string,
): Promise<Map<string, Lock>> {
  // lix finds a lock file by its exact name, so a dependency is written as its file spells it.
  const spell = (name: string): string => graph.nodes.get(name.toLowerCase())?.name ?? existing.spelling(name) ?? name;
  const lockOf = async (node: Node): Promise<[string, Lock]> => [
    node.name,
    {
      ...(await lockOfNode(node, existing, spell, fetcher, node.want ? undefined : build)),
      limeNeeds: limeNeedsOf(node, graph.wants, spell),
    },
  ];
  return new Map(await Promise.all([...graph.nodes.values()].map(lockOf)));
}

/** A token that can't be kept apart from its source or its command would be committed. */
function rejectSecret(subject: string, text: string, { host }: Session): void {
  const secret = findSecret(text, loginsOf(host));
  if (!secret) return;
  throw new HxlockError(`${subject} has ${secret.what} in it, and would be written to a lock file.`, {
    hint: "Keep it in GITHUB_TOKEN, GITLAB_TOKEN or ~/.netrc. A build step can read it from a variable, as $NAME.",
  });
}

/** Gives the planned files, or throws if the project would not build with them. */
function checkPlan(plan: ReadonlyMap<string, Lock>, existing: LockFolder, session: Session): LockFile[] {
  const { scope } = session;
  // What the project pins is not known until a merge is settled, so conflict markers stop all other installs.
  if (![...plan.keys()].some((name) => findConflict(existing, name)))
    for (const name of existing.names) if (!plan.has(name)) existing.find(name);
  const planned = [...plan].map(
    ([name, lock]) => new LockFile(lockPath(scope, name), renderLock(lock, `${LOCK_FOLDER}/${name}.hxml`), scope),
  );
  const newPins = planned.flatMap(({ pin }) => (pin?.integrity ? [pin] : []));
  const keptPins = existing.readablePins.filter(({ lock }) => !plan.has(lock.name));
  const holders = new Map(newPins.map((pin) => [pin.lockedInto, pin]));
  for (const pin of [...newPins, ...keptPins]) {
    const holder = holders.get(pin.lockedInto);
    if (holder && pin.integrity && holder.integrity !== pin.integrity)
      throw folderClash(pin.lockedInto, holder.lock, pin.lock);
  }
  for (const { lock } of newPins) rejectUncoveredPaths(lock, session, newPins);
  return planned;
}

function writeLockFiles(request: InstallRequest, fetcher: Fetcher, options: InstallOptions): Promise<Written> {
  const { session } = fetcher;
  return withLockFiles(session, async (existing, apply) => {
    const manifest = options.save ? new OwnManifest(session) : undefined;
    const installed = new InstalledVersions(session);
    const requests = await requestsOf(request, existing, fetcher, installed);
    const isLime =
      request.kind === "declarations" && !request.flat && request.declarations.some(({ readBy }) => readBy);
    const resolver = new Resolver(
      fetcher,
      existing,
      request.kind === "declarations" ? installed.narrow.bind(installed) : undefined,
    );
    const needy = request.kind === "dependencies" ? request.of.flatMap(({ pin }) => pin ?? []) : [];
    const graph = await resolver.resolve(requests, isLime ? existing.readablePins : [], needy);
    for (const { name, exact } of graph.nodes.values())
      if (exact) rejectSecret(`The source of ${name}`, formatSpec(exact), session);
    rejectSecret("The build step", options.build ?? "", session);
    const plan = await planFor(graph, existing, fetcher, options.build);
    const moves = findMoves(graph.nodes.values(), existing);
    const patches = await mergePatches(moves, plan, fetcher, options.marksConflicts);
    const planned = checkPlan(plan, existing, session);
    warnOfInstall(session, planned, graph, existing);
    const replaced = [...plan.keys()].flatMap((name) => existing.findReadable(name) ?? []);
    const changes = apply(plan, patches.copies);
    if (manifest) apply(saveDependencies(session, manifest, graph.nodes.values()));
    patches.report();
    await warnOfShadowedModules(moves, fetcher);
    if (replaced.length > 0 && !isDryRun()) warnOfUnmetVersions(replaced, plan, session);
    return { graph, changes, before: existing };
  });
}

/** With hooks of the project's own, the folder that builds use is not the one that the library was read from. */
function rootOf(node: Node, pin: Pin | undefined, session: Session): string {
  return join(pin && isPinOf(node, pin) ? session.cache.pathOf(pin.into) : node.dir, node.library.base, ".");
}

async function runPostInstall(session: Session, nodes: readonly Node[]): Promise<HxlockError[]> {
  const failures: HxlockError[] = [];
  for (const node of nodes) {
    const { name, library } = node;
    if (!library.postInstall) continue;
    const pin = new LockFolder(session.scope).findReadable(name)?.pin;
    const subject = `the postInstall hook of ${name}`;
    const step = {
      subject,
      command: library.postInstall,
      cwd: session.host.cwd,
      location: rootOf(node, pin, session),
    };
    const start = () => runShellStep(session, step, HOOK_HINT);
    await (pin ? notingMadeFiles(session.cache, folderWant(pin, session), pin.lock.dir, start) : start()).catch(
      (error: unknown) => failures.push(toHxlockError(error)),
    );
  }
  return failures;
}

/** Adds the @run line for each run.n that a hook has just built. */
async function addBuiltRunLines(session: Session, nodes: readonly Node[]): Promise<void> {
  const locks = new LockFolder(session.scope);
  const built = nodes.filter((node) => {
    const lock = node.library.runnable ? undefined : locks.findReadable(node.name);
    return lock?.content.hooks.length && isFile(join(rootOf(node, lock.pin, session), "run.n"));
  });
  if (built.length === 0) return;
  await changeLockFiles(session, (existing) => {
    const plan: Plan = new Map();
    for (const node of built) {
      const lock = existing.findReadable(node.name);
      if (!lock || !(isPinOf(node, lock.pin) || lock.content.steps[0]?.text === node.install.text)) continue;
      const location = lock.pin ? `${CACHE_VARIABLE}/${lock.pin.lockedInto}` : node.location;
      const { run } = libraryLock({
        ...node,
        location,
        library: { ...node.library, runnable: true },
        dependencies: [],
      });
      plan.set(node.name, { ...lock.content, run: lock.content.run ?? run });
    }
    return plan;
  });
}

/** Runs once the project's lock files are released, since a hook may call `haxelib install` itself. */
async function makeReady(outer: Session, graph: Graph): Promise<HxlockError[]> {
  const session = outer.with({ options: { force: false } });
  const nodes = [...graph.nodes.values()];
  const folder = new LockFolder(session.scope);
  const settled = (name: string): LockFile | undefined => (findConflict(folder, name) ? undefined : folder.find(name));
  const closure = closureOf(
    nodes.map(({ name }) => name),
    settled,
  );
  // The loader has just rehashed what it took from the cache, unless a pin is served by another folder.
  const isChecked = ({ pin, name }: LockFile): boolean =>
    graph.nodes.get(name.toLowerCase())?.dir === (pin && session.cache.pathOf(pin.into));
  const pending = closure.filter((lock) =>
    hasWorkLeft(libraryState(lock, session, isChecked(lock) ? "records" : "build"), "download"),
  );
  const failures = pending.length > 0 ? (await restoreLibraries(session, pending, { goal: "download" })).failures : [];
  await addBuiltRunLines(session, nodes);
  if (failures.length === 0) noteAsReady(session, new LockFolder(session.scope).sortOut().sound.filter(isChecked));
  return failures.length > 0 ? failures : runPostInstall(session, nodes.toReversed());
}

/** Locks libraries with all that they need, and leaves them ready to build with. */
export function install(
  session: Session,
  request: InstallRequest,
  options: InstallOptions = {},
): Promise<InstallResult & Pick<Written, "before">> {
  return withFetcher(session.with({ options: { countsDownloads: !isDryRun() } }), async (fetcher) => {
    const { graph, changes, before } = await writeLockFiles(request, fetcher, options);
    return { changes, before, failures: isDryRun() ? [] : await makeReady(session, graph) };
  });
}
