import { join } from "node:path";
import { fingerprint } from "../base/checksums/fingerprint.ts";
import { unlessBroken } from "../base/errors.ts";
import { isUnfinishedWrite, listFolder, tryToWrite } from "../base/files.ts";
import { existsSync } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { type LibraryCache, satisfies } from "../cache/entries.ts";
import { LockFolder } from "./locks/lock-folder.ts";
import type { Pin } from "./locks/pins.ts";
import { Scope } from "./scope.ts";
import type { Session } from "./session.ts";

// `cache prune` keeps what these projects pin. Each has one small file, so that no two writers ever meet.

const projectsDir = (cache: LibraryCache): string => join(cache.metadata, "projects");

export function rememberProject(cache: LibraryCache, dir: string): void {
  const path = join(projectsDir(cache), fingerprint(dir));
  if (!existsSync(path) && existsSync(cache.dir)) tryToWrite(path, dir);
}

export function knownProjects(cache: LibraryCache): string[] {
  const notes = listFolder(projectsDir(cache)).filter((name) => !isUnfinishedWrite(name));
  return notes.flatMap((name) => readText(join(projectsDir(cache), name)) ?? []).sort();
}

/** The pins of this project and of all others that use its cache. */
export function knownPins({ host, scope, cache }: Session): Pin[] {
  const pinsOf = (dir: string): Pin[] => new LockFolder(dir === scope.dir ? scope : new Scope(host, dir)).readablePins;
  // Another user's project may be closed to us.
  return [...new Set([scope.dir, ...knownProjects(cache)])].flatMap((dir) => unlessBroken(() => pinsOf(dir)) ?? []);
}

/** The pins that a cache folder serves as it is. */
export function holdersOf(session: Session, into: string): Pin[] {
  const record = session.cache.readRecord(into);
  return record ? knownPins(session).filter((pin) => pin.into === into && satisfies(record, pin)) : [];
}
