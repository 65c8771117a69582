import { setImmediate as nextTurn } from "node:timers/promises";
import { createGunzip } from "node:zlib";
import { Parser } from "tar/parse";
import type { ReadEntry } from "tar/read-entry";
import { HxlockError } from "../../base/errors.ts";
import type { Blob } from "../../net/spool.ts";
import type { FileWriter, TreeWriter } from "../tree-writer.ts";
import { CHUNK_SIZE, streamBlob } from "./blob-stream.ts";

const FILE_TYPES = new Set(["File", "OldFile", "ContiguousFile"]);

function sparseFile(path: string | undefined): HxlockError {
  return new HxlockError(`The archive has a sparse file${path ? `, "${path}"` : ""}, which hxlock can't unpack.`, {
    hint: "Ask its author to pack it without tar's --sparse, or use the library's zip or repository.",
  });
}

export async function untar(blob: Blob, gzipped: boolean, writer: TreeWriter): Promise<void> {
  let failure: unknown;
  let openFile: FileWriter | undefined;
  let ended = false;

  // The parser calls back from inside its own state machine, which a throw would leave half-way.
  const guarded = (step: () => void): void => {
    try {
      if (!failure) step();
    } catch (error) {
      failure = error;
    }
  };
  const closeFile = (): void => {
    const file = openFile;
    openFile = undefined;
    file?.close();
  };
  const receiveFile = (entry: ReadEntry): void => {
    const { path, size, mode = 0 } = entry;
    const isExecutable = (mode & 0o111) !== 0;
    const receiveChunk = (chunk: Buffer): void => {
      if (chunk.length === size) writer.addFile(path, chunk, isExecutable);
      else {
        openFile ??= writer.openFile(path, isExecutable);
        openFile.write(chunk);
      }
    };
    writer.expect(0, size);
    if (size === 0) receiveChunk(Buffer.alloc(0));
    entry.on("end", () => guarded(closeFile));
    entry.on("data", (chunk) => guarded(() => receiveChunk(chunk)));
  };
  const receive = (entry: ReadEntry): void => {
    if (entry.type === "Directory") writer.addFolder(entry.path);
    else if (entry.type === "SymbolicLink") writer.addSymlink(entry.path, entry.linkpath ?? "");
    else if (entry.type === "Link") writer.addHardLink(entry.path, entry.linkpath ?? "");
    else if (FILE_TYPES.has(entry.type)) receiveFile(entry);
  };

  const parser = new Parser({
    strict: true,
    brotli: false,
    onReadEntry(entry) {
      guarded(() => receive(entry));
      entry.resume();
    },
  });
  parser.on("error", (error: Error) => {
    failure ??= new Error(error.message.replace(/^TAR_\w+: /, ""));
  });
  parser.on("ignoredEntry", (entry: ReadEntry) => {
    if (entry.type === "SparseFile") failure ??= sparseFile(entry.path);
  });
  // The parser doesn't know pax's sparse files, and would give their map of holes as content.
  parser.on("meta", (records: string) => {
    if (/^\d+ GNU\.sparse\./m.test(records)) failure ??= sparseFile(/ GNU\.sparse\.name=(.*)/.exec(records)?.[1]);
  });
  parser.on("eof", () => {
    ended = true;
  });
  try {
    let streamed = 0;
    const inflater = gzipped ? createGunzip({ chunkSize: CHUNK_SIZE }) : undefined;
    for await (const chunk of streamBlob(blob, 0, blob.size, inflater)) {
      // What follows the end marker is read only for gzip's checksum.
      if (!ended) parser.write(chunk);
      if (failure) throw failure;
      streamed += chunk.length;
      writer.checkStreamSize(streamed);
      // Without an inflater nothing here waits, and heartbeats and Ctrl-C need the event loop.
      if (!inflater) await nextTurn();
    }
    parser.end();
    if (failure) throw failure;
    // A plain tar has no checksum, so only its end marker shows that no file is missing.
    if (openFile || !(ended || gzipped)) throw new Error("it is cut short");
  } finally {
    closeFile();
  }
}
