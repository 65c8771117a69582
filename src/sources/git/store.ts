// What git has fetched is kept, so that the next commit of a repository costs only what has changed. Each fetch adds a
// part by one rename, and no part ever changes. Git's settings, refs and lock files stay in the workspace,
// so a kill leaves no lock file or half-written ref in the store, and no login is stored.
// A stored commit is used without asking whether the server still has it. `--force` and `lock` fetch it again.

import { join, posix } from "node:path";
import { fingerprint } from "../../base/checksums/fingerprint.ts";
import { mkdirSync, writeFileSync } from "../../base/disk.ts";
import { ignoringSystemErrors, unlessBroken } from "../../base/errors.ts";
import { isDirectory, listFolder, renameWithRetry } from "../../base/files.ts";
import { readFileSync } from "../../base/reads.ts";
import { gitStoreDir } from "../../cache/entries.ts";
import type { Workspace } from "../../cache/workspace.ts";
import { repositoryKey } from "../../spec/spec.ts";

/**
 * Parts build on those of their own kind, since git takes a commit that it has for one that is whole.
 * - `files`: single commits, without their history.
 * - `commits` and `trees`: history without files, and for `trees` with their names.
 * - `all`: both, from a server that gives no single commit.
 */
export type Kind = "files" | "commits" | "trees" | "all";

export interface Part {
  /** A folder of git objects. */
  dir: string;
  /** The commits that it was fetched for. */
  tips: string[];
}

const TIPS = "tips";
const SUBMODULES = "submodules";

/** The commit with which each line of a file starts. */
export const commitsListedIn = (file: string): string[] =>
  unlessBroken(() => readFileSync(file, "latin1"))?.match(/^[0-9a-f]{40}\b/gm) ?? [];

/** Only the start of the address's last part is legible, since a query may have a token. */
export function storeName(url: string): string {
  const key = repositoryKey(url);
  return `${/^[\w-]{0,24}/.exec(posix.basename(key.replace(/\?.*/, "")))?.[0]}-${fingerprint(key).slice(-12)}`;
}

/** These repositories of the store in `base`, and those that have been their submodules. */
export function withSubmodules(base: string, names: Iterable<string>): Set<string> {
  const reached = new Set(names);
  for (const name of reached)
    for (const each of listFolder(join(gitStoreDir(base), name, SUBMODULES))) reached.add(each);
  return reached;
}

/** One repository's share of the store. It only saves work, so a write that fails is no failure. */
export class RepositoryStore {
  readonly name: string;
  readonly dir: string;

  constructor(
    private readonly workspace: Workspace,
    url: string,
  ) {
    this.name = storeName(url);
    this.dir = join(gitStoreDir(workspace.base), this.name);
  }

  parts(kind: Kind): Part[] {
    return listFolder(join(this.dir, kind))
      .map((name) => join(this.dir, kind, name))
      .filter(isDirectory)
      .map((dir) => ({ dir, tips: commitsListedIn(join(dir, TIPS)) }));
  }

  /** Takes over the folder. A part that builds on no other replaces them all. */
  add(kind: Kind, { dir, tips }: Part, standsAlone: boolean): void {
    const folder = join(this.dir, kind);
    ignoringSystemErrors(() => {
      writeFileSync(join(dir, TIPS), tips.join("\n"));
      if (standsAlone && isDirectory(folder)) renameWithRetry(folder, this.workspace.newPath());
      mkdirSync(folder, { recursive: true });
      renameWithRetry(dir, join(folder, Math.random().toString(36).slice(2, 10)));
    });
  }

  /** Lets `cache prune` keep a submodule for as long as this repository. */
  noteSubmodule(url: string): void {
    ignoringSystemErrors(() => {
      mkdirSync(join(this.dir, SUBMODULES), { recursive: true });
      writeFileSync(join(this.dir, SUBMODULES, storeName(url)), "");
    });
  }
}
