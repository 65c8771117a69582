// A library that no source has as it is lives in the project, and its lock file is a `path:` link.

import { join } from "node:path";
import { unlessCode } from "../base/errors.ts";
import { isFile, isLink, listFolder } from "../base/files.ts";
import { realPath } from "../base/reads.ts";
import type { LockFile } from "./locks/lock-file.ts";

export const VENDOR_FOLDER = "haxe_vendor";

/** Whether this path, relative to the scope, can be that of such a library's file. */
export function isVendorPath(path: string): boolean {
  const [top, ...parts] = path.split("/");
  return top === VENDOR_FOLDER && parts.length > 0 && !parts.some((part) => /^[. ]*$|^\.git$|[\\:]/i.test(part));
}

/** A clone may have come with links, and any file could be written or deleted through one. */
export function passesLink(dir: string, file: string): boolean {
  return file.split("/").some((_, index, parts) => isLink(join(dir, ...parts.slice(0, index + 1))));
}

export const isVendored = ({ isPathLink, content }: LockFile): boolean =>
  isPathLink && isVendorPath(content.link ?? "");

/** A library's own rules would hide its built tools from a clone. */
const LEFT_OUT = /(^|\/)\.(git|hg|gitignore)$/;

/** A library's files as a build reads them, through links. */
export function libraryFiles(dir: string, prefix = "", above: readonly string[] = []): string[] {
  const real = unlessCode(["ENOENT", "ELOOP"], () => realPath(join(dir, prefix)));
  if (!real || above.includes(real)) return [];
  const paths = listFolder(real).map((name) => prefix + name);
  return paths
    .filter((path) => !LEFT_OUT.test(path))
    .sort()
    .flatMap((path) => (isFile(join(dir, path)) ? path : libraryFiles(dir, `${path}/`, [...above, real])));
}
