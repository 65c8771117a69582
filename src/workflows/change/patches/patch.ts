import { join } from "node:path";
import { rmSync } from "../../../base/disk.ts";
import { didOrWould, isDryRun } from "../../../base/dry-run.ts";
import { HxlockError } from "../../../base/errors.ts";
import { isFile, isHollow, writeAtomically } from "../../../base/files.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { readFileSync } from "../../../base/reads.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { count, listSome, readTextBytes } from "../../../base/text.ts";
import { folderState } from "../../../cache/folder-state.ts";
import { listFiles } from "../../../cache/tree-hash.ts";
import type { Draft } from "../../../project/draft.ts";
import { folderWant } from "../../../project/libraries/library-state.ts";
import { LockFile, lockPath } from "../../../project/locks/lock-file.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import {
  formatOrigins,
  isPatched,
  listCopies,
  originsPath,
  patchFolder,
  readOrigins,
  rejectStalePatch,
  withPatchLine,
} from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import { type Fetcher, withFetcher } from "../../restore/fetcher.ts";
import { changeProject, type Outcome } from "../change.ts";
import { noteOrigins, PatchMerger } from "./merge-patches.ts";
import { isImportFile, loadPinned, Modules, moduleOf, modulesIn } from "./pinned-files.ts";
import { diffSources, isSameSource } from "./source-text.ts";

function requirePin(locks: LockFolder, typedName: string): Pin {
  const lock = locks.find(locks.require(typedName)) as LockFile;
  if (lock.pin) return lock.pin;
  const kind = lock.isDev ? "linked to a local folder" : "no download";
  const way = lock.previousBytes ? `, or go back to its pin: hxlock dev ${quoteForDisplay(lock.name)} --off` : ".";
  throw new HxlockError(`${lock.name} is ${kind}, so it takes no patch.`, {
    hint: `Edit its files where they are${way}`,
  });
}

/** Takes a module's name, or a path that ends in its file, as the compiler's messages have it. */
function findModule(typed: string, files: readonly string[], owner: string): string {
  const known = modulesIn(files);
  const path = `/${withForwardSlashes(typed).replace(/(\.hx)?$/, ".hx")}`;
  const [file] = files.filter((each) => path.endsWith(`/${each}`)).sort((a, b) => b.length - a.length);
  const found = [typed, file && moduleOf(file)].find((name) => name && known.includes(name));
  if (found) return found;
  const related = known.find((name) => name.endsWith(`.${typed.split(".").at(-1)}`) || typed.startsWith(`${name}.`));
  throw new HxlockError(`${owner} has no module ${typed}.`, {
    kind: "not-found",
    hint: `${related ? `Did you mean ${related}? ` : didYouMean(typed, known)}A module is named with its package, as in an import.`,
  });
}

function noPatch(name: string, modules: readonly string[] = []): HxlockError {
  return new HxlockError(`${name} has no patch.`, {
    hint: `To start one: hxlock patch ${quoteForDisplay(name)} ${modules.map(quoteForDisplay).join(" ") || "MODULE"}`,
  });
}

/** The modules as builds have had them from the cache, and those among them that somebody has edited there. */
function cachedModules(session: Session, pin: Pin, upstream: Modules): { inUse: Modules; edited: Modules } {
  const { status, record, files } = folderState(session.cache, folderWant(pin, session), "files");
  const dir = session.cache.pathOf(pin.into);
  const isOwn = status === "ready" || (status === "damaged" && record !== undefined);
  const inUse = isOwn ? listFiles(dir).filter((file) => file.endsWith(".hx") && !isHollow(join(dir, file))) : [];
  const altered = new Set([...(files?.changed ?? []), ...(files?.added ?? [])]);
  const edited = inUse.filter((file) => altered.has(file));
  return { inUse: upstream.in(dir, inUse), edited: upstream.in(dir, edited) };
}

/**
 * Copies the modules that were asked for, or else the edited ones, with all that those need.
 * A copy that is there stays as it is. Gives the new ones.
 */
export function addCopies(
  draft: Draft,
  pin: Pin,
  asked: readonly string[],
  { upstream, inUse, edited }: Record<"upstream" | "inUse" | "edited", Modules>,
): string[] {
  const { name, content, dir } = pin.lock;
  const present = listCopies(dir, name);
  const taken = asked.length > 0 ? [] : edited.files;
  // An import.hx holds only for the modules in its own class path.
  const folders = edited.files.filter(isImportFile).map((file) => file.slice(0, -"import.hx".length));
  const affected = inUse.files.filter((file) => folders.some((above) => file.startsWith(above)));
  const modules = [...asked, ...modulesIn([...present, ...taken, ...affected])];
  const fresh = [...new Set([...upstream.neededFor(modules), ...inUse.neededFor(modules), ...taken])].filter(
    (file) => !present.includes(file),
  );
  if (fresh.length + present.length === 0) throw noPatch(name);
  if (!isPatched(pin.lock)) draft.setLock(name, withPatchLine(content, name, true));
  for (const file of fresh) draft.write(`${patchFolder(name)}/${file}`, inUse.read(file) ?? upstream.read(file));
  noteOrigins(draft, pin);
  return fresh;
}

interface Copied {
  paths: string[];
  /** The files in the cache whose edits the copies have taken, with what was locked. */
  originals: [path: string, content: Buffer | undefined][];
}

