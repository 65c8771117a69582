import { PassThrough } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { frame, readFrames } from "../../../src/shims/server/framing.ts";

test("messages come out whole and in order, however the stream is cut", () => {
  const messages = fc.array(fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes)));
  const survive = fc.property(messages, fc.integer({ min: 1, max: 60 }), (sent, chunkSize) => {
    const stream = new PassThrough();
    const received: Buffer[] = [];
    readFrames(stream, (payload) => received.push(payload));
    const bytes = Buffer.concat(sent.map((payload) => frame(payload)));

    for (let start = 0; start < bytes.length; start += chunkSize)
      stream.emit("data", bytes.subarray(start, start + chunkSize));

    expect(received).toEqual(sent);
  });
  fc.assert(survive, { seed: 3, numRuns: 300 });
});
