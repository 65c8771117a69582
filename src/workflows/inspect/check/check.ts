import { toHxlockError } from "../../../base/errors.ts";
import { listSome } from "../../../base/text.ts";
import { reading } from "../../../declared/declaration.ts";
import { describeWant } from "../../../graph/edges.ts";
import { Graph } from "../../../graph/graph.ts";
import { type LibraryState, libraryState } from "../../../project/libraries/library-state.ts";
import { uncoveredPath } from "../../../project/locks/covered-paths.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import { findConflict } from "../../../project/locks/lock-sides.ts";
import { hasLostPatch } from "../../../project/patch-folder.ts";
import { LOCK_FOLDER, unfinishedChange, WORK_FOLDER } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { describePin } from "../../../project/summary.ts";
import { installCommand } from "../../../spec/spec.ts";
import { checkDeclarations } from "./declarations.ts";
import { type Finding, findingAt, pinLine, unreadable } from "./finding.ts";
import { checkLockFile, reinstallCommand, writeAnew } from "./lock-files.ts";
import { checkPatch } from "./patches.ts";
import { checkSettings } from "./settings.ts";

export interface CheckResult {
  problems: Finding[];
  /** Wants of libraries that the pins don't meet. Many such projects build all the same. */
  conflicts: Finding[];
  /** The libraries that have no hash, and those that are not ready in the cache. Each command weighs them its own way. */
  unhashed: LockFile[];
  absent: LockFile[];
}

function checkContent(lock: LockFile, { folders }: LibraryState): Finding[] {
  // Without a record, only a download can tell an edit from what the library's own hook or tool made.
  const makesFiles = lock.content.hooks.length > 0 || lock.content.run !== undefined;
  return folders.flatMap(({ status, files }) => {
    if (status !== "damaged" && (status !== "unchecked" || makesFiles)) return [];
    const edited = files ? [...files.changed, ...files.missing, ...files.added] : [];
    const listed = listSome(edited, 3);
    const problem = `pins ${lock.name}, which was edited in the cache${listed ? `: ${listed}` : "."}`;
    return [findingAt(lock.label, pinLine(lock), "edited", problem, "hxlock verify --repair")];
  });
}

function checkLibrary(lock: LockFile, folder: LockFolder, session: Session, result: CheckResult): void {
  if (lock.emptiness) throw lock.emptiness;
  const uncovered = lock.pin?.integrity ? uncoveredPath(lock, session) : undefined;
  result.problems.push(...checkLockFile(lock, folder, session), ...checkPatch(lock));
  if (hasLostPatch(lock)) return;
  if (uncovered) {
    // A path outside the cache is among those of one machine.
    if (lock.classPaths.includes(uncovered.path)) return;
    const place = { file: lock.label, line: pinLine(lock) };
    result.problems.push({ check: "hash", message: uncovered.error.message, fix: writeAnew(lock), ...place });
    return;
  }
  const state = libraryState(lock, session, "files");
  result.problems.push(...checkContent(lock, state));
  if (lock.pin && !lock.pin.integrity) result.unhashed.push(lock);
  if (lock.content.steps.length > 0 && !["ready", "unchecked", "damaged"].includes(state.status))
    result.absent.push(lock);
}

function checkWants(graph: Graph): Finding[] {
  return graph.unmet.flatMap((edge) => {
    const { by, name, spec } = edge;
    if (!spec || !(by instanceof LockFile)) return [];
    const pin = graph.find(name) as LockFile;
    const others = graph
      .wantsOn(pin)
      .flatMap((other) =>
        other.spec && other !== edge ? `${graph.whose(other)} wants ${describeWant(other.spec)}` : [],
      );
    const problem = `wants ${name} ${describeWant(spec)}, but ${name} is at ${describePin(pin)}${others.length > 0 ? `, and ${listSome(others)}` : ""}.`;
    return [findingAt(by.label, by.lineOfDependency(name), "conflict", problem, installCommand(spec, name))];
  });
}

/** Looks for what is wrong with the project on any machine. It changes nothing, and makes no request. */
export function checkProject(session: Session): CheckResult {
  const { scope } = session;
  const result: CheckResult = { problems: checkSettings(scope), conflicts: [], unhashed: [], absent: [] };
  const hasSettings = !result.problems.some(({ check }) => check === "unreadable");
  const unfinished = unfinishedChange(scope);
  if (unfinished) result.problems.push(unreadable(WORK_FOLDER, unfinished.message, "hxlock install"));
  const folder = new LockFolder(scope);
  const sound = new Set<LockFile>();
  for (const name of folder.names) {
    const label = `${LOCK_FOLDER}/${name}.hxml`;
    try {
      const conflict = findConflict(folder, name);
      if (conflict) {
        const [check, problem] = conflict.hasMarkers
          ? (["unreadable", "has merge conflict markers."] as const)
          : (["two-pins", "has two pins, as after a merge that kept both sides."] as const);
        result.problems.push(findingAt(label, conflict.line, check, problem, "hxlock install"));
      } else if (hasSettings) {
        const lock = folder.find(name) as LockFile;
        checkLibrary(lock, folder, session, result);
        sound.add(lock);
      }
    } catch (error) {
      result.problems.push(unreadable(label, toHxlockError(error).message, reinstallCommand(name, session)));
    }
  }
  if (hasSettings) result.problems.push(...checkDeclarations(folder, sound, session));
  return { ...result, conflicts: checkWants(new Graph(session, [...sound], { project: reading({}) })) };
}

/** What `hxlock check` reports. */
export function check(session: Session, locked: boolean): { problems: Finding[]; warnings: Finding[] } {
  const { problems, conflicts, unhashed } = checkProject(session);
  const hashes = unhashed.map((lock) => findingAt(lock.label, pinLine(lock), "hash", "has no hash.", "hxlock lock"));
  return locked
    ? { problems: [...problems, ...hashes], warnings: conflicts }
    : { problems, warnings: [...conflicts, ...hashes] };
}
