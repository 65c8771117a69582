import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { Header, type HeaderData } from "tar/header";
import { Pax } from "tar/pax";
import { createWriteStream, mkdirSync, rmSync } from "../../base/disk.ts";
import { renameWithRetry } from "../../base/files.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import { deferCleanup } from "../../base/process/signals.ts";
import { createReadStream, lstatSync, readlinkSync } from "../../base/reads.ts";
import { newOwnerName } from "../owner.ts";
import { type FileHashes, fileFinder } from "../tree-hash.ts";

const BLOCK = 512;

function* headerBlocks(data: HeaderData): Generator<Buffer> {
  const header = new Header({ ...data, mtime: new Date(0), uid: 0, gid: 0 });
  const block = Buffer.alloc(BLOCK);
  if (header.encode(block)) yield new Pax({ path: data.path, linkpath: data.linkpath, size: data.size }).encode();
  yield block;
}

// tar's own packer reads a name that starts with @ as another archive, and records owners and hard links.
async function* tarBlocks(root: string, files: FileHashes): AsyncGenerator<Buffer> {
  const find = fileFinder(root, files);
  for (const relative of [...files.keys()].sort()) {
    const file = find(relative);
    const stats = lstatSync(file);
    const path = `tree/${relative}`;
    if (stats.isSymbolicLink()) {
      const linkpath = withForwardSlashes(readlinkSync(file));
      yield* headerBlocks({ path, type: "SymbolicLink", linkpath, mode: 0o777, size: 0 });
      continue;
    }
    yield* headerBlocks({ path, type: "File", mode: stats.mode & 0o111 ? 0o755 : 0o644, size: stats.size });
    yield* createReadStream(file);
    yield Buffer.alloc((BLOCK - (stats.size % BLOCK)) % BLOCK);
  }
  yield Buffer.alloc(2 * BLOCK);
}

/** Writes these files of `root` as a tar.gz with one top folder. The archive appears whole or not at all. */
export async function packTree(root: string, files: FileHashes, archive: string): Promise<void> {
  const temporary = join(dirname(archive), newOwnerName());
  mkdirSync(dirname(archive), { recursive: true });
  const removeTemporary = deferCleanup(() => rmSync(temporary, { force: true }));
  try {
    await pipeline(tarBlocks(root, files), createGzip(), createWriteStream(temporary));
    renameWithRetry(temporary, archive);
  } finally {
    removeTemporary();
  }
}
