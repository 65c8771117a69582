import { relative } from "node:path";
import { combineErrors, settle } from "../../../base/errors.ts";
import { isDirectory } from "../../../base/files.ts";
import { isInside } from "../../../base/paths.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { sameName } from "../../../base/text.ts";
import { type Declaration, specOf } from "../../../declared/declaration.ts";
import { showPlace } from "../../../declared/project-usage.ts";
import { REPOSITORY_FOLDER, repositoryIn } from "../../../project/exported-repository.ts";
import { isLockedAsDeclared } from "../../../project/fit.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import type { Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { namesRelease } from "../../../sources/haxelib.ts";
import { isRepository, mayBeSha, type Spec } from "../../../spec/spec.ts";
import { localRepository } from "../../../toolchain/haxelib-repository.ts";
import { isInRepository } from "../../resolve/path-link.ts";
import type { Request } from "../../resolve/requests.ts";
import { warnOfUnavailable } from "../review/review.ts";
import { sortFiles } from "./differences.ts";
import type { InstalledVersions } from "./installed-versions.ts";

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

/** What the project has been building with, where `spec` leaves that open. */
type Narrow = InstalledVersions["narrow"];

/** Empty where only the download tells. */
const nameOf = ({ alias, source }: Request): string => alias ?? (source.kind === "haxelib" ? source.name : "");

const isExact = (spec: Spec): boolean =>
  spec.kind === "haxelib" ? namesRelease(spec.version) : isRepository(spec) && mayBeSha(spec.ref);

/** A bare name says nothing against the version that a file declares, or that is installed. */
async function typedRequests({ declarations, typed = [] }: Import, narrow: Narrow): Promise<Request[]> {
  const requests: Request[] = [];
  for (const request of typed) {
    const { source, alias } = request;
    const name = nameOf(request);
    if (name && source.kind !== "path" && source.kind !== "submodule" && isExact(source)) {
      // The very version that .haxelib has comes with its edits.
      const kept = await narrow(name, source, { isTyped: true });
      requests.push(kept.kind === "path" ? { ...request, source: kept, alias: name } : request);
    } else if (source.kind !== "haxelib" || source.version || alias) requests.push(request);
    else if (!declarations.some(({ name }) => sameName(name, source.name)))
      requests.push({
        ...request,
        source: await narrow(source.name, source),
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

/** Such a folder goes when `.haxelib` is deleted. */
export const isInOwnRepository = (scope: Scope, path: string): boolean =>
  isInside(localRepository(scope.dir) ?? repositoryIn(scope), path);

function folderRequest(
  { name, optional, readBy }: Declaration,
  path: string,
  lock: LockFile | undefined,
  session: Session,
): Request["source"] | undefined {
  // Lime builds with the folder whatever is pinned, so a pin of that name is some other library.
  if (lock && !(readBy === "lime" && !optional && lock.pin)) return undefined;
  if (isDirectory(path) && isInRepository(session.scope, path)) return { kind: "path", path };
  if (isDirectory(path) && isInOwnRepository(session.scope, path)) {
    const files = sortFiles(path, new Set(), session.scope.dir).kept;
    return { kind: "path", path, toVendor: { files, reason: `it is a folder in ${REPOSITORY_FOLDER}` } };
  }
  const hint = `To link it: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(relative(session.host.cwd, path) || ".")}`;
  if (!lock) session.reporter.warn(`${name} is the local folder ${path}, and was not locked.`, hint);
  return undefined;
}

/** The requests for these declarations. A library that is already locked as declared is left alone. */
export async function requestsFor(
  session: Session,
  wanted: Import,
  existing: LockFolder,
  narrow: Narrow,
): Promise<Request[]> {
  const typed = await typedRequests(wanted, narrow);
  const requestFor = async (declaration: Declaration): Promise<Request | undefined> => {
    const { name, source, origin, optional, within } = declaration;
    if (typed.some((request) => sameName(nameOf(request), name))) return undefined;
    const lock = existing.find(name);
    // By its bare name, which has no request of its own.
    const isTyped = wanted.typed?.some((request) => sameName(nameOf(request), name));
    const optionalAt = optional && !isTyped ? showPlace(declaration, session.scope) : undefined;
    const flat = wanted.flat || declaration.flat;
    const common = {
      alias: name,
      requested: true,
      flat,
      isDeclared: true,
      optionalAt,
      isOfScript: origin === "script",
    };
    if (source instanceof Error) {
      if (!lock && !optionalAt) throw source;
      if (!lock) warnOfUnavailable(session, { need: `Some builds need ${name} (${optionalAt})`, name, error: source });
    } else if (source.kind === "folder") {
      const link = folderRequest(declaration, source.path, lock, session);
      return link && { ...common, source: link };
    } else if (!lock || !isLockedAsDeclared(lock, source)) {
      const ref = commitOfOwner(declaration, wanted, existing);
      const preferred = ref && isRepository(source) ? { ...source, ref } : await narrow(name, source, { within });
      const remembered = preferred === source ? undefined : { follow: followOf(source) };
      // lix finds a lock file only as a build spells it.
      return { ...common, source: preferred, respell: origin !== "build", remembered };
    }
  };
  const { values, failures } = await settle(wanted.declarations.map(requestFor));
  if (failures.length > 0) throw combineErrors(`${failures.length} sources could not be installed`, failures);
  return [...typed, ...values];
}
