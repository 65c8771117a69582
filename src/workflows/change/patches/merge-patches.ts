import { join } from "node:path";
import { didOrWould } from "../../../base/dry-run.ts";
import { HxlockError, toHxlockError } from "../../../base/errors.ts";
import { isFile } from "../../../base/files.ts";
import { once } from "../../../base/once.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { readTextBytes } from "../../../base/text.ts";
import type { Draft } from "../../../project/draft.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { pinOfSide } from "../../../project/locks/lock-sides.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import {
  formatOrigins,
  isPatched,
  isSameOrigin,
  listCopies,
  type Origin,
  originOf,
  originsPath,
  patchClassPath,
  patchFolder,
  readOrigins,
  rejectLostPatch,
  withPatchLine,
} from "../../../project/patch-folder.ts";
import { parseSpec } from "../../../spec/parse-spec.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import { lockFileInGit } from "../merge/sides.ts";
import { isImportFile, loadPinned, Modules, moduleOf, modulesIn, type PinnedFiles } from "./pinned-files.ts";
import { hasConflictMarkers, isSameSource, mergeSources } from "./source-text.ts";

interface Merge {
  /** The copy after the move, if there still is one. */
  content: Buffer | undefined;
  note?: "merged" | "taken in";
  conflict?: string;
}

function mergeCopy(copy: Buffer, base: Buffer | undefined, upstream: Buffer | undefined, label: string): Merge {
  if (isSameSource(base, upstream)) return { content: copy };
  const isEdited = !isSameSource(copy, base);
  if (!upstream) return isEdited ? { content: copy, conflict: `: ${label} no longer has it` } : { content: undefined };
  const { content, conflicts } = mergeSources(copy, base, upstream, label);
  if (conflicts.length > 0) return { content, conflict: `:${conflicts.join(", ")}` };
  return { content, note: !isEdited ? undefined : isSameSource(content, upstream) ? "taken in" : "merged" };
}

/** Notes that the copies of a library belong to its pin, unless they are known to stem from another and are not merged. */
export function noteOrigins(draft: Draft, pin: Pin | undefined, isMerged = false): void {
  if (!pin) return;
  const { dir, name } = pin.lock;
  const known = isMerged ? undefined : readOrigins(pin.lock);
  const origins = new Map(listCopies(dir, name).map((file) => [file, known?.get(file) ?? originOf(pin)]));
  if (origins.size > 0 || isFile(join(dir, originsPath(name)))) draft.write(originsPath(name), formatOrigins(origins));
}

/** Brings the copies in a draft to the pins that it has. */
export class PatchMerger {
  private readonly conflicts: { name: string; label: string; file: string; place: string; command: string }[] = [];

  constructor(
    private readonly draft: Draft,
    private readonly fetcher: Fetcher,
    private readonly marksConflicts = false,
    /** Whether copies of which nothing is known are taken to belong to the pin. */
    private readonly trustsCopies = false,
  ) {}

  /**
   * `command` repeats this with markers. A copy whose origin is not noted belongs to `from`, the pin until now.
   * `files` are those of the new pin, where they are at hand.
   */
  async merge(name: string, command: string, from?: Pin, files?: PinnedFiles): Promise<void> {
    const { draft, fetcher } = this;
    const lock = draft.locks.find(name) as LockFile;
    const { pin, dir } = lock;
    if (from) rejectLostPatch(from.lock);
    if (!pin && from && isPatched(from.lock)) {
      throw new HxlockError(`${name} has a patch, which can't follow it to a local folder.`, {
        hint: `Save it with \`hxlock patch ${quoteForDisplay(name)} --diff\`, and remove it with \`hxlock patch ${quoteForDisplay(name)} --off\`.`,
      });
    }
    const copies = listCopies(dir, name);
    if (!pin || copies.length === 0) return;
    const old = from?.lock ?? lock;
    const noted = readOrigins(old, pin);
    if (!isPatched(old)) draft.notes.push(`${didOrWould("Put", "put")} the copies in ${patchFolder(name)} to use`);
    const unnoted = isPatched(old) || noted.size > 0 ? (from ?? pin) : await this.lastPatchedPin(lock);
    const originFor = (file: string): Origin | undefined => noted.get(file) ?? (unnoted && originOf(unnoted));
    const isCurrent = (origin?: Origin): boolean => origin !== undefined && isSameOrigin(origin, originOf(pin));
    const behind = copies.filter((file) => !isCurrent(originFor(file)));
    if (behind.length > 0) {
      const upstream = new Modules(files ?? (await loadPinned(pin, fetcher)));
      const bases = new Map<string, Promise<Modules | undefined>>();
      for (const file of behind) {
        const origin = originFor(file);
        const base = await once(bases, JSON.stringify(origin), () => this.loadBase(origin, lock, command, from));
        this.mergeFile(lock, file, base, upstream, command);
      }
      const kept = listCopies(dir, name);
      for (const file of upstream.neededFor(modulesIn(kept)).filter((each) => !kept.includes(each)))
        draft.write(`${patchFolder(name)}/${file}`, upstream.read(file));
    }
    noteOrigins(draft, pin, true);
    draft.setLock(name, withPatchLine(lock.content, name, listCopies(dir, name).length > 0));
  }

