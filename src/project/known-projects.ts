import { existsSync } from "node:fs";
import { join } from "node:path";
import { listFolder, tryToWrite } from "../base/files.ts";
import { readText } from "../base/text.ts";
import type { LibraryCache } from "../cache/entries.ts";

// `cache prune` keeps what these projects pin. Each has one small file, so that no two writers ever meet.

const projectsDir = (cache: LibraryCache): string => join(cache.metadata, "projects");

/** FNV-1a, because loading node:crypto would cost the shims more than all the rest of this. */
function fingerprint(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16).padStart(16, "0");
}

export function rememberProject(cache: LibraryCache, dir: string): void {
  const path = join(projectsDir(cache), fingerprint(dir));
  if (!existsSync(path) && existsSync(cache.dir)) tryToWrite(path, dir);
}

export function knownProjects(cache: LibraryCache): string[] {
  const notes = listFolder(projectsDir(cache)).filter((name) => !name.endsWith(".tmp"));
  return notes.flatMap((name) => readText(join(projectsDir(cache), name)) ?? []).sort();
}
