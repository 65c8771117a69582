import { isUtf8 } from "node:buffer";
import yauzl, { type Entry } from "yauzl";
import { MEGABYTE } from "../../base/limits.ts";
import type { Blob } from "../../net/spool.ts";
import type { TreeWriter } from "../tree-writer.ts";
import { CHUNK_SIZE } from "./blob-stream.ts";

const END_RECORD = Buffer.from("PK\x05\x06", "latin1");
const END_RECORD_SIZE = 22;
const SEARCHED_TAIL = MEGABYTE;

export interface ZipEntry {
  name: string;
  mode: number;
  deflated: boolean;
  headerOffset: number;
  packedSize: number;
  size: number;
  crc: number;
}

/** Reads a blob in large windows, since a zip's headers and files are many small reads in a row. */
export class WindowedBlob {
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

export async function readDirectory(blob: Blob, writer: TreeWriter): Promise<ZipEntry[]> {
  const size = findEnd(blob);
  const reader = new TrimmedReader(new WindowedBlob(blob), size);
  const zip = await yauzl.fromRandomAccessReaderPromise(reader, size, { decodeStrings: false });
  writer.expect(zip.entryCount, 0);
  const entries: ZipEntry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(describeEntry(entry));
  const bytes = entries.reduce((total, entry) => total + entry.size, 0);
  writer.expect(entries.length, bytes);
  return entries;
}
