import { createHash } from "node:crypto";
import { closeSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { copyFileSync, mkdirSync, openForWriting, rmSync, symlinkSync } from "../base/disk.ts";
import { systemCode } from "../base/errors.ts";
import type { Host } from "../base/host.ts";
import { type Limit, MEGABYTE, readLimit } from "../base/limits.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { existsSync, readdirSync, statSync } from "../base/reads.ts";
import { writeAll } from "../net/spool.ts";
import { escapingLinks, foldPath, normalizeEntryPath, unsafeArchive } from "./archive-paths.ts";
import { type FileHashes, integrityOf, sha256 } from "./tree-hash.ts";

/** Unpacked and hashed content that has no final name yet. */
export interface StagedTree {
  root: string;
  files: FileHashes;
  integrity: string;
  /** The leading folders that were dropped, where that is known. */
  stripped?: string[];
  /** Pairs of paths that are one and the same on a disk that ignores case. */
  collisions: [string, string][];
}

export interface FileWriter {
  write(chunk: Buffer): void;
  close(): void;
}

/** Receives an archive's entries, checks each, and hashes it on its way to the disk. */
export class TreeWriter {
  private readonly files: FileHashes = new Map();
  private readonly folders = new Set([""]);
  /** Made last, so that no entry can be written through one. */
  private readonly links = new Map<string, string>();
  private readonly spellings = new Map<string, string>();
  private readonly collisions: [string, string][] = [];
  private readonly sizeLimit: Limit;
  private readonly entryLimit: Limit;
  private readonly firstNames: { absolute?: string; relative?: string } = {};
  private bytes = 0;
  private entries = 0;

  constructor(
    private readonly dir: string,
    private readonly host: Host,
  ) {
    this.sizeLimit = readLimit(host, "megabytes");
    this.entryLimit = readLimit(host, "entries");
    mkdirSync(dir, { recursive: true });
  }

  /** Refuses early what an archive's own index already shows to be too much. */
  expect(entries: number, bytes: number): void {
    this.entryLimit.check(this.entries + entries, "The archive");
    this.sizeLimit.check((this.bytes + bytes) / MEGABYTE, "The unpacked archive");
  }

  /** Bounds a tar's whole stream, which may hold much that never becomes a file. */
  checkStreamSize(bytes: number): void {
    this.sizeLimit.check(bytes / MEGABYTE, "The unpacked archive");
  }

  /** Whether a file or link of this name has been added. */
  has(name: string): boolean {
    const path = normalizeEntryPath(name, this.host.platform);
    return this.files.has(path) || this.links.has(path);
  }

  addFolder(name: string): void {
    this.makeFolder(this.admit(name));
  }

  addFile(name: string, content: Buffer, executable: boolean): void {
    const path = this.place(name);
    this.countBytes(content.length);
    this.writeFile(path, content, executable);
  }

  openFile(name: string, executable: boolean): FileWriter {
    const path = this.place(name);
    const fd = this.create(path, executable);
    const hasher = createHash("sha256");
    return {
      write: (chunk) => {
        this.countBytes(chunk.length);
        hasher.update(chunk);
        writeAll(fd, chunk);
      },
      close: () => {
        closeSync(fd);
        this.files.set(path, hasher.digest("hex"));
      },
    };
  }

  addSymlink(name: string, target: string): void {
    if (target === "" || target.includes("\0")) throw unsafeArchive(`its link "${name}" has no valid target`);
    this.links.set(this.place(name), withForwardSlashes(target));
  }

  /** Becomes a copy, so that every file of the tree stands alone. */
  addHardLink(name: string, target: string): void {
    const original = normalizeEntryPath(target, this.host.platform);
    const digest = this.files.get(original);
    if (!digest) throw unsafeArchive(`its link "${name}" leads to "${target}", which is outside the archive`);
    if (normalizeEntryPath(name, this.host.platform) === original) return;
    const path = this.place(name);
    this.countBytes(statSync(join(this.dir, original)).size);
    copyFileSync(join(this.dir, original), join(this.dir, path));
    this.files.set(path, digest);
  }

  /** As in lix, the root is reached by going down for as long as a folder holds nothing but one folder. */
  finish(maxStripped = Number.POSITIVE_INFINITY): StagedTree {
    const stripped: string[] = [];
    const linkFolders = new Set([...this.links.keys()].map(parentOf));
    while (stripped.length < maxStripped && !linkFolders.has(stripped.join("/"))) {
      const [only, ...others] = readdirSync(join(this.dir, ...stripped), { withFileTypes: true });
      if (!only?.isDirectory() || others.length > 0) break;
      stripped.push(only.name);
    }
    const prefixLength = stripped.reduce((length, name) => length + name.length + 1, 0);
    const rebase = <T>(map: Map<string, T>): Map<string, T> =>
      new Map([...map].map(([path, value]) => [path.slice(prefixLength), value]));
    const links = rebase(this.links);
    const escaping = escapingLinks(links).map((path) => `"${path}" -> "${links.get(path)}"`);
    if (escaping.length > 0) throw unsafeArchive(`a link leaves the root folder: ${escaping.join(", ")}`);
    for (const [path, target] of this.links) this.writeLink(path, target);
    const files = rebase(this.files);
    if (files.size === 0) throw unsafeArchive("it holds no files");
    const collisions = this.collisions.map(([a, b]): [string, string] => [
      a.slice(prefixLength),
      b.slice(prefixLength),
    ]);
    return { root: join(this.dir, ...stripped), files, integrity: integrityOf(files), stripped, collisions };
  }

  private admit(name: string): string {
    this.entryLimit.check(++this.entries, "The archive");
    const path = normalizeEntryPath(name, this.host.platform);
    // Some published zips start every name with a slash. A lone absolute name is another matter.
    if (path !== "") this.firstNames[/^[\\/]/.test(name) ? "absolute" : "relative"] ??= name;
    const { absolute, relative } = this.firstNames;
    if (absolute && relative)
      throw unsafeArchive(`its entry "${absolute}" is an absolute path, outside the root folder`);
    return path;
  }

  /** Makes room for a file or link. Of two entries with one name, the later wins. */
  private place(name: string): string {
    const path = this.admit(name);
    if (this.folders.has(path)) throw unsafeArchive(`"${name}" is both a folder and a file or link`);
    this.makeFolder(parentOf(path));
    this.noteSpelling(path);
    this.links.delete(path);
    if (this.files.delete(path)) rmSync(join(this.dir, path));
    return path;
  }

  private makeFolder(path: string): void {
    if (this.folders.has(path)) return;
    if (this.links.has(path)) throw unsafeArchive(`it has entries below its link "${path}", which may lead outside`);
    if (this.files.has(path)) throw unsafeArchive(`"${path}" is both a file and a folder`);
    this.makeFolder(parentOf(path));
    // One entry's path can call for many folders.
    this.entryLimit.check(this.folders.size + this.files.size, "The archive");
    this.noteSpelling(path);
    mkdirSync(join(this.dir, path));
    this.folders.add(path);
  }

  private noteSpelling(path: string): void {
    const folded = foldPath(path);
    const earlier = this.spellings.get(folded);
    if (earlier === undefined) this.spellings.set(folded, path);
    if (earlier === undefined || earlier === path) return;
    if (this.diskIgnoresCase()) throw unsafeArchive(`"${earlier}" and "${path}" collide on this case-insensitive disk`);
    this.collisions.push([earlier, path]);
  }

  private diskIgnoresCase(): boolean {
    const probe = join(dirname(this.dir), `${basename(this.dir)}-case`);
    closeSync(openForWriting(probe, "w"));
    return existsSync(probe.replace(/case$/, "CASE"));
  }

  private countBytes(bytes: number): void {
    this.bytes += bytes;
    this.sizeLimit.check(this.bytes / MEGABYTE, "The unpacked archive");
  }

  private create(path: string, executable: boolean): number {
    return openForWriting(`${this.dir}/${path}`, "wx", executable ? 0o777 : 0o666);
  }

  private writeFile(path: string, content: Buffer, executable: boolean): void {
    const fd = this.create(path, executable);
    try {
      writeAll(fd, content);
    } finally {
      closeSync(fd);
    }
    this.files.set(path, sha256(content));
  }

  private writeLink(path: string, target: string): void {
    try {
      symlinkSync(target, join(this.dir, path));
      this.files.set(path, sha256(target));
    } catch (error) {
      // Windows allows links only in developer mode. Git then writes the target as text too, which hashes the same.
      if (!["EPERM", "ENOTSUP"].includes(systemCode(error) ?? "")) throw error;
      this.writeFile(path, Buffer.from(target), false);
    }
  }
}

function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}
