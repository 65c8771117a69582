import { isUtf8 } from "node:buffer";
import { setImmediate as nextTurn } from "node:timers/promises";
import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import yauzl, { type Entry } from "yauzl";
import { MEGABYTE } from "../base/limits.ts";
import type { Blob } from "../net/spool.ts";
import { CHUNK_SIZE, streamBlob } from "./blob-stream.ts";
import type { TreeWriter } from "./tree-writer.ts";

const END_RECORD = Buffer.from("PK\x05\x06", "latin1");
const END_RECORD_SIZE = 22;
const LOCAL_HEADER = 0x04034b50;
const LOCAL_HEADER_SIZE = 30;
const SEARCHED_TAIL = MEGABYTE;
const LARGEST_BUFFERED_FILE = MEGABYTE;
const FILE_TYPE = { mask: 0o170000, folder: 0o040000, link: 0o120000 };

interface ZipEntry {
  name: string;
  mode: number;
  deflated: boolean;
  headerOffset: number;
  packedSize: number;
  size: number;
  crc: number;
}

/** Reads a blob in large windows, since a zip's headers and files are many small reads in a row. */
class WindowedBlob {
  private start = 0;
  private window: Buffer = Buffer.alloc(0);

  constructor(private readonly blob: Blob) {}

  read(position: number, length: number): Buffer {
    if (position < this.start || position + length > this.start + this.window.length) {
      this.start = position;
      this.window = this.blob.read(position, Math.max(length, CHUNK_SIZE));
    }
    return this.window.subarray(position - this.start, position - this.start + length);
  }
}

/** Shows yauzl a zip that ends with its end record: published ones have junk after it, or a wrong comment length. */
class TrimmedReader extends yauzl.RandomAccessReader {
  constructor(
    private readonly bytes: WindowedBlob,
    private readonly size: number,
  ) {
    super();
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    callback: (error: Error | null, bytesRead?: number) => void,
  ): void {
    const copied = this.bytes.read(position, length).copy(buffer, offset);
    if (position + copied === this.size) buffer.fill(0, offset + copied - 2, offset + copied);
    callback(null, copied);
  }
}

function findEnd(blob: Blob): number {
  const start = Math.max(0, blob.size - SEARCHED_TAIL);
  const tail = blob.read(start, blob.size - start);
  for (let at = tail.lastIndexOf(END_RECORD); at >= 0; at = at === 0 ? -1 : tail.lastIndexOf(END_RECORD, at - 1)) {
    if (at + END_RECORD_SIZE > tail.length) continue;
    const directory = tail.readUInt32LE(at + 16);
    const isZip64 = directory === 0xffffffff;
    const leadsToDirectory = directory < blob.size && blob.read(directory, 2).toString("latin1") === "PK";
    if (isZip64 || leadsToDirectory) return start + at + END_RECORD_SIZE;
  }
  throw new Error("it is cut short");
}

function describeEntry(entry: Entry): ZipEntry {
  const raw = entry.fileNameRaw;
  // Haxe's own zip writer uses UTF-8 without setting the flag for it.
  const name = isUtf8(raw)
    ? raw.toString("utf8")
    : yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, raw, entry.extraFields, false);
  if (entry.isEncrypted()) throw new Error(`"${name}" is encrypted`);
  if (!entry.canDecodeFileData()) throw new Error(`"${name}" is compressed by a method other than deflate`);
  return {
    name,
    mode: entry.externalFileAttributes >>> 16,
    deflated: entry.compressionMethod === 8,
    headerOffset: entry.relativeOffsetOfLocalHeader,
    packedSize: entry.compressedSize,
    size: entry.uncompressedSize,
    crc: entry.crc32,
  };
}

async function readDirectory(blob: Blob, writer: TreeWriter): Promise<ZipEntry[]> {
  const size = findEnd(blob);
  const reader = new TrimmedReader(new WindowedBlob(blob), size);
  const zip = await yauzl.fromRandomAccessReaderPromise(reader, size, { decodeStrings: false });
  writer.expect(zip.entryCount, 0);
  const entries: ZipEntry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(describeEntry(entry));
  writer.expect(
    entries.length,
    entries.reduce((total, entry) => total + entry.size, 0),
  );
  return entries;
}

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

// Most files are small, and a stream for each would cost several times the inflating.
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

export async function unzip(blob: Blob, writer: TreeWriter): Promise<void> {
  const bytes = new WindowedBlob(blob);
  let lastTurn = Date.now();
  for (const entry of await readDirectory(blob, writer)) {
    const type = entry.mode & FILE_TYPE.mask;
    if (/[\\/]$/.test(entry.name) || (type === FILE_TYPE.folder && entry.size === 0)) writer.addFolder(entry.name);
    else if (Math.max(entry.size, entry.packedSize) > LARGEST_BUFFERED_FILE) {
      await copyLarge(blob, dataOffset(bytes, entry), entry, writer);
    } else if (type === FILE_TYPE.link) writer.addSymlink(entry.name, readSmall(bytes, entry).toString("utf8"));
    else writer.addFile(entry.name, readSmall(bytes, entry), (entry.mode & 0o111) !== 0);
    // Other downloads, heartbeats and Ctrl-C need the event loop too.
    if (Date.now() - lastTurn > 50) {
      await nextTurn();
      lastTurn = Date.now();
    }
  }
}
