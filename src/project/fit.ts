import { parseSpec } from "../spec/parse-spec.ts";
import { cloneUrl, isRepository, mayBeSha, repositoryKey, type Spec, underlyingSpec } from "../spec/spec.ts";
import { isRange, satisfiesRange } from "../spec/versions.ts";
import type { LockFile } from "./locks/lock-file.ts";

/** What a name is locked to. */
export interface Locked {
  /** Absent for a local folder. */
  spec: Spec | undefined;
  /** That of its define. */
  version: string | undefined;
  /** The branch and tag that its commit is known by. */
  refs: (string | undefined)[];
}

/**
 * - `same`: the very release, commit or archive that is asked for, or one in the range.
 * - `fits`: from another source, but with a version that fits, or a local folder, which is the user's own doing.
 * - `other`: something else, and no release.
 * - `excluded`: a release that the request rules out.
 */
export type Fit = "same" | "fits" | "other" | "excluded";

export function lockedAs(lock: LockFile): Locked {
  return { spec: lock.pin?.spec, version: lock.version, refs: [lock.content.follow, lock.content.tag] };
}

/** Lime's wildcards take previews too. */
function isVersionIn(version: string | undefined, wanted: string): boolean {
  return version === wanted || (!!version && isRange(wanted) && satisfiesRange(version, wanted, wanted.includes("*")));
}

/** The one answer to "does this pin satisfy that request?". A text is the VERSION of `-lib NAME:VERSION`. */
export function fitOf(locked: Locked, request: Spec | string): Fit {
  const pinned = locked.spec && underlyingSpec(locked.spec);
  const release = pinned?.kind === "haxelib" ? pinned.version : undefined;
  const mismatch = release === undefined ? "other" : "excluded";
  const wanted = typeof request === "string" ? request : underlyingSpec(request);
  // Stock haxelib calls a checkout's version `git`, and a link's `dev`.
  if (typeof wanted === "string" && /^(git|dev)(:|$)/.test(wanted))
    return (wanted === "dev" ? !pinned : pinned && isRepository(pinned)) ? "same" : mismatch;
  if (typeof wanted === "string" || wanted.kind === "haxelib") {
    const version = typeof wanted === "string" ? wanted : wanted.version;
    if (release && (!version || isVersionIn(release, version))) return "same";
    return !version || !(release ?? locked.version) || isVersionIn(locked.version, version) ? "fits" : mismatch;
  }
  if (!pinned) return "fits";
  if (wanted.kind === "http") return pinned.kind === "http" && pinned.url === wanted.url ? "same" : mismatch;
  if (!isRepository(pinned) || repositoryKey(cloneUrl(pinned)) !== repositoryKey(cloneUrl(wanted))) return mismatch;
  return !wanted.ref || pinned.ref?.startsWith(wanted.ref) || locked.refs.includes(wanted.ref) ? "same" : mismatch;
}

/** `exact`, if `spec` leaves room for it. `refs` are the branch and tag that its commit is known by. */
export function narrowed(spec: Spec, exact: Spec, refs: Locked["refs"] = []): Spec | undefined {
  if (spec.kind === "haxelib" && exact.kind === "haxelib" && exact.version) {
    const isOpen = !spec.version || (isRange(spec.version) && satisfiesRange(exact.version, spec.version));
    return isOpen ? { ...exact, ...spec, name: exact.name, version: exact.version } : undefined;
  }
  if (spec.kind === "haxelib") return spec.version ? undefined : exact;
  if (!isRepository(spec) || !isRepository(exact) || mayBeSha(spec.ref)) return undefined;
  const isSame = repositoryKey(cloneUrl(exact)) === repositoryKey(cloneUrl(spec));
  return isSame && (!spec.ref || refs.includes(spec.ref)) ? { ...spec, ref: exact.ref } : undefined;
}

export function isSatisfied(locked: Locked, request: Spec | string): boolean {
  return ["same", "fits"].includes(fitOf(locked, request));
}

/** Whether a lock file is what one of the project's files asks for, so that `install` leaves it and `check` passes it. */
export function isLockedAsDeclared(lock: LockFile, spec: Spec): boolean {
  const { standsFor } = lock.content;
  if (standsFor) return isSatisfied({ spec: parseSpec(standsFor), version: lock.version, refs: [] }, spec);
  if (lock.isDev || lock.isPathLink) return true;
  if (!isRepository(spec)) return isSatisfied(lockedAs(lock), spec);
  const { subdir, requested, follow, tag } = lock.content;
  if (spec.subdir && spec.subdir !== subdir) return false;
  // lix doesn't note the branch that a commit came from, and moving in must not move its pins.
  const isOfLix = !requested && !follow && !tag;
  return isSatisfied(lockedAs(lock), isOfLix && !mayBeSha(spec.ref) ? { ...spec, ref: undefined } : spec);
}
