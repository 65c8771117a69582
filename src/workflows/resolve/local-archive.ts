import { basename, join, resolve } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isDirectory, isFile } from "../../base/files.ts";
import { stageBlob } from "../../cache/stage.ts";
import { openBlob } from "../../net/spool.ts";
import { manifestFolders } from "../../project/libraries/library.ts";
import { libraryFiles } from "../../project/vendor-folder.ts";
import type { Fetcher } from "../restore/fetcher.ts";
import type { PathSource } from "./path-link.ts";

export const ARCHIVE_EXTENSION = /\.(zip|tgz|tar|tar\.gz)$/i;

/** No other machine has an archive that lies on this one, so its library is kept in the project. */
export async function unpackIfArchive(source: PathSource, { session, context }: Fetcher): Promise<PathSource> {
  const path = resolve(session.host.cwd, source.path);
  if (!ARCHIVE_EXTENSION.test(path) || isDirectory(path)) return source;
  if (!isFile(path)) throw new HxlockError(`There is no file ${path}.`, { hint: "Check the archive's path." });
  const { root, files } = await stageBlob(context, openBlob(path), source.path);
  const [base] = manifestFolders([...files.keys()]);
  if (base === undefined)
    throw new HxlockError(`${source.path} has no haxelib.json.`, {
      hint: "Unpack it in the project, and install its folder with `path:` before it.",
    });
  const dir = join(root, base);
  return { kind: "path", path: dir, toVendor: { files: libraryFiles(dir), reason: `it is from ${basename(path)}` } };
}
