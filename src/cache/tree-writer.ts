import { createHash } from "node:crypto";
import { closeSync } from "node:fs";
import { dirname, join } from "node:path";
import { copyFileSync, mkdirSync, openForWriting, rmSync, writeFileSync } from "../base/disk.ts";
import { tryToLink } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { type Limit, MEGABYTE, readLimit } from "../base/limits.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { statSync } from "../base/reads.ts";
import { writeAll } from "../net/spool.ts";
import {
  describeMisfit,
  escapingLinks,
  findMisfits,
  foldPath,
  isIllegalOnWindows,
  type Misfit,
  needsItsName,
  normalizeEntryPath,
  parentOf,
  unsafeArchive,
} from "./archive-paths.ts";
import { mayBePointer, readPointer } from "./lfs-pointer.ts";
import { StagingFolder } from "./staging-folder.ts";
import { type FileHashes, integrityOf, RENAMED_FOLDER, renamedPath, sha256 } from "./tree-hash.ts";

/** Unpacked and hashed content that has no final name yet. */
export interface StagedTree {
  root: string;
  files: FileHashes;
  integrity: string;
  /** The files that look like pointers of Git LFS. */
  pointers: string[];
  /** The leading folders that were dropped, where that is known. */
  stripped?: string[];
  /** Known of a fresh download. `renamed` are those that this disk can't hold. */
  misfits?: { all: Misfit[]; renamed: Misfit[] };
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
  private readonly mayBePointers = new Set<string>();
  private readonly staging: StagingFolder;
  private readonly sizeLimit: Limit;
  private readonly entryLimit: Limit;
  private readonly firstNames: { absolute?: string; relative?: string } = {};
  private bytes = 0;
  private entries = 0;

  constructor(dir: string, host: Host) {
    this.sizeLimit = readLimit(host, "megabytes");
    this.entryLimit = readLimit(host, "entries");
    this.staging = new StagingFolder(dir, host.platform === "win32");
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
    const path = normalizeEntryPath(name);
    return this.files.has(path) || this.links.has(path);
  }

  addFolder(name: string): void {
    this.makeFolder(this.admit(name));
  }

  addFile(name: string, content: Buffer, executable: boolean): void {
    const path = this.place(name);
    this.countBytes(content.length);
    writeFileSync(this.staging.placeOf(path), content, asNewFile(executable));
    this.files.set(path, sha256(content));
    if (mayBePointer(content)) this.mayBePointers.add(path);
  }

