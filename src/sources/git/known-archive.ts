// A site's archive is the fastest way to a first commit, and git the cheapest to the next.

import { listFolder } from "../../base/files.ts";
import type { StagedTree } from "../../cache/tree-writer.ts";
import type { Pin } from "../../project/locks/pins.ts";
import {
  cloneOf,
  cloneUrl,
  formatSpec,
  hasArchives,
  isFullSha,
  type RepositorySpec,
  remoteOf,
} from "../../spec/spec.ts";
import type { SourceContext } from "../source.ts";
import type { GitContext } from "./repository.ts";
import { RepositoryStore } from "./store.ts";

interface Earlier {
  sha: string;
  root: string;
  paths: string[];
}

/** Another commit of a pin's library, in a folder of the cache. */
function findEarlier({ lockedInto }: Pin, spec: RepositorySpec, { session: { cache } }: SourceContext) {
  const [name = ""] = lockedInto.split("/");
  for (const version of listFolder(cache.pathOf(name)).sort().reverse()) {
    for (const sha of listFolder(cache.pathOf(`${name}/${version}/${spec.kind}`))) {
      const into = `${name}/${version}/${spec.kind}/${sha}`;
      const record = sha === spec.ref ? undefined : cache.readRecord(into);
      const isOfRepository = isFullSha(sha) && record?.sources.includes(formatSpec({ ...spec, ref: sha }));
      const files = record && isOfRepository && cache.lockedFiles(into, record.integrity);
      if (files) return { sha, root: cache.pathOf(into), paths: [...files.keys()] } satisfies Earlier;
    }
  }
  return undefined;
}

/** Starts a store with a commit whose files are here already. If one of them differs, the store counts as damaged. */
async function seed(spec: RepositorySpec, { sha, root, paths }: Earlier, context: GitContext): Promise<void> {
  const { withRepository } = await import("./repository.ts");
  await withRepository(remoteOf(spec), "files", context, async (repository) => {
    if (repository.stored.length > 0 || !(await repository.tryFetch([sha], [sha], ["--filter=blob:none"]))) return;
    repository.takeFilesAs("archive");
    return repository.gitIn(root, ["update-index", "--add", "--remove", "-z", "--stdin"], paths.join("\0"));
  });
}

/** Makes a pin's archive with git, if another commit of it is here. Whatever goes wrong, the site still has it. */
export async function archiveThroughGit(pin: Pin, given: SourceContext): Promise<StagedTree | undefined> {
  const { spec, integrity, lock } = pin;
  if (!integrity || !hasArchives(spec) || !isFullSha(spec.ref) || given.session.options.force) return undefined;
  const isStored = new RepositoryStore(given.workspace, cloneUrl(spec)).parts("files").length > 0;
  // Only a library that was named as git may be what first starts git on a machine.
  const earlier = !isStored && lock.content.viaGit ? findEarlier(pin, spec, given) : undefined;
  if (!isStored && !earlier) return undefined;
  const context = { ...given, maxRetries: 0 };
  const stage = async (): Promise<StagedTree> => {
    if (earlier) await seed(spec, earlier, context);
    return (await import("./source.ts")).stageCommit(cloneOf(spec), context, "archive");
  };
  const tree = await stage().catch(() => undefined);
  return tree?.integrity === integrity ? tree : undefined;
}
