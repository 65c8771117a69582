import { join } from "node:path";
import { isDryRun } from "../../../base/dry-run.ts";
import { HxlockError, toHxlockError } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { readTextBytes } from "../../../base/text.ts";
import type { Lock } from "../../../project/locks/lock.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { findConflict } from "../../../project/locks/lock-sides.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { isPatched, listCopies, patchFolder, rejectLostPatch, withPatchLine } from "../../../project/patch-folder.ts";
import type { FileChanges } from "../../../project/transaction.ts";
import type { Node } from "../../resolve/node.ts";
import { isPinOf } from "../../resolve/node.ts";
import { commandToRepeat } from "../../resolve/repeat-command.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import { ownSideFirst } from "../merge/sides.ts";
import { isImportFile, loadPinned, Modules, moduleOf, modulesIn } from "./pinned-files.ts";
import { hasConflictMarkers, isSameSource, mergeSources } from "./source-text.ts";

/** A library whose lock file had a download, and is about to have another. */
export interface Move {
  from: Pin;
  to: Node;
}

/** A lock file that can't be read has had its warning. */
function pinBefore(existing: LockFolder, node: Node): Pin | undefined {
  // After a merge the copies stem from a side that has the patch, and git has merged them if both do.
  const conflict = findConflict(existing, node.name);
  const sides = ownSideFirst(node, conflict?.sides ?? []);
  // Without markers nothing tells whose the patch is, and a change that the copies have already merges again.
  if (!conflict?.hasMarkers) sides.reverse();
  try {
    return (sides.find(isPatched) ?? sides[0] ?? existing.find(node.name)?.behindLink)?.pin;
  } catch {
    return undefined;
  }
}

export function findMoves(nodes: Iterable<Node>, existing: LockFolder): Move[] {
  return [...nodes].flatMap((to) => {
    const isRefresh = to.install.kind === "link" && to.install.isRefresh;
    const from = isRefresh ? undefined : pinBefore(existing, to);
    const isSame = from && isPinOf(to, from) && from.lock.content.subdir === to.subdir;
    return from && !isSame ? [{ from, to }] : [];
  });
}

interface Outcome {
  /** The copy after the move, if there still is one. */
  content: Buffer | undefined;
  note?: "merged" | "taken in";
  conflict?: string;
}

function mergeCopy(copy: Buffer, base: Buffer | undefined, upstream: Buffer | undefined, label: string): Outcome {
  if (isSameSource(base, upstream)) return { content: copy };
  const isEdited = !isSameSource(copy, base);
  if (!upstream) return isEdited ? { content: copy, conflict: `: ${label} no longer has it` } : { content: undefined };
  const { content, conflicts } = mergeSources(copy, base, upstream, label);
  if (conflicts.length > 0) return { content, conflict: `:${conflicts.join(", ")}` };
  return { content, note: !isEdited ? undefined : isSameSource(content, upstream) ? "taken in" : "merged" };
}

/** Without the old version, all in which a copy differs from the new one is a conflict. */
async function loadBase({ from, to }: Move, fetcher: Fetcher, marksConflicts: boolean): Promise<Modules | undefined> {
  try {
    return new Modules(await loadPinned(from, fetcher));
  } catch (cause) {
    if (marksConflicts) return undefined;
    throw new HxlockError(
      `The patch of ${to.name} can't be merged without the version that it was made for: ${toHxlockError(cause).message}`,
      {
        cause,
        hint: `To move the pin and merge by hand: ${commandToRepeat(to)} --merge`,
      },
    );
  }
}

export interface MergedPatches {
  copies: FileChanges;
  /** Says what became of each patch, once the plan is applied. */
  report(): void;
}

class PatchMerger implements MergedPatches {
  readonly copies: FileChanges = new Map();
  readonly conflicts: { node: Node; place: string }[] = [];
  private readonly notes: string[] = [];

  constructor(
    private readonly fetcher: Fetcher,
    private readonly marksConflicts: boolean,
  ) {}

  /** Tells whether any copy is left. */
  async merge(move: Move): Promise<boolean> {
    const { to: node } = move;
    const { dir } = this.fetcher.session.scope;
    const folder = patchFolder(node.name);
    const name = quoteForDisplay(node.name);
    rejectLostPatch(move.from.lock);
    if (!node.files) {
      throw new HxlockError(`${node.name} has a patch, which can't follow it to a local folder.`, {
        hint: `Save it with \`hxlock patch ${name} --diff\`, and remove it with \`hxlock patch ${name} --off\`.`,
      });
    }
    const base = await loadBase(move, this.fetcher, this.marksConflicts);
    const upstream = new Modules(node);
    const label = `${node.name} ${node.version}`;
    const kept: string[] = [];
    for (const file of listCopies(dir, node.name)) {
      const path = `${folder}/${file}`;
      const copy = readTextBytes(join(dir, path));
      if (hasConflictMarkers(copy))
        throw new HxlockError(`${path} has conflict markers.`, {
          hint: "Finish that merge, then run the command again.",
        });
      const { content, note, conflict } = mergeCopy(copy, base?.read(file), upstream.read(file), label);
      if (!content?.equals(copy)) this.copies.set(path, content);
      if (content) kept.push(file);
      else this.notes.push(`${label} no longer has ${file}, so its unedited copy goes too`);
      if (conflict) this.conflicts.push({ node, place: path + conflict });
      if (note === "merged") this.notes.push(`${isDryRun() ? "Would merge" : "Merged"} ${label} into ${path}`);
      if (note === "taken in") {
        const off = isImportFile(file)
          ? ""
          : `. To drop the copy: hxlock patch ${name} ${quoteForDisplay(moduleOf(file))} --off`;
        this.notes.push(`${label} has taken in the patch of ${file}${off}`);
      }
    }
    for (const file of upstream.neededFor(modulesIn(kept)).filter((each) => !kept.includes(each)))
      this.copies.set(`${folder}/${file}`, upstream.read(file));
    return kept.length > 0;
  }

  get places(): string {
    return this.conflicts.map(({ place }) => `\n  ${place}`).join("");
  }

  report(): void {
    const { reporter } = this.fetcher.session;
    for (const note of this.notes) reporter.info(note);
    if (this.conflicts.length > 0)
      reporter.warn(
        `These copies need merging by hand:${this.places}`,
        "Both sides stand between <<<<<<< and >>>>>>>.",
      );
  }
}

/** Works out each patch for its library's new version, and edits `plan` to match. Throws on a conflict. */
export async function mergePatches(
  moves: readonly Move[],
  plan: Map<string, Lock>,
  fetcher: Fetcher,
  marksConflicts = false,
): Promise<MergedPatches> {
  const merger = new PatchMerger(fetcher, marksConflicts);
  for (const move of moves.filter(({ from }) => isPatched(from.lock))) {
    const { name } = move.to;
    plan.set(name, withPatchLine(plan.get(name) as Lock, name, await merger.merge(move)));
  }
  if (merger.conflicts.length === 0 || marksConflicts) return merger;
  const nodes = [...new Set(merger.conflicts.map(({ node }) => node))];
  const waysOn = nodes.flatMap((node) => [
    `To move ${node.name} and get both sides in its copies, between markers: ${commandToRepeat(node)} --merge`,
    `To give up a copy: hxlock patch ${quoteForDisplay(node.name)} MODULE --off`,
  ]);
  const versions = nodes.map(({ name, version }) => `${name} ${version}`).join(" and ");
  throw new HxlockError(`A patch conflicts with ${versions}, so nothing was changed:${merger.places}`, {
    hint: waysOn.join("\n"),
  });
}
