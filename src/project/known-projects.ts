import { join } from "node:path";
import { listFolder, tryToWrite } from "../base/files.ts";
import { fingerprint } from "../base/fingerprint.ts";
import { existsSync } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import type { LibraryCache } from "../cache/entries.ts";

// `cache prune` keeps what these projects pin. Each has one small file, so that no two writers ever meet.

const projectsDir = (cache: LibraryCache): string => join(cache.metadata, "projects");

export function rememberProject(cache: LibraryCache, dir: string): void {
  const path = join(projectsDir(cache), fingerprint(dir));
  if (!existsSync(path) && existsSync(cache.dir)) tryToWrite(path, dir);
}

export function knownProjects(cache: LibraryCache): string[] {
  const notes = listFolder(projectsDir(cache)).filter((name) => !name.endsWith(".tmp"));
  return notes.flatMap((name) => readText(join(projectsDir(cache), name)) ?? []).sort();
}
