import { setImmediate as nextTurn } from "node:timers/promises";
import { promisify } from "node:util";
import { crc32, createInflateRaw, gunzip, inflateRawSync } from "node:zlib";
import { MEGABYTE } from "../../base/limits.ts";
import type { Blob } from "../../net/spool.ts";
import type { TreeWriter } from "../tree-writer.ts";
import { CHUNK_SIZE, streamBlob } from "./blob-stream.ts";
import { readDirectory, WindowedBlob, type ZipEntry } from "./zip-directory.ts";

const LOCAL_HEADER = 0x04034b50;
const LOCAL_HEADER_SIZE = 30;
const LARGEST_BUFFERED_FILE = MEGABYTE;
const BATCH = { bytes: MEGABYTE / 2, entries: 500 };
const FILE_TYPE = { mask: 0o170000, folder: 0o040000, link: 0o120000 };
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);

function checkContent(entry: ZipEntry, size: number, crc: number): void {
  if (size !== entry.size || (entry.crc !== 0 && crc !== entry.crc)) throw new Error(`"${entry.name}" fails its CRC`);
}

function dataOffset(bytes: WindowedBlob, entry: ZipEntry): number {
  const header = bytes.read(entry.headerOffset, LOCAL_HEADER_SIZE);
  if (header.length < LOCAL_HEADER_SIZE || header.readUInt32LE(0) !== LOCAL_HEADER) {
    throw new Error(`"${entry.name}" is not where the zip's index says`);
  }
  return entry.headerOffset + LOCAL_HEADER_SIZE + header.readUInt16LE(26) + header.readUInt16LE(28);
}

function readSmall(bytes: WindowedBlob, entry: ZipEntry): Buffer {
  if (entry.size === 0) return Buffer.alloc(0);
  const packed = bytes.read(dataOffset(bytes, entry), entry.packedSize);
  const options = { maxOutputLength: entry.size, chunkSize: Math.max(64, entry.size + 1) };
  const content = entry.deflated ? inflateRawSync(packed, options) : packed;
  checkContent(entry, content.length, crc32(content));
  return content;
}

async function copyLarge(blob: Blob, start: number, entry: ZipEntry, writer: TreeWriter): Promise<void> {
  const file = writer.openFile(entry.name, (entry.mode & 0o111) !== 0);
  let size = 0;
  let crc = 0;
  try {
    const inflater = entry.deflated ? createInflateRaw({ chunkSize: CHUNK_SIZE }) : undefined;
    for await (const chunk of streamBlob(blob, start, start + entry.packedSize, inflater)) {
      size += chunk.length;
      if (size > entry.size) break;
      crc = crc32(chunk, crc);
      file.write(chunk);
    }
  } finally {
    file.close();
  }
  checkContent(entry, size, crc);
}

const isLarge = (entry: ZipEntry): boolean => Math.max(entry.size, entry.packedSize) > LARGEST_BUFFERED_FILE;

function splitIntoBatches(entries: readonly ZipEntry[]): ZipEntry[][] {
  const batches: ZipEntry[][] = [];
  let bytes = 0;
  for (const entry of entries) {
    const current = batches.at(-1);
    const fits = current && bytes < BATCH.bytes && current.length < BATCH.entries;
    bytes = (fits ? bytes : 0) + Math.max(entry.size, entry.packedSize);
    if (fits) current.push(entry);
    else batches.push([entry]);
  }
  return batches;
}

/**
 * Setting zlib up costs more than inflating a source file. A zip entry is a gzip member but for its wrapping, so a
 * whole batch is inflated and checked against its CRCs in one call, on another thread.
 * If that fails, `readSmall` names the entry at fault.
 */
async function inflateBatch(bytes: WindowedBlob, batch: readonly ZipEntry[]): Promise<Map<ZipEntry, Buffer>> {
  const members = batch.filter((entry) => entry.deflated && entry.size > 0 && entry.crc !== 0 && !isLarge(entry));
  const contents = new Map<ZipEntry, Buffer>();
  if (members.length === 0) return contents;
  const parts = members.flatMap((entry) => {
    const trailer = Buffer.allocUnsafe(8);
    trailer.writeUInt32LE(entry.crc, 0);
    trailer.writeUInt32LE(entry.size, 4);
    return [GZIP_HEADER, bytes.read(dataOffset(bytes, entry), entry.packedSize), trailer];
  });
  const total = members.reduce((sum, { size }) => sum + size, 0);
  const options = { maxOutputLength: total, chunkSize: Math.max(64, total + 1) };
  const inflated = await promisify(gunzip)(Buffer.concat(parts), options);
  if (inflated.length !== total) return contents;
  let offset = 0;
  for (const entry of members) {
    contents.set(entry, inflated.subarray(offset, offset + entry.size));
    offset += entry.size;
  }
  return contents;
}

export async function unzip(blob: Blob, writer: TreeWriter): Promise<void> {
  const bytes = new WindowedBlob(blob);
  const batches = splitIntoBatches(await readDirectory(blob, writer));
  const inflate = (batch: ZipEntry[] = []): ReturnType<typeof inflateBatch> =>
    inflateBatch(bytes, batch).catch(() => new Map());
  let upcoming = inflate(batches[0]);
  for (const [index, batch] of batches.entries()) {
    // Other downloads, heartbeats and Ctrl-C need the event loop, even when nothing is to be inflated.
    const [contents] = await Promise.all([upcoming, nextTurn()]);
    upcoming = inflate(batches[index + 1]);
    const read = (entry: ZipEntry): Buffer => contents.get(entry) ?? readSmall(bytes, entry);
    for (const entry of batch) {
      const type = entry.mode & FILE_TYPE.mask;
      if (/[\\/]$/.test(entry.name) || (type === FILE_TYPE.folder && entry.size === 0)) writer.addFolder(entry.name);
      else if (isLarge(entry)) await copyLarge(blob, dataOffset(bytes, entry), entry, writer);
      else if (type === FILE_TYPE.link) writer.addSymlink(entry.name, read(entry).toString("utf8"));
      else writer.addFile(entry.name, read(entry), (entry.mode & 0o111) !== 0);
    }
  }
}
