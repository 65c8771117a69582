// Loads the bundle's chunks. Compiling them takes a third of what a shim adds to a build, so the build does that ahead,
// for the Node that runs it. Any other Node compiles them as usual.

import { readFileSync } from "node:fs";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";

const CHECKSUM_BYTES = 4;
const loaded = new Map<string, { exports: unknown }>();

export const compiledName = (chunk: string): string =>
  `${chunk}.${process.versions.node}-${process.platform}-${process.arch}`;

const scriptOf = (filename: string, source: Buffer, cachedData?: Buffer): Script =>
  new Script(`(function(exports,require,module){${source}\n})`, { filename, cachedData });

/** V8 checks only a source's length, and crashes on damaged code, so a checksum of both comes first. */
const checksumOf = (source: Buffer, code: Buffer): number => crc32(code, crc32(source));

export function compile(filename: string, source: Buffer): Buffer {
  const v8 = process.getBuiltinModule("node:v8");
  // By default a function is compiled at its first call.
  v8.setFlagsFromString("--no-lazy");
  const script = scriptOf(filename, source);
  v8.setFlagsFromString("--lazy");
  const code = script.createCachedData();
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32LE(checksumOf(source, code));
  return Buffer.concat([checksum, code]);
}

function compiledCode(filename: string, source: Buffer): Buffer | undefined {
  try {
    const file = readFileSync(compiledName(filename));
    const code = file.subarray(CHECKSUM_BYTES);
    return file.readUInt32LE() === checksumOf(source, code) ? code : undefined;
  } catch {
    return undefined;
  }
}

export function load(chunk: string): unknown {
  const known = loaded.get(chunk);
  if (known) return known.exports;
  const [filename, module] = [`${__dirname}/${chunk}`, { exports: {} }];
  loaded.set(chunk, module);
  const source = readFileSync(filename);
  const requireFrom = (id: string): unknown => (id.startsWith("./") ? load(id.slice(2)) : require(id));
  scriptOf(filename, source, compiledCode(filename, source)).runInThisContext()(module.exports, requireFrom, module);
  return module.exports;
}
