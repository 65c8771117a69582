import { closeSync, fstatSync, readSync, writeSync } from "node:fs";
import { openForWriting, rmSync } from "../base/disk.ts";
import { MEGABYTE } from "../base/limits.ts";
import { openSync } from "../base/reads.ts";

/** Bytes that can be read at any offset. */
export interface Blob {
  readonly size: number;
  read(position: number, length: number): Buffer;
  close(): void;
}

const MEMORY_LIMIT = 2 * MEGABYTE;

function readAt(fd: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const read = readSync(fd, buffer, filled, length - filled, position + filled);
    if (read === 0) break;
    filled += read;
  }
  return buffer.subarray(0, filled);
}

export function writeAll(fd: number, chunk: Buffer): void {
  for (let written = 0; written < chunk.length; ) written += writeSync(fd, chunk, written);
}

export function openBlob(path: string): Blob {
  const fd = openSync(path, "r");
  const { size } = fstatSync(fd);
  return { size, read: (position, length) => readAt(fd, position, length), close: () => closeSync(fd) };
}

/** Holds a download: in memory while it is small, then in the file at `overflowPath` if one is given. */
export class Spool implements Blob {
  size = 0;
  private chunks: Buffer[] = [];
  private fd: number | undefined;

  constructor(private readonly overflowPath?: string) {}

  write(chunk: Buffer): void {
    this.size += chunk.length;
    this.chunks.push(chunk);
    if (!this.overflowPath || this.size <= MEMORY_LIMIT) return;
    this.fd ??= openForWriting(this.overflowPath, "w+");
    for (const pending of this.chunks.splice(0)) writeAll(this.fd, pending);
  }

  read(position: number, length: number): Buffer {
    if (this.fd !== undefined) return readAt(this.fd, position, Math.max(0, Math.min(length, this.size - position)));
    if (this.chunks.length !== 1) this.chunks = [Buffer.concat(this.chunks)];
    return (this.chunks[0] as Buffer).subarray(position, position + length);
  }

  /** Forgets all that was written, for a server that starts over instead of resuming. */
  reset(): void {
    this.close();
    this.size = 0;
  }

  close(): void {
    this.chunks = [];
    if (this.fd === undefined || !this.overflowPath) return;
    closeSync(this.fd);
    this.fd = undefined;
    rmSync(this.overflowPath, { force: true });
  }
}
