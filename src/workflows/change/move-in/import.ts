import { dirname, join, relative, resolve } from "node:path";
import { isDirectory, isFile, listFolder } from "../../../base/files.ts";
import { type Host, homeDir } from "../../../base/host.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { existsSync } from "../../../base/reads.ts";
import { sameName } from "../../../base/text.ts";
import { type Declaration, specOf } from "../../../declared/declaration.ts";
import { HMM } from "../../../declared/hmm-json.ts";
import { showPlace } from "../../../declared/project-usage.ts";
import { isLockedAsDeclared } from "../../../project/fit.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import type { Session } from "../../../project/session.ts";
import { isRepository, type Spec } from "../../../spec/spec.ts";
import type { InstalledVersions } from "../../resolve/installed-versions.ts";
import { isInRepository } from "../../resolve/path-link.ts";
import type { Request } from "../../resolve/requests.ts";
import { warnOfUnavailable } from "../review/review.ts";

export function hxmlFilesIn(dir: string): string[] {
  return listFolder(dir)
    .filter((name) => name.endsWith(".hxml"))
    .sort()
    .map((name) => join(dir, name));
}

/** The files that declare a project's libraries. hmm.json comes first, since it has the exact versions. */
export function declarationFiles(dir: string): string[] {
  return [HMM, MANIFEST].map((name) => join(dir, name)).filter(isFile);
}

/** Where a project that has no .haxerc yet begins, when the command is typed in it or in one of its folders. */
export function projectFolder(host: Host, files: readonly string[]): string {
  const named = files.map((file) => dirname(file));
  let found: string | undefined;
  // A .haxerc in the home folder, or above a repository or an npm package, would capture other projects.
  for (let dir = host.cwd; dir !== homeDir(host) && dir !== dirname(dir); dir = dirname(dir)) {
    if (files.length > 0 ? named.includes(dir) : !found && declarationFiles(dir).length > 0) found = dir;
    if ([".git", "package.json"].some((name) => existsSync(join(dir, name)))) break;
  }
  return found ?? host.cwd;
}

function followOf(spec: Spec): string | undefined {
  if (isRepository(spec)) return spec.ref ?? "HEAD";
  return spec.kind === "haxelib" ? spec.version : undefined;
}

export interface Import {
  declarations: readonly Declaration[];
  /** The sources that stand beside the files in the command. */
  typed?: readonly Request[];
  flat?: boolean;
}

/** Empty where only the download tells. */
const nameOf = ({ alias, source }: Request): string => alias ?? (source.kind === "haxelib" ? source.name : "");

/** A bare name says nothing against the version that a file declares, or that is installed. */
async function typedRequests({ declarations, typed = [] }: Import, installed: InstalledVersions): Promise<Request[]> {
  const requests: Request[] = [];
  for (const request of typed) {
    const { source, alias } = request;
    if (source.kind !== "haxelib" || source.version || alias) requests.push(request);
    else if (!declarations.some(({ name }) => sameName(name, source.name)))
      requests.push({
        ...request,
        source: await installed.narrow(source.name, source),
        remembered: { follow: undefined },
      });
  }
  return requests;
}

/** The commit of the library in whose checkout a declared one lies, if that stays as it is locked. */
function commitOfOwner({ within }: Declaration, { declarations }: Import, existing: LockFolder): string | undefined {
  const lock = within === undefined ? undefined : existing.find(within);
  const owner = declarations.find(({ name }) => name === within);
  const [pinned, declared] = [lock?.pin?.spec, owner && specOf(owner)];
  return lock && pinned && declared && isRepository(pinned) && isLockedAsDeclared(lock, declared)
    ? pinned.ref
    : undefined;
}

function folderRequest(
  { name, optional, readBy }: Declaration,
  path: string,
  lock: LockFile | undefined,
  session: Session,
): Request["source"] | undefined {
  // Lime builds with the folder whatever is pinned, so a pin of that name is some other library.
  if (lock && !(readBy === "lime" && !optional && lock.pin)) return undefined;
  if (isDirectory(path) && isInRepository(session.scope, path)) return { kind: "path", path };
  const hint = `To link it: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(relative(session.host.cwd, path) || ".")}`;
  if (!lock) session.reporter.warn(`${name} is the local folder ${path}, and was not locked.`, hint);
  return undefined;
}

/** The requests for these declarations. A library that is already locked as declared is left alone. */
export async function requestsFor(
  session: Session,
  wanted: Import,
  existing: LockFolder,
  installed: InstalledVersions,
): Promise<Request[]> {
  const requests = await typedRequests(wanted, installed);
  for (const declaration of wanted.declarations) {
    const { name, source, origin, optional, within } = declaration;
    if (requests.some((request) => sameName(nameOf(request), name))) continue;
    const lock = existing.find(name);
    const isTyped = wanted.typed?.some((request) => sameName(nameOf(request), name));
    const optionalAt = optional && !isTyped ? showPlace(declaration, session.scope) : undefined;
    const flat = wanted.flat || declaration.flat;
    const common = { alias: name, requested: true, flat, isDeclared: true, optionalAt };
    if (source instanceof Error) {
      if (!lock && !optionalAt) throw source;
      if (!lock) warnOfUnavailable(session, { need: `Some builds need ${name} (${optionalAt})`, name, error: source });
    } else if (source.kind === "folder") {
      const link = folderRequest(declaration, source.path, lock, session);
      if (link) requests.push({ ...common, source: link });
    } else if (!lock || !isLockedAsDeclared(lock, source)) {
      const ref = commitOfOwner(declaration, wanted, existing);
      const preferred =
        ref && isRepository(source) ? { ...source, ref } : await installed.narrow(within ?? name, source);
      const remembered = preferred === source ? undefined : { follow: followOf(source) };
      // lix finds a lock file only as a build spells it.
      requests.push({ ...common, source: preferred, respell: origin === "list", remembered });
    }
  }
  return requests;
}

export function isDeclaringFile(word: string, cwd: string): boolean {
  return (
    /\.hxml$/.test(word) ||
    (/\.(json|xml|lime|nmml|hxp)$/i.test(word) &&
      !word.includes("://") &&
      (isFile(resolve(cwd, word)) || /(^|[\\/])(hmm\.json|haxelib\.json|[Pp]roject\.xml)$/.test(word)))
  );
}
