import { Readable, type Transform } from "node:stream";
import type { Blob } from "../../net/spool.ts";

export const CHUNK_SIZE = 256 * 1024;

export function* readChunks(blob: Blob, start: number, end: number): Generator<Buffer> {
  for (let position = start; position < end; position += CHUNK_SIZE) {
    yield blob.read(position, Math.min(CHUNK_SIZE, end - position));
  }
}

/** A range of a blob, through `decompressor` if one is given, with only a few chunks in memory at a time. */
export function streamBlob(blob: Blob, start: number, end: number, decompressor?: Transform): AsyncIterable<Buffer> {
  const source = Readable.from(readChunks(blob, start, end), { objectMode: false });
  if (!decompressor) return source;
  source.on("error", (error) => decompressor.destroy(error));
  decompressor.on("close", () => source.destroy());
  return source.pipe(decompressor);
}
