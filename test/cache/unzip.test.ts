import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readHost } from "../../src/base/host.ts";
import { unzip } from "../../src/cache/archives/unzip.ts";
import { hashFolder, sha256 } from "../../src/cache/tree-hash.ts";
import { TreeWriter } from "../../src/cache/tree-writer.ts";
import { Spool } from "../../src/net/spool.ts";
import { zip } from "../support/index.ts";

async function unpack(archive: Buffer) {
  const dir = mkdtempSync(join(tmpdir(), "hxlock-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const blob = new Spool();
  blob.write(archive);
  const writer = new TreeWriter(join(dir, "tree"), readHost(dir));
  await unzip(blob, writer);
  return writer.finish();
}

const smallFiles = (count: number) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`f${index}`, Buffer.from(`${index} `.repeat(index))]),
  );

test("each file gets its own bytes across many batches, with empty and large files between", async () => {
  const files = { first: randomBytes(700_000), ...smallFiles(1200), large: randomBytes(1_500_000), last: Buffer.of(0) };

  const tree = await unpack(zip(files));

  const expected = new Map(Object.entries(files).map(([path, content]) => [path, sha256(content)]));
  expect(tree.files).toEqual(expected);
  expect(await hashFolder(tree.root)).toEqual(expected);
});

test("a wrong checksum in the middle of a batch names its file", async () => {
  const archive = zip(smallFiles(20));
  const DISTANCE_FROM_CRC_TO_NAME = 30;
  const crcAt = archive.lastIndexOf("f13") - DISTANCE_FROM_CRC_TO_NAME;
  archive.writeUInt8(archive.readUInt8(crcAt) ^ 1, crcAt);

  await expect(unpack(archive)).rejects.toThrow('"f13" fails its CRC');
});
