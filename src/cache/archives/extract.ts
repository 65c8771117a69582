import pLimit from "p-limit";
import { HxlockError } from "../../base/errors.ts";
import { explainSignInPage, isSignInPage, isWebPage } from "../../net/explain.ts";
import type { Blob } from "../../net/spool.ts";
import type { TreeWriter } from "../tree-writer.ts";

/** One thread writes them all, so more at once would only take more memory. */
const turns = pLimit(3);

function notAnArchive(blob: Blob, address: string): HxlockError {
  if (isSignInPage(blob)) return explainSignInPage(address);
  if (isWebPage(blob.read(0, 1024).toString("utf8"))) {
    return new HxlockError(`${address} sent a web page in place of an archive.`, {
      hint: "Use the archive's own address, or for a repository write git:URL.",
    });
  }
  const what = blob.size === 0 ? "an empty file" : "something that is neither a zip nor a tar archive";
  return new HxlockError(`${address} sent ${what}.`, { hint: "Use the address of a .zip, .tar.gz or .tar file." });
}

/** Unpacks a zip, tar or tar.gz, whichever the content is. `address` names it in errors. */
export const extractArchive = (blob: Blob, writer: TreeWriter, address: string): Promise<void> =>
  turns(extract, blob, writer, address);

async function extract(blob: Blob, writer: TreeWriter, address: string): Promise<void> {
  const head = blob.read(0, 512).toString("latin1");
  const gzipped = head.startsWith("\x1f\x8b");
  // Old tars have no magic word, but each has a checksum in octal.
  const isTar =
    head.startsWith("ustar", 257) || (head.length === 512 && /^[ 0-7]{6}[ 0-7\0][ \0]/.test(head.slice(148)));
  try {
    if (head.startsWith("PK\x03\x04") || head.startsWith("PK\x05\x06")) {
      await (await import("./unzip.ts")).unzip(blob, writer);
    } else if (gzipped || isTar) await (await import("./untar.ts")).untar(blob, gzipped, writer);
    else throw notAnArchive(blob, address);
  } catch (cause) {
    if (cause instanceof HxlockError || (cause as NodeJS.ErrnoException).syscall) throw cause;
    throw new HxlockError(`The archive from ${address} is damaged: ${(cause as Error).message}.`, {
      hint: "Run the command again. If it stays, tell the library's author.",
      cause,
    });
  }
}
