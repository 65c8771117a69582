import type { Readable } from "node:stream";
import { type Limit, MEGABYTE } from "../../base/limits.ts";

const HEADER_SIZE = 4;

/** A message as `--wait stdio` and `--server-connect` send it: its length, little-endian, then itself. */
export function frame(...parts: Buffer[]): Buffer {
  const message = Buffer.concat([Buffer.allocUnsafe(HEADER_SIZE), ...parts]);
  message.writeUInt32LE(message.length - HEADER_SIZE);
  return message;
}

/** A message that announces more than `limit` ends the stream with an error. */
export function readFrames(stream: Readable, receive: (payload: Buffer) => void, limit?: Limit): void {
  let chunks: Buffer[] = [];
  let size = 0;
  let needed = HEADER_SIZE;
  stream.on("data", (chunk: Buffer) => {
    chunks.push(chunk);
    size += chunk.length;
    // Chunks are joined only once a whole message is there, or a large one would be copied over and over.
    while (size >= needed) {
      const data = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
      const end = HEADER_SIZE + data.readUInt32LE(0);
      try {
        limit?.check(end / MEGABYTE, "A request");
      } catch (error) {
        return void stream.destroy(error as Error);
      }
      const isWhole = size >= end;
      chunks = !isWhole ? [data] : size > end ? [data.subarray(end)] : [];
      needed = isWhole ? HEADER_SIZE : end;
      if (!isWhole) return;
      size -= end;
      receive(data.subarray(HEADER_SIZE, end));
    }
  });
}
