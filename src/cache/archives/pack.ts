import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import pLimit from "p-limit";
import { Header, type HeaderData } from "tar/header";
import { Pax } from "tar/pax";
import { createWriteStream, mkdirSync, rmSync } from "../../base/disk.ts";
import { renameWithRetry } from "../../base/files.ts";
import { MEGABYTE } from "../../base/limits.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import { deferCleanup } from "../../base/process/signals.ts";
import { lstatSync, readlinkSync } from "../../base/reads.ts";
import { openBlob } from "../../net/spool.ts";
import { newOwnerName } from "../owner.ts";
import { type FileHashes, fileFinder } from "../tree-hash.ts";
import { CHUNK_SIZE, readChunks } from "./blob-stream.ts";

const BLOCK = 512;
const ZEROS = Buffer.alloc(2 * BLOCK);
/** The default level takes a third longer, for a hundredth less. */
const compress = (piece: Buffer): Promise<Buffer> => promisify(gzip)(piece, { level: 5, chunkSize: CHUNK_SIZE / 2 });
const ZLIB_THREADS = 4;
const turns = pLimit(ZLIB_THREADS);

function* headerBlocks(data: HeaderData): Generator<Buffer> {
  const header = new Header({ ...data, mtime: new Date(0), uid: 0, gid: 0 });
  const block = Buffer.alloc(BLOCK);
  if (header.encode(block)) yield new Pax({ path: data.path, linkpath: data.linkpath, size: data.size }).encode();
  yield block;
}

// tar's own packer reads a name that starts with @ as another archive, and records owners and hard links.
function* tarBlocks(root: string, files: FileHashes): Generator<Buffer> {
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
    const blob = openBlob(file);
    try {
      yield* headerBlocks({ path, type: "File", mode: stats.mode & 0o111 ? 0o755 : 0o644, size: blob.size });
      yield* readChunks(blob, 0, blob.size);
      yield ZEROS.subarray(0, (BLOCK - (blob.size % BLOCK)) % BLOCK);
    } finally {
      blob.close();
    }
  }
  yield ZEROS;
}

/** A gzip file may have many members, so these are compressed side by side. */
function* inPieces(blocks: Iterable<Buffer>): Generator<Buffer> {
  const held: Buffer[] = [];
  let size = 0;
  for (const block of blocks) {
    held.push(block);
    size += block.length;
    if (size < MEGABYTE) continue;
    yield Buffer.concat(held.splice(0));
    size = 0;
  }
  yield Buffer.concat(held);
}

/** Writes these files of `root` as a tar.gz with one top folder. The archive appears whole or not at all. */
export async function packTree(root: string, files: FileHashes, archive: string): Promise<void> {
  const temporary = join(dirname(archive), newOwnerName());
  mkdirSync(dirname(archive), { recursive: true });
  const removeTemporary = deferCleanup(() => rmSync(temporary, { force: true }));
  try {
    await turns(() => {
      const members = Readable.from(inPieces(tarBlocks(root, files))).map(compress, { concurrency: ZLIB_THREADS });
      return pipeline(members, createWriteStream(temporary));
    });
    renameWithRetry(temporary, archive);
  } finally {
    removeTemporary();
  }
}