/** Copies modules into the project, with the edits that they have in the cache. */
async function copyModules(
  draft: Draft,
  typedName: string,
  typedModules: readonly string[],
  fetcher: Fetcher,
): Promise<Copied> {
  const { session } = draft;
  const { scope, reporter } = session;
  const pin = requirePin(draft.locks, typedName);
  const { name } = pin.lock;
  const folder = patchFolder(name);
  const merger = new PatchMerger(draft, fetcher, false, true);
  await merger.merge(name, "hxlock install --merge");
  merger.finish();
  const present = listCopies(scope.dir, name);
  const isEdited = (): boolean => folderState(session.cache, folderWant(pin, session), "files").status === "damaged";
  if (typedModules.length + present.length === 0 && !isEdited()) throw noPatch(name);
  const upstream = new Modules(await loadPinned(pin, fetcher));
  const { inUse, edited } = cachedModules(session, pin, upstream);
  const asked = typedModules.map((typed) => findModule(typed, [...upstream.files, ...inUse.files], name));
  const fresh = addCopies(draft, pin, asked, { upstream, inUse, edited });
  const left = edited.files.filter((file) => present.includes(file));
  if (left.length > 0)
    reporter.warn(
      `The cache has edits of its own in ${listSome(left)}, whose copies stay as they are.`,
      "To set those edits aside: hxlock download",
    );
  const copies = [...present, ...fresh].filter((file) => !isImportFile(file)).sort();
  const shown = [...new Set(asked)].flatMap((each) => copies.filter((file) => moduleOf(file) === each));
  return {
    paths: (asked.length > 0 ? shown : copies).map((file) => join(scope.dir, folder, file)),
    originals: fresh
      .filter((file) => edited.pathOf(file))
      .map((file) => [edited.pathOf(file) as string, upstream.read(file)]),
  };
}

export async function startPatch(
  session: Session,
  typedName: string,
  typedModules: readonly string[],
): Promise<string[]> {
  let copied: Copied = { paths: [], originals: [] };
  await changeProject(session, async (draft) => {
    copied = await withFetcher(session, (fetcher) => copyModules(draft, typedName, typedModules, fetcher));
  });
  // Once the copies have the edits, the cache is as it was locked again, for all projects.
  for (const [path, original] of isDryRun() ? [] : copied.originals) {
    if (original) writeAtomically(path, original);
    else rmSync(path);
  }
  return copied.paths;
}

/** The edits as a unified diff, with the paths that the library's own repository has. */
export function diffPatch(session: Session, typedName: string, typedModules: readonly string[]): Promise<Buffer> {
  const { scope } = session;
  const pin = requirePin(new LockFolder(scope), typedName);
  const { name } = pin.lock;
  const present = listCopies(scope.dir, name);
  if (present.length === 0) throw noPatch(name, typedModules);
  if (readOrigins(pin.lock).size > 0) rejectStalePatch(pin.lock);
  const asked = typedModules.map((typed) => findModule(typed, present, patchFolder(name)));
  const files = present.filter((file) => asked.length === 0 || asked.includes(moduleOf(file)));
  const read = (file: string): Buffer => readTextBytes(join(scope.dir, patchFolder(name), file));
  return withFetcher(session, async (fetcher) => {
    const upstream = new Modules(await loadPinned(pin, fetcher));
    return Buffer.concat(
      files.map((file) => diffSources(upstream.upstreamPath(file), upstream.read(file), read(file))),
    );
  });
}

/** Edits may never have been committed. Without the library in the cache, any copy may have some. */
function keepEditsAside(draft: Draft, name: string, lock: LockFile | undefined, files: string[]): void {
  const classFolder = lock?.pin && lock.classFolders[0];
  const edited = files.flatMap((file) => {
    const copy = readFileSync(join(draft.session.scope.dir, patchFolder(name), file));
    const original = classFolder && join(classFolder, file);
    return original && isFile(original) && isSameSource(readFileSync(original), copy) ? [] : [[file, copy] as const];
  });
  draft.setAside(`${name}-patch`, new Map(edited), "The edited ones are");
}

/** Removes the copies of these modules, or with none the whole patch, even of a library that is no longer locked. */
export function stopPatch(session: Session, typedName: string, typedModules: readonly string[]): Promise<Outcome> {
  const { scope } = session;
  return changeProject(session, (draft) => {
    const { locks } = draft;
    const isLeftOver = !locks.spelling(typedName) && listCopies(scope.dir, typedName).length > 0;
    const name = isLeftOver ? typedName : locks.require(typedName);
    const lock = locks.find(name);
    // The line that names the patch is in the pin behind the link.
    if (lock?.isDev && isPatched(lock.behindLink)) requirePin(locks, name);
    const present = listCopies(scope.dir, name);
    if (present.length === 0 && !(lock && isPatched(lock))) throw noPatch(name, typedModules);
    const asked = typedModules.map((typed) => findModule(typed, present, patchFolder(name)));
    const isWhole = asked.length === 0 || modulesIn(present).every((each) => asked.includes(each));
    const files = present.filter((file) => isWhole || asked.includes(moduleOf(file)));
    keepEditsAside(draft, name, lock, files);
    for (const file of files) draft.write(`${patchFolder(name)}/${file}`, undefined);
    const owner = lock ?? new LockFile(lockPath(scope, name), "", scope);
    draft.write(originsPath(name), formatOrigins(readOrigins(owner)));
    if (lock && isWhole) draft.setLock(name, withPatchLine(lock.content, name, false));
    draft.notes.push(`${didOrWould("Removed", "remove")} ${count(files.length, "copy", "copies")}`);
  });
}
