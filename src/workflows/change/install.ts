import { join } from "node:path";
import { type HxlockError, toHxlockError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { readText } from "../../base/text.ts";
import { LockFile, LockFolder } from "../../project/lock-file.ts";
import { needsRestore, readablePins, readPin } from "../../project/pins.ts";
import { type Change, changeLockFiles, lockPath, type Plan } from "../../project/plan.ts";
import type { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { hasSecret } from "../../spec/spec.ts";
import { warnOfConflicts } from "../resolve/conflicts.ts";
import type { Node } from "../resolve/dependencies.ts";
import { warnIfIncomplete } from "../resolve/incomplete-downloads.ts";
import { LocalRepository } from "../resolve/installed-versions.ts";
import type { Request } from "../resolve/requests.ts";
import { type Graph, Resolver } from "../resolve/resolve.ts";
import { type Fetcher, withFetcher } from "../restore/fetcher.ts";
import { HOOK_HINT } from "../restore/hooks.ts";
import { folderClash, restoreLibraries } from "../restore/restore.ts";
import { runShellStep } from "../restore/shell-command.ts";
import { lockTextOf } from "./lock-text.ts";
import { warnOfBrokenWants } from "./unmet-versions.ts";

export interface InstallResult {
  changes: Change[];
  /** What went wrong after the lock files were written: hooks, and downloads of existing pins. */
  failures: HxlockError[];
}

export interface InstallOptions {
  /** Work out the changes, and write none. */
  dryRun?: boolean;
  /** Prefer the versions in the project's `.haxelib/` for dependencies too. */
  isImport?: boolean;
}

/** Says what to install, given the project's lock files as they are once no one else is changing them. */
export type RequestMaker = (existing: LockFolder, fetcher: Fetcher) => readonly Request[] | Promise<readonly Request[]>;

async function planFor(nodes: readonly Node[], graph: Graph, existing: LockFolder, fetcher: Fetcher): Promise<Plan> {
  // lix finds a lock file by its exact name, so a dependency is written as its file spells it.
  const spell = (name: string): string => graph.nodes.get(name.toLowerCase())?.name ?? existing.spelling(name) ?? name;
  const texts = await Promise.all(nodes.map((node) => lockTextOf(node, existing, spell, fetcher)));
  return new Map(nodes.map((node, index) => [node.name, texts[index]]));
}

function rejectFolderClashes(scope: Scope, planned: readonly LockFile[]): void {
  const newPins = planned.flatMap((lock) => readPin(lock, scope) ?? []).filter(({ integrity }) => integrity);
  const keptPins = readablePins(scope).filter(({ lock }) => !planned.some(({ name }) => name === lock.name));
  for (const pin of [...newPins, ...keptPins]) {
    const holder = newPins.find(({ into }) => into === pin.into);
    if (holder && pin.integrity && holder.integrity !== pin.integrity)
      throw folderClash(pin.into, holder.lock, pin.lock);
  }
}

/** A `-lib` in extraParams.hxml names no source, and neither haxelib nor lix installs it. */
function warnOfUndeclared(session: Session, planned: readonly LockFile[], graph: Graph, existing: LockFolder): void {
  if (session.scope.config.resolveLibs !== "scoped") return;
  for (const lock of planned.filter(({ name }) => !graph.nodes.get(name.toLowerCase())?.flat)) {
    for (const name of lock.dependencies) {
      if (graph.nodes.has(name.toLowerCase()) || existing.spelling(name)) continue;
      session.reporter.warn(
        `${lock.label} has -lib ${name}, which is neither locked nor among the dependencies of ${lock.name}.`,
        `To add it: hxlock install ${name}`,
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

async function runPostInstall(session: Session, nodes: readonly Node[]): Promise<HxlockError[]> {
  const failures: HxlockError[] = [];
  for (const { name, dir, library } of nodes) {
    const command = library.postInstall;
    const subject = `the postInstall hook of ${name}`;
    if (command && session.options.ignoreScripts) session.reporter.info(`Skipped ${subject}: ${command}`);
    else if (command) {
      const step = { subject, command, cwd: session.host.cwd, location: join(dir, library.base, ".") };
      await runShellStep(session, step, HOOK_HINT).catch((error: unknown) => failures.push(toHxlockError(error)));
    }
  }
  return failures;
}

/** Adds the @run line for each run.n that a postDownload hook has just built. */
async function addBuiltRunLines(graph: Graph, written: Plan, fetcher: Fetcher): Promise<void> {
  const { session } = fetcher;
  const built = [...graph.nodes.values()]
    .filter(({ library, dir }) => library.postDownload && !library.runnable && isFile(join(dir, library.base, "run.n")))
    .map((node) => ({ ...node, library: { ...node.library, runnable: true } }));
  if (built.length === 0) return;
  await changeLockFiles(session, () => {
    const untouched = built.filter(({ name }) => readText(lockPath(session.scope, name)) === written.get(name));
    return planFor(untouched, graph, new LockFolder(session.scope.lockDir), fetcher);
  });
}

/** Locks libraries with all that they need, and leaves them ready to build with. */
export function install(
  session: Session,
  makeRequests: RequestMaker,
  { dryRun, isImport }: InstallOptions = {},
): Promise<InstallResult> {
  const { scope } = session;
  return withFetcher(session, async (fetcher) => {
    let graph: Graph = { nodes: new Map(), wants: [] };
    let plan: Plan = new Map();
    let replaced: LockFile[] = [];
    const makePlan = async (): Promise<Plan> => {
      const existing = new LockFolder(scope.lockDir);
      const local = isImport ? new LocalRepository(session) : undefined;
      graph = await new Resolver(fetcher, existing, local?.narrow.bind(local)).resolve(
        await makeRequests(existing, fetcher),
      );
      plan = await planFor([...graph.nodes.values()], graph, existing, fetcher);
      // Throws for conflict markers: what the project pins is not known until the merge is finished.
      for (const name of existing.names) if (!plan.has(name)) existing.find(name);
      const planned = [...plan].map(([name, text]) => new LockFile(lockPath(scope, name), String(text)));
      rejectFolderClashes(scope, planned);
      replaced = [...plan.keys()].flatMap((name) => existing.findReadable(name) ?? []);
      warnOfUndeclared(session, planned, graph, existing);
      warnOfConflicts(graph, existing, session);
      for (const node of graph.nodes.values()) warnIfIncomplete(node, session.reporter);
      return plan;
    };
    const changes = await changeLockFiles(session, makePlan, dryRun);
    if (dryRun) return { changes, failures: [] };

    // Hooks run once the project's lock is released, since they may call `haxelib install` themselves.
    const nodes = [...graph.nodes.values()].reverse();
    warnOfDroppedSecrets(session, nodes);
    if (replaced.length > 0) warnOfBrokenWants(replaced, plan, session);
    if (nodes.length > 0) warnIfLocksAreUnused(session);
    const unforced = session.with({ options: { force: false } });
    const closure = new LockFolder(scope.lockDir).closure(plan.keys());
    const pending = closure.filter((lock) => needsRestore(lock, unforced, true));
    const failures =
      pending.length > 0 ? (await restoreLibraries(unforced, pending, { rerunSkipped: true })).failures : [];
    await addBuiltRunLines(graph, plan, fetcher);
    return { changes, failures: failures.length > 0 ? failures : await runPostInstall(session, nodes) };
  });
}
