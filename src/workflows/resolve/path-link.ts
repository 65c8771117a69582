import { basename, isAbsolute, relative, resolve } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isDirectory, isFile } from "../../base/files.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { repositoryAround } from "../../project/find-scope.ts";
import type { Library } from "../../project/libraries/library.ts";
import { describeFolder } from "../../project/libraries/linked-library.ts";
import type { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Node } from "./node.ts";

export interface PathSource {
  kind: "path";
  path: string;
  /** The link exists, perhaps by `dev`, and is only brought up to date. */
  isRefresh?: boolean;
  /** The folder is to be copied into the project, and linked there. */
  toVendor?: { files: readonly string[]; reason: string; standsFor?: Spec };
}

export function requireFolder(dir: string): void {
  if (isDirectory(dir)) return;
  const problem = isFile(dir) ? "is a file" : "does not exist";
  throw new HxlockError(`${dir} ${problem}.`, { hint: "Name the library's folder, the one with its haxelib.json." });
}

/** Whether a clone of the project can be expected to have this folder. */
export function isInRepository(scope: Scope, dir: string): boolean {
  if (scope.isGlobal || isInside(scope.libCache, dir)) return false;
  const top = repositoryAround(scope.dir) ?? scope.dir;
  return isInside(top, dir) && !/(^|[\\/])\.haxelib([\\/]|$)/.test(relative(top, dir));
}

export function warnIfNoManifest({ reporter }: Session, dir: string, { hasManifest, classPath }: Library): void {
  if (!hasManifest)
    reporter.warn(`${dir} has no haxelib.json, so its class path is taken to be ${classPath || "the folder itself"}.`);
}

function checkNewLink(session: Session, dir: string, { name, library }: Node): void {
  const { scope, reporter } = session;
  const useDev = `hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(dir)}`;
  if (scope.isGlobal || isAbsolute(relative(scope.dir, dir))) {
    const reason = scope.isGlobal ? "the global scope has no repository" : `${dir} is on another drive`;
    throw new HxlockError(`path: is for a folder of the project's repository, and ${reason}.`, {
      hint: `To link it on this machine: ${useDev}`,
    });
  }
  if (repositoryAround(scope.dir) && !isInRepository(scope, dir))
    reporter.warn(`${dir} is no part of the repository, so a clone won't have it.`, `For this machine only: ${useDev}`);
  warnIfNoManifest(session, dir, library);
}

/** A library that lies in the repository. Nothing is downloaded, so its hooks have nothing to follow. */
export function describePathLink(session: Session, { path, isRefresh, toVendor }: PathSource): Node {
  const dir = resolve(session.host.cwd, path);
  requireFolder(dir);
  const library = { ...describeFolder(dir, basename(dir)), postDownload: undefined, postInstall: undefined };
  const steps = withForwardSlashes(relative(session.scope.dir, dir)) || ".";
  const { name, version } = library;
  const install = { kind: "link", text: steps, isRefresh } as const;
  const node = { name, version, library, dir, install, location: `\${SCOPE_DIR}/${steps}`, wants: [], warnings: [] };
  if (!isRefresh && !toVendor) checkNewLink(session, dir, node);
  return { ...node, toVendor };
}