  openFile(name: string, executable: boolean): FileWriter {
    const path = this.place(name);
    const { flag, mode } = asNewFile(executable);
    const fd = openForWriting(this.staging.placeOf(path), flag, mode);
    const hasher = createHash("sha256");
    return {
      write: (chunk) => {
        this.countBytes(chunk.length);
        if (mayBePointer(chunk)) this.mayBePointers.add(path);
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
    const original = normalizeEntryPath(target);
    const digest = this.files.get(original);
    if (!digest) throw unsafeArchive(`its link "${name}" leads to "${target}", which is outside the archive`);
    if (normalizeEntryPath(name) === original) return;
    const path = this.place(name);
    this.countBytes(statSync(this.staging.placeOf(original)).size);
    copyFileSync(this.staging.placeOf(original), this.staging.placeOf(path));
    this.files.set(path, digest);
  }

  finish(maxStripped = Number.POSITIVE_INFINITY): StagedTree {
    const stripped = this.leadingFolders().slice(0, maxStripped);
    const prefix = stripped.map((name) => `${name}/`).join("");
    const inTree = (path: string): string => path.slice(prefix.length);
    const rebase = (map: Map<string, string>) => new Map([...map].map(([path, value]) => [inTree(path), value]));
    const links = rebase(this.links);
    const files = rebase(this.files);
    for (const [path, target] of links) files.set(path, sha256(target));
    if (files.size === 0) throw unsafeArchive("it holds no files");
    const all = this.staging.hasMisfits ? findMisfits(files.keys()) : [];
    const renamed = all.filter((misfit) => this.staging.cannotHold(misfit));
    checkRenamed(renamed, files);
    const newPaths = new Map(renamed.map(({ path }) => [path, renamedPath(path)]));
    checkLinks(links);
    // A renamed link becomes a file, and without it the others may lead elsewhere.
    if (renamed.length > 0) checkLinks(new Map([...links].filter(([path]) => !newPaths.has(path))));

    const finalPath = (path: string): string => newPaths.get(path) ?? path;
    const places = (): [string, string][] => [...this.files.keys()].map((path) => [path, finalPath(inTree(path))]);
    const root = this.staging.arrange(stripped, places, () => portableFolders([...this.folders].map(inTree), files));
    for (const path of links.keys()) mkdirSync(dirname(join(root, finalPath(path))), { recursive: true });
    for (const [path, target] of links) {
      const place = join(root, finalPath(path));
      // Git writes the target as text too, which hashes the same.
      if (newPaths.has(path) || !tryToLink(target, place)) writeFileSync(place, target, asNewFile(false));
    }
    const pointers = [...this.mayBePointers]
      .map(inTree)
      .filter((path) => !newPaths.has(path) && readPointer(join(root, path)));
    return {
      root,
      files,
      integrity: integrityOf(files),
      pointers: pointers.sort(),
      stripped,
      misfits: { all, renamed },
    };
  }

  /** As in lix, the root is reached by going down for as long as a folder holds nothing but one folder. */
  private leadingFolders(): string[] {
    const onlyEntries = new Map<string, string | undefined>();
    for (const path of [...this.folders, ...this.files.keys(), ...this.links.keys()]) {
      if (path !== "") onlyEntries.set(parentOf(path), onlyEntries.has(parentOf(path)) ? undefined : path);
    }
    let root = "";
    for (let only = onlyEntries.get(root); only && this.folders.has(only); only = onlyEntries.get(root)) root = only;
    return root === "" ? [] : root.split("/");
  }

  private admit(name: string): string {
    this.entryLimit.check(++this.entries, "The archive");
    const path = normalizeEntryPath(name);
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
    this.links.delete(path);
    if (this.files.delete(path)) rmSync(this.staging.placeOf(path));
    this.staging.reserve(path);
    return path;
  }

  private makeFolder(path: string): void {
    if (this.folders.has(path)) return;
    if (this.links.has(path)) throw unsafeArchive(`it has entries below its link "${path}", which may lead outside`);
    if (this.files.has(path)) throw unsafeArchive(`"${path}" is both a file and a folder`);
    this.makeFolder(parentOf(path));
    // One entry's path can call for many folders.
    this.entryLimit.check(this.folders.size + this.files.size, "The archive");
    this.staging.addFolder(path);
    this.folders.add(path);
  }

  private countBytes(bytes: number): void {
    this.bytes += bytes;
    this.sizeLimit.check(this.bytes / MEGABYTE, "The unpacked archive");
  }
}

function checkLinks(links: ReadonlyMap<string, string>): void {
  const escaping = escapingLinks(links).map((path) => `"${path}" -> "${links.get(path)}"`);
  if (escaping.length > 0) throw unsafeArchive(`a link leaves the root folder: ${escaping.join(", ")}`);
}

function checkRenamed(renamed: readonly Misfit[], files: FileHashes): void {
  const isInTheWay = (path: string): boolean => foldPath(path).split("/")[0] === RENAMED_FOLDER;
  const [first] = renamed;
  const refused = first && [...files.keys()].some(isInTheWay) ? first : renamed.find(needsItsName);
  if (refused) throw unsafeArchive(describeMisfit(refused));
}

/** Those that any disk can hold beside the files. */
function portableFolders(folders: readonly string[], files: FileHashes): string[] {
  const taken = new Set([...files.keys()].map(foldPath));
  const isFree = (path: string): boolean => path === "" || (!taken.has(foldPath(path)) && isFree(parentOf(path)));
  return folders.filter((path) => isFree(path) && !isIllegalOnWindows(path));
}

/** Never through a link, nor over another file. */
const asNewFile = (executable: boolean) => ({ flag: "wx", mode: executable ? 0o777 : 0o666 });
