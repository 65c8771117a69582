import { basename, dirname, relative, resolve } from "node:path";
import { chmodSync } from "../base/disk.ts";
import { isDryRun } from "../base/dry-run.ts";
import { decodeText, editText, keepingUnread } from "../base/encoding.ts";
import { isFile } from "../base/files.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { PendingFiles } from "../base/pending-files.ts";
import { readFileSync, readingThrough } from "../base/reads.ts";
import { compareNames, readText, readTextBytes } from "../base/text.ts";
import { keepCopies } from "../cache/discard.ts";
import { followPins } from "./exported-repository.ts";
import { HAXERC } from "./haxerc.ts";
import { isSameLock, type Lock, parseLock, renderLock } from "./locks/lock.ts";
import { LockFile, lockPath } from "./locks/lock-file.ts";
import { LockFolder } from "./locks/lock-folder.ts";
import { LOCK_FOLDER, type Scope } from "./scope.ts";
import type { Session } from "./session.ts";
import { type LibrarySummary, summarize } from "./summary.ts";
import { type FileChanges, withTransaction } from "./transaction.ts";

export interface Change {
  name: string;
  before?: LibrarySummary;
  after?: LibrarySummary;
}

const contentOf = (path: string): Buffer | undefined => (isFile(path) ? readFileSync(path) : undefined);

/** The project's files with changes that are not written yet. While it is open, every reader sees those changes. */
export class Draft {
  /** What to tell the user, once nothing can fail any more. */
  readonly notes: string[] = [];
  readonly pending = new PendingFiles();
  private readonly originals = new Map<string, Buffer | undefined>();
  private readonly asides: { label: string; files: Map<string, Buffer>; subject: string }[] = [];
  private readonly programs = new Set<string>();
  private folder: LockFolder | undefined;
  private firstLocks: LockFile[] | undefined;

  constructor(readonly session: Session) {}

  get locks(): LockFolder {
    this.folder ??= new LockFolder(this.session.scope);
    return this.folder;
  }

  /** The lock files that could be read, before any of them changed. */
  get locksBefore(): LockFile[] {
    this.firstLocks ??= this.locks.allReadable();
    return this.firstLocks;
  }

  /** `file` is relative to the scope, or absolute. Undefined deletes it. */
  write(file: string, content: string | Buffer | undefined, isExecutable = false): void {
    const { scope } = this.session;
    const path = resolve(scope.dir, file);
    if (isExecutable) this.programs.add(path);
    if (!this.originals.has(path)) this.originals.set(path, contentOf(path));
    // Text is written as plain UTF-8, which is all that lix reads.
    const bytes = typeof content === "string" ? keepingUnread(contentOf(path) ?? Buffer.alloc(0), content) : content;
    this.pending.set(path, bytes);
    this.folder = undefined;
    if (file === HAXERC) scope.forgetSettings();
  }

  /** Changes the text of a user's file, and no other byte. */
  edit(path: string, change: (text: string) => string): void {
    this.write(path, editText(readTextBytes(path), change));
  }

  /** A file keeps its line endings, and one that says the same already keeps its bytes. */
  setLock(name: string, lock: Lock | Buffer | undefined): void {
    this.firstLocks = this.locksBefore;
    const file = `${LOCK_FOLDER}/${name}.hxml`;
    if (lock === undefined || Buffer.isBuffer(lock)) return void this.write(file, lock);
    const text = readText(lockPath(this.session.scope, name)) ?? "";
    const old = parseLock(text);
    if (text && !old.fault && isSameLock(old.lock, lock)) return;
    const hasCrlf = text.split("\r\n").length > text.split("\n").length / 2 + 1;
    this.write(file, renderLock(lock, file, hasCrlf ? "\r\n" : "\n"));
  }

  /** Keeps a copy of somebody's work that the commit will delete. */
  setAside(label: string, files: Map<string, Buffer>, subject: string): void {
    if (files.size > 0) this.asides.push({ label, files, subject });
  }

  /** The files that differ. New ones come first, so that no lock file ever names what is not there yet. */
  get differences(): { path: string; before?: Buffer; after?: Buffer }[] {
    return [...this.originals]
      .map(([path, before]) => ({ path, before, after: this.pending.get(path) }))
      .filter(({ before, after }) => (before && after ? !before.equals(after) : before !== after))
      .sort((a, b) => Number(!a.after) - Number(!b.after) || Number(!!a.before) - Number(!!b.before));
  }

  /** The lock files that differ, by name. */
  get lockDifferences(): { name: string; before?: Buffer; after?: Buffer }[] {
    return this.differences
      .filter(({ path }) => dirname(path) === this.session.scope.lockDir)
      .map(({ path, before, after }) => ({ name: basename(path, ".hxml"), before, after }))
      .sort((a, b) => compareNames(a.name, b.name));
  }

  commit(apply: (files: FileChanges) => void): void {
    const { scope } = this.session;
    for (const { label, files, subject } of this.asides)
      this.notes.push(`${subject} kept in ${keepCopies(scope.libCache, label, files)}`);
    apply(new Map(this.differences.map(({ path, after }) => [withForwardSlashes(relative(scope.dir, path)), after])));
    for (const path of this.programs) chmodSync(path, 0o755);
    if (this.lockDifferences.length > 0) followPins(this.session);
  }
}

function summaryOf(scope: Scope, name: string, bytes: Buffer | undefined): LibrarySummary | undefined {
  try {
    return bytes && summarize(new LockFile(lockPath(scope, name), decodeText(bytes), scope));
  } catch {
    return { name, version: null, source: null, kind: "manual", brief: "unreadable" };
  }
}

/** `edit` has the project to itself. All of its draft is committed or none, and in a dry run none. */
export function withDraft(session: Session, edit: (draft: Draft) => Promise<void>): Promise<Change[]> {
  const { scope, reporter } = session;
  return withTransaction(session, async (apply) => {
    const draft = new Draft(session);
    await readingThrough(draft.pending, () => edit(draft));
    if (!isDryRun()) draft.commit(apply);
    for (const note of draft.notes) reporter.info(note);
    return draft.lockDifferences.map(({ name, before, after }) => ({
      name,
      before: summaryOf(scope, name, before),
      after: summaryOf(scope, name, after),
    }));
  });
}
