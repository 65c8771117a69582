import { join } from "node:path";
import { attempt, rethrowWith, settle, withContext } from "../../base/errors.ts";
import { isDirectory, isHollow, listFolder } from "../../base/files.ts";
import { type FolderFiles, type FolderState, folderState } from "../../cache/folder-state.ts";
import { recordedEntries } from "../../cache/inventory.ts";
import { folderWant, libraryState } from "../../project/libraries/library-state.ts";
import { LockFile, lockPath, warnIfEmpty } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { versionDir, versionInEffect } from "../../toolchain/installed.ts";
import { usesSystemHaxe } from "../../toolchain/override.ts";
import { provideForScope } from "../../toolchain/provide.ts";
import { withFetcher, withReadingFetcher } from "./fetcher.ts";
import { runPendingHooks } from "./hooks.ts";
import { warnOfPointers } from "./ready-notes.ts";
import { restorePin } from "./restore-pin.ts";

export interface Verdict extends Pick<FolderFiles, "changed" | "missing" | "added"> {
  name: string;
  path: string;
  status: "intact" | "damaged" | "not downloaded" | "repaired";
}

/** Entries that no lock file of this project names are checked against what was recorded when they came. */
function otherEntries(session: Session, locks: readonly LockFile[]): Pin[] {
  const { cache, scope } = session;
  const pins = locks.flatMap((lock) => lock.pins);
  return recordedEntries(cache).flatMap((into) => {
    const record = cache.readRecord(into);
    const source = record?.sources[0] ?? record?.standsInFor?.[0];
    if (!record || !source || !isDirectory(cache.pathOf(into)) || pins.some((pin) => pin.into === into)) return [];
    const lock = new LockFile(lockPath(scope, into.split("/")[0] as string), "", scope);
    return [{ into, lockedInto: into, source, spec: parseSpec(source), integrity: record.integrity, lock }];
  });
}

type Checked = FolderState & { pin: Pin };

/** For a folder of lix's that has changed, only a download can tell which files it should have. */
async function verdictOf({ pin, ...state }: Checked, session: Session): Promise<Verdict> {
  const { cache } = session;
  const known = { name: pin.lock.name, path: cache.pathOf(pin.into) };
  // The folder may be another project's.
  if (!isDirectory(known.path) || state.status === "different")
    return { ...known, status: "not downloaded", changed: [], missing: [], added: [] };
  const { status, files } = state.files
    ? state
    : await withReadingFetcher(session, async (fetcher) =>
        folderState(cache, folderWant(pin, session), (await fetcher.stagePin(pin)).files),
      );
  const { changed = [], missing = [], added = [] } = files ?? {};
  return { ...known, status: status === "ready" ? "intact" : "damaged", changed, missing, added };
}

async function verifyFolder(folder: Checked, session: Session, repair: boolean): Promise<Verdict> {
  const verdict = await verdictOf(folder, session);
  if (!repair || verdict.status === "intact") return verdict;
  await withFetcher(session, (fetcher) => restorePin(fetcher, folder.pin, "download", { replace: true }));
  return { ...verdict, status: "repaired" };
}

/** The compiler gets a verdict only if one of its programs is hollow. */
async function verifyCompiler(session: Session, repair: boolean): Promise<Verdict[]> {
  const { host, scope } = session;
  const version = versionInEffect(host, scope);
  if (usesSystemHaxe(host) || version.kind === "path" || version.kind === "alias") return [];
  const path = versionDir(scope.root, version.id);
  const changed = listFolder(path).filter((name) => /^haxe(lib)?(\.exe)?$/.test(name) && isHollow(join(path, name)));
  if (changed.length === 0) return [];
  if (repair) await provideForScope(session);
  return [{ name: "Haxe", path, status: repair ? "repaired" : "damaged", changed, missing: [], added: [] }];
}

/** Rehashes the project's libraries in the cache, or with `all` every library that hxlock has put there. */
export async function verify(outer: Session, { repair = false, all = false }) {
  const session = outer.keepingLockFiles();
  const { sound, failures } = new LockFolder(session.scope).sortOut();
  const folders = sound.flatMap((lock): Checked[] => {
    warnIfEmpty(lock, session);
    const state = attempt(failures, () => libraryState(lock, session, "files"));
    warnOfPointers(session.reporter, lock.name, state?.largeFiles().lacking ?? []);
    return state?.folders ?? [];
  });
  const others = all ? otherEntries(session, sound) : [];
  folders.push(...others.map((pin) => ({ pin, ...folderState(session.cache, pin, "files") })));
  const check = async (folder: Checked) => ({ pin: folder.pin, verdict: await verifyFolder(folder, session, repair) });
  const checked = await settle(folders.map((folder) => check(folder).catch(rethrowWith(folder.pin.lock.name))));
  failures.push(...checked.failures);
  for (const { pin, verdict } of checked.values) {
    const own = pin.lock.pin;
    if (verdict.status !== "repaired" || own?.source !== pin.source) continue;
    const hooks = withFetcher(session, ({ store }) => runPendingHooks(session, store, own, "download"));
    await hooks.catch((error: unknown) => failures.push(withContext(verdict.name, error)));
  }
  const compiler = await settle([verifyCompiler(session, repair).catch(rethrowWith("Haxe"))]);
  const verdicts = [...checked.values.map(({ verdict }) => verdict), ...compiler.values.flat()];
  return { verdicts, failures: [...failures, ...compiler.failures] };
}
