import { isKind } from "../../base/errors.ts";
import { libraryRoot } from "../../project/libraries/library-root.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { readManifest } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { type ProjectInfo, Registry } from "../../sources/registry.ts";
import type { HaxelibSpec } from "../../spec/spec.ts";
import { preferredVersion } from "../../spec/versions.ts";

/** What the registry says of a library. One that the project has from elsewhere is described by its own manifest. */
export async function describeProject(session: Session, spec: HaxelibSpec, lock: LockFile | undefined) {
  const pinned = lock?.pin?.spec;
  const listed = pinned?.kind === "haxelib" && !spec.host ? pinned : spec;
  const fromManifest = (error: unknown): Partial<ProjectInfo> & { name: string } => {
    if (!lock || pinned?.kind === "haxelib" || !isKind(error, "not-found", "unreachable")) throw error;
    return { name: lock.name, description: readManifest(libraryRoot(lock, session))?.description };
  };
  const { releases = [], ...info } = await new Registry(session, listed).info(listed.name).catch(fromManifest);
  const summary = lock && summarize(lock);
  return {
    name: info.name,
    description: info.description || null,
    website: info.website || null,
    license: info.license || null,
    owner: info.owner || null,
    downloads: info.downloads ?? 0,
    tags: info.tags ?? [],
    // The version that `install` would pick.
    latest: preferredVersion(releases.map(({ version }) => version)) ?? null,
    versions: releases.toReversed(),
    lock: summary ? { version: summary.version, source: summary.source } : null,
  };
}
