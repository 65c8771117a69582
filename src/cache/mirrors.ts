// A mirror is a folder of static files. Archives are named by their tree hash, and small pointer files lead to
// them from what has no hash in the project: a toolchain, or a lock file without @integrity.

import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { createWriteStream } from "../base/disk.ts";
import { HxlockError, hasCode, isKind, toHxlockError } from "../base/errors.ts";
import { isDirectory, isFile } from "../base/files.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import type { Reporter, Task } from "../base/reporter.ts";
import { keepSecret } from "../base/secrets.ts";
import { readText, splitLines } from "../base/text.ts";
import type { Network } from "../net/network.ts";
import { openBlob, Spool } from "../net/spool.ts";
import { streamBlob } from "./archives/blob-stream.ts";
import { hasScheme, listedMirrors } from "./mirror-list.ts";
import { type Staging, stageBlob, stageUrl } from "./stage.ts";
import { INTEGRITY_PREFIX, sha256 } from "./tree-hash.ts";
import type { StagedTree } from "./tree-writer.ts";

export const ARCHIVE_FOLDER = "trees";

export function isIntegrity(text: string | undefined): text is string {
  return /^tree-sha256:[0-9a-f]{64}$/.test(text ?? "");
}

export function archivePath(integrity: string): string {
  return `${ARCHIVE_FOLDER}/${integrity.slice(INTEGRITY_PREFIX.length)}.tar.gz`;
}

export const largeFilePath = (oid: string): string => `lfs/${oid}`;

export function sourcePointerPath(source: string): string {
  return `sources/${sha256(source)}`;
}

const isUrl = (location: string): boolean => /^https?:\/\//.test(location);

/** A query stays at the end: some hosts take their access key there. */
const fileUrl = (location: string, path: string): string => location.replace(/\/*(\?.*)?$/, `/${path}$1`);

const withoutSecrets = (location: string): string => location.replace(/^(\w+:\/\/)(?:[^?]*@)?([^?]*).*/, "$1$2");

/** An entry as an absolute path or an http URL, if it is one of them. */
function locate(entry: string): string | undefined {
  if (!hasScheme(entry)) return entry;
  try {
    if (!isUrl(entry)) return fileURLToPath(entry);
    // An access key may go by any name.
    keepSecret(new URL(entry).search.slice(1));
    keepSecret(entry.split("?")[1] ?? "");
    return entry.replace(/\/+$/, "");
  } catch {
    return undefined;
  }
}

/** The libraries, Haxe and Neko of one command share what they learn of a mirror that is down. */
const usableLocations = new WeakMap<Network, Set<string>>();

export interface MirrorHit {
  tree: StagedTree;
  /** The pointer's second line: when a nightly was published. */
  note?: string;
}

export class Mirrors {
  private readonly locations: Set<string>;

  constructor(
    private readonly staging: Staging,
    private readonly reporter: Reporter,
    offline: boolean,
  ) {
    const usable = (entry: string): string[] => {
      const location = locate(entry);
      if (!location) this.warnOfSkipping(entry, "it is neither a folder nor an http or https URL.");
      return !location || (offline && isUrl(location)) ? [] : [location];
    };
    this.locations = usableLocations.get(staging.network) ?? new Set(listedMirrors(staging.host).flatMap(usable));
    usableLocations.set(staging.network, this.locations);
  }

  fetch(pointer: string, integrity: string | undefined, task?: Task): Promise<MirrorHit | undefined> {
    return this.fromFirst(async (location) => {
      const [wanted, note] = integrity ? [integrity] : splitLines(await this.readPointer(location, pointer));
      const tree = isIntegrity(wanted) && (await this.stage(location, archivePath(wanted), task));
      if (!tree) return undefined;
      if (tree.integrity !== wanted)
        throw new HxlockError(`${archivePath(wanted)} has other content (${tree.integrity}).`);
      task?.servedBy?.(withoutSecrets(location));
      return { tree: { ...tree, stripped: undefined }, note: note || undefined };
    });
  }

  /** Offers `take` an object of Git LFS, until it finds one that is right. */
  async fetchLargeFile(oid: string, take: (file: string) => boolean): Promise<void> {
    const path = largeFilePath(oid);
    await this.fromFirst(async (location) => {
      const file = isUrl(location) ? await this.save(fileUrl(location, path)) : join(location, path);
      if (!isFile(file)) return undefined;
      if (take(file)) return file;
      throw new HxlockError(`${path} has other content.`);
    });
  }

  /** Tries each mirror in turn. One that fails or has wrong content costs a warning, not the download. */
  private async fromFirst<T>(get: (location: string) => Promise<T | undefined>): Promise<T | undefined> {
    for (const location of this.locations) {
      try {
        if (!isUrl(location) && !isDirectory(location)) this.drop(location, "there is no such folder.");
        const found = this.locations.has(location) ? await get(location) : undefined;
        if (found) return found;
      } catch (error) {
        // S3 answers 403 for a missing file unless the bucket may be listed.
        if (isKind(error, "not-found") || (isKind(error, "denied") && error.message.includes(" 403"))) continue;
        if (hasCode(error, "ENOSPC", "EDQUOT")) throw error;
        if (isKind(error, "denied")) this.drop(location, error.message, error.hint);
        else if (isKind(error, "unreachable")) this.drop(location, error.message);
        else this.reject(location, toHxlockError(error).message);
      }
    }
    return undefined;
  }

  private reject(location: string, problem: string): void {
    this.reporter.warn(
      `Ignored a file of the mirror ${withoutSecrets(location)}: ${problem}`,
      `Run \`hxlock mirror ${isUrl(location) ? "DIR" : quoteForDisplay(location)}\` to write it again.`,
    );
  }

  private drop(location: string, problem: string, hint?: string): void {
    if (this.locations.delete(location)) this.warnOfSkipping(location, problem, hint);
  }

  private warnOfSkipping(location: string, problem: string, hint = "Check HXLOCK_MIRROR."): void {
    this.reporter.warn(`Skipping the mirror ${withoutSecrets(location)}: ${problem}`, hint);
  }

  private async readPointer(location: string, path: string): Promise<string> {
    if (!isUrl(location)) return readText(join(location, path)) ?? "";
    const address = fileUrl(location, path);
    return (await this.staging.network.client(address)).text(address, { maxRetries: 2 });
  }

  private async save(address: string): Promise<string> {
    const { network, workspace } = this.staging;
    const [spool, file] = [new Spool(workspace.newPath()), workspace.newPath()];
    try {
      await (await network.client(address)).download(address, spool, { maxRetries: 2 });
      await pipeline(streamBlob(spool, 0, spool.size), createWriteStream(file));
    } finally {
      spool.close();
    }
    return file;
  }

  private async stage(location: string, path: string, task?: Task): Promise<StagedTree | undefined> {
    if (isUrl(location))
      return stageUrl(this.staging, fileUrl(location, path), { task, maxRetries: 2, maxStripped: 1 });
    const file = join(location, path);
    return isFile(file) ? stageBlob(this.staging, openBlob(file), file, 1) : undefined;
  }
}
