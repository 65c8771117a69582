import { posix } from "node:path";
import { HxlockError, isKind, toHxlockError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { readFileSync } from "../../base/reads.ts";
import { fileFinder } from "../../cache/tree-hash.ts";
import type { StagedTree } from "../../cache/tree-writer.ts";
import { GitUnavailable } from "../../net/git-failure.ts";
import type { Session } from "../../project/session.ts";
import { GITMODULES } from "../../sources/git/gitmodules.ts";
import { isPublic } from "../../sources/git/refs.ts";
import {
  cloneOf,
  describeBriefly,
  describeSpec,
  formatSpec,
  type GithubSpec,
  type GitlabSpec,
  type GitSpec,
  installCommand,
  type Spec,
} from "../../spec/spec.ts";
import type { Fetcher } from "../restore/fetcher.ts";
import type { ExpectationLookup, LoadedLibrary } from "./library-loader.ts";

type Hosted = GithubSpec | GitlabSpec;
/** `staged` spares it the download. */
type Download = (exact: Spec, staged?: StagedTree) => Promise<LoadedLibrary>;

interface Loading {
  fetcher: Fetcher;
  expect: ExpectationLookup;
  download: Download;
  /** What it is to be locked as, if that is known. */
  name: string | undefined;
}

/** Where git can't be asked, an archive that shows no gap is better than no library. */
async function withoutClone(
  exact: Hosted,
  failure: HxlockError,
  download: Download,
  session: Session,
  name: string | undefined,
): Promise<LoadedLibrary> {
  if (failure instanceof GitUnavailable || session.options.offline) {
    const archive = await download(exact);
    if (!archive.files.includes(GITMODULES)) {
      session.reporter.warn(
        `Took the archive of ${describeBriefly(exact)}, which may lack files that a clone has. ${failure.message}`,
        `To be sure of them, once git can fetch it: ${installCommand(exact, name)}`,
      );
      return archive;
    }
  }
  const archiveOnly = installCommand({ ...exact, viaGit: false }, name);
  throw new HxlockError(failure.message, {
    kind: failure.kind,
    hint: `${failure.hint}\nFor the archive alone, which has no submodules: ${archiveOnly}`,
    cause: failure,
  });
}

/** Only attributes can make `git archive`, which the sites run, give other files than a clone has. */
async function hasSameArchive(clone: GitSpec, tree: StagedTree, { context }: Fetcher): Promise<boolean> {
  // A site may or may not fill in the files of Git LFS, and lix gets them only through git.
  if (tree.files.has(GITMODULES) || tree.pointers.length > 0) return false;
  const attributes = [...tree.files.keys()].filter((path) => posix.basename(path) === ".gitattributes");
  const find = fileFinder(tree.root, tree.files);
  const hasExportRules = (path: string): boolean => isFile(find(path)) && readFileSync(find(path)).includes("export-");
  if (!attributes.some(hasExportRules)) return true;
  const { stageCommit } = await import("../../sources/git/source.ts");
  return (await stageCommit(clone, context, "archive").catch(() => undefined))?.integrity === tree.integrity;
}

/**
 * Gets a commit that was named as git. The archive restores faster and without git, so it is what is locked if it has
 * the clone's files. The clone tells that, and its files then serve as the archive's.
 */
export async function cloneOrArchive(
  exact: Hosted,
  { fetcher, expect, download, name }: Loading,
): Promise<LoadedLibrary> {
  const { session, store } = fetcher;
  const [clone, note] = [cloneOf(exact), `${describeSpec(exact)}, named as git`];
  const chosen = session.options.force ? undefined : store.recall(note);
  if (chosen) return download(chosen === exact.kind ? exact : clone);
  // A teammate's access to git, by ssh or with lix, may not open a private archive.
  const [staged, isOpen] = await Promise.all([
    fetcher.stage(clone, expect(formatSpec(clone))).catch(toHxlockError),
    isPublic(exact, session),
  ]);
  if (isKind(staged, "integrity", "not-found")) throw staged;
  if (staged instanceof HxlockError) return withoutClone(exact, staged, download, session, name);
  const isAlike = await hasSameArchive(clone, staged, fetcher);
  const loaded = await download(isAlike && isOpen ? exact : clone, staged);
  // That a site gave no answer is true only of today.
  if (isOpen || !isAlike) store.remember(note, loaded.exact.kind);
  return loaded;
}
