import { closeSync } from "node:fs";
import { dirname, join } from "node:path";
import { mkdirSync, openForWriting } from "../base/disk.ts";
import { renameWithRetry } from "../base/files.ts";
import { existsSync } from "../base/reads.ts";
import { foldPath, isIllegalOnWindows, type Misfit } from "./archive-paths.ts";

/**
 * Where an archive's entries lie while it is unpacked. Each has its own path, until one comes that this disk can't
 * hold. From then on they are parked under numbers, since only the whole list tells which name each file will keep.
 */
export class StagingFolder {
  private readonly spellings = new Map<string, string>();
  private parked: Map<string, string> | undefined;
  /** Whether any name so far is one that not every disk can hold. */
  hasMisfits = false;
  private caseIsIgnored: boolean | undefined;

  constructor(
    private readonly dir: string,
    private readonly isOnWindows: boolean,
  ) {
    mkdirSync(dir, { recursive: true });
  }

  addFolder(path: string): void {
    if (this.fits(path)) mkdirSync(join(this.dir, path));
  }

  /** Chooses the place for a file or link. */
  reserve(path: string): void {
    if (this.fits(path) || this.parked?.has(path)) return;
    this.parked?.set(path, join(`${this.dir}-parked`, String(this.parked.size)));
  }

  placeOf(path: string): string {
    return this.parked?.get(path) ?? `${this.dir}/${path}`;
  }

  cannotHold({ rival, isForbidden }: Misfit): boolean {
    return (isForbidden && this.isOnWindows) || (rival !== undefined && this.ignoresCase());
  }

  /** The finished tree's root. `files` gives each file's path in it, and `folders` those that may be empty. */
  arrange(stripped: readonly string[], files: () => [string, string][], folders: () => string[]): string {
    if (!this.parked) return join(this.dir, ...stripped);
    const root = `${this.dir}-arranged`;
    // Of two spellings of a folder the first stays, and this order puts lower case first.
    for (const [path, final] of files().sort(([a], [b]) => (a < b ? 1 : -1))) {
      mkdirSync(dirname(join(root, final)), { recursive: true });
      renameWithRetry(this.placeOf(path), join(root, final));
    }
    for (const folder of folders()) mkdirSync(join(root, folder), { recursive: true });
    return root;
  }

  private fits(path: string): boolean {
    if (this.parked) return false;
    const folded = foldPath(path);
    const earlier = this.spellings.get(folded) ?? path;
    this.spellings.set(folded, earlier);
    const rival = earlier === path ? undefined : earlier;
    const isForbidden = isIllegalOnWindows(path);
    this.hasMisfits ||= isForbidden || rival !== undefined;
    if (!this.cannotHold({ path, rival, isForbidden })) return true;
    this.parked = new Map();
    mkdirSync(`${this.dir}-parked`);
    return false;
  }

  private ignoresCase(): boolean {
    if (this.caseIsIgnored === undefined) {
      closeSync(openForWriting(`${this.dir}-case`, "w"));
      this.caseIsIgnored = existsSync(`${this.dir}-CASE`);
    }
    return this.caseIsIgnored;
  }
}