  /** Throws if a copy conflicts, unless markers are wanted. */
  finish(): void {
    const { conflicts } = this;
    if (conflicts.length === 0) return;
    const places = conflicts.map(({ place }) => `\n  ${place}`).join("");
    if (this.marksConflicts)
      return void this.draft.session.reporter.warn(
        `These copies need merging by hand:${places}`,
        "Both sides stand between <<<<<<< and >>>>>>>.",
      );
    const libraries = [...new Map(conflicts.map((each) => [each.name, each])).values()];
    const waysOn = libraries.flatMap(({ name, command }) => [
      `To move ${name} and get both sides in its copies, between markers: ${command}`,
      ...modulesIn(conflicts.flatMap((each) => (each.name === name ? each.file : []))).map(
        (module) => `To give up a copy: hxlock patch ${quoteForDisplay(name)} ${quoteForDisplay(module)} --off`,
      ),
    ]);
    const versions = libraries.map(({ label }) => label).join(" and ");
    throw new HxlockError(`A patch conflicts with ${versions}, so nothing was changed:${places}`, {
      hint: waysOn.join("\n"),
    });
  }

  /** For copies that have neither their line nor their origins any more, git may know the lock file that had the line. */
  private async lastPatchedPin(lock: LockFile): Promise<Pin | undefined> {
    const { session } = this.draft;
    const args = ["log", "-1", "--format=%H", `-S${patchClassPath(lock.name)}`, "--", lock.path];
    const commit = (await session.network.askGit(lock.dir, ...args))?.trim();
    for (const revision of commit ? ["HEAD", `${commit}^`] : []) {
      const earlier = await lockFileInGit(session, lock.name, revision);
      if (earlier && isPatched(earlier)) return pinOfSide(earlier);
    }
    return this.trustsCopies ? lock.pin : undefined;
  }

  /** Without the old version, all in which a copy differs from the new one is a conflict. */
  private async loadBase(origin: Origin | undefined, lock: LockFile, command: string, from?: Pin) {
    try {
      if (!origin) throw new Error("nothing tells which that is.");
      const isFrom = from && isSameOrigin(origin, originOf(from));
      const pin = isFrom ? from : { spec: parseSpec(origin.source), integrity: origin.integrity, lock };
      return new Modules(await loadPinned(pin, this.fetcher));
    } catch (cause) {
      if (this.marksConflicts) return undefined;
      const problem = `The patch of ${lock.name} can't be merged without the version that it was made for`;
      const trust = origin ? "" : `\nIf it is the locked one: hxlock patch ${quoteForDisplay(lock.name)}`;
      const hint = `To move the pin and merge by hand: ${command}${trust}`;
      throw new HxlockError(`${problem}: ${toHxlockError(cause).message}`, { cause, hint });
    }
  }

  private mergeFile(lock: LockFile, file: string, base: Modules | undefined, upstream: Modules, command: string): void {
    const { draft } = this;
    const { name, version, dir } = lock;
    const [path, label] = [`${patchFolder(name)}/${file}`, `${name} ${version}`];
    const copy = readTextBytes(join(dir, path));
    if (hasConflictMarkers(copy))
      throw new HxlockError(`${path} has conflict markers.`, {
        hint: "Finish that merge, then run the command again.",
      });
    const { content, note, conflict } = mergeCopy(copy, base?.read(file), upstream.read(file), label);
    draft.write(path, content);
    if (!content) draft.notes.push(`${label} no longer has ${file}, so its unedited copy goes too`);
    if (conflict) this.conflicts.push({ name, label, file, place: path + conflict, command });
    if (note === "merged") draft.notes.push(`${didOrWould("Merged", "merge")} ${label} into ${path}`);
    const off = `. To drop the copy: hxlock patch ${quoteForDisplay(name)} ${quoteForDisplay(moduleOf(file))} --off`;
    if (note === "taken in")
      draft.notes.push(`${label} has taken in the patch of ${file}${isImportFile(file) ? "" : off}`);
  }
}
