import { join } from "node:path";
import { HxlockError, isKind, toHxlockError } from "../../base/errors.ts";
import { GitUnavailable } from "../../net/git-failure.ts";
import type { Session } from "../../project/session.ts";
import { isPrivate } from "../../sources/git-refs.ts";
import { isLfsPointer } from "../../sources/lfs.ts";
import {
  cloneOf,
  describeBriefly,
  type GithubSpec,
  type GitlabSpec,
  installCommand,
  type Spec,
} from "../../spec/spec.ts";
import type { LoadedLibrary } from "./library-loader.ts";

type Hosted = GithubSpec | GitlabSpec;
type Download = (exact: Spec) => Promise<LoadedLibrary>;

const hasSubmodules = ({ files }: LoadedLibrary): boolean => files.includes(".gitmodules");

/** A site may fill in the files of Git LFS, as a clone with LFS installed would. */
function hasSameFiles(clone: LoadedLibrary, archive: LoadedLibrary): boolean {
  const [cloned, archived] = [clone.hashes, archive.hashes];
  if (!cloned || !archived || cloned.size !== archived.size) return false;
  const isFilledIn = (path: string): boolean => archived.has(path) && isLfsPointer(join(clone.dir, path));
  return [...cloned].every(([path, hash]) => archived.get(path) === hash || isFilledIn(path));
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
    if (!hasSubmodules(archive)) {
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

/**
 * Gets a commit that was named as git. The archive restores faster and without git, so it is taken if it has the
 * clone's files. Only a comparison can tell: export-ignore can hide .gitattributes and .gitmodules too.
 */
export async function cloneOrArchive(
  exact: Hosted,
  download: Download,
  session: Session,
  name?: string,
): Promise<LoadedLibrary> {
  let clone: LoadedLibrary;
  try {
    clone = await download(cloneOf(exact));
  } catch (error) {
    if (isKind(error, "integrity", "not-found")) throw error;
    return withoutClone(exact, toHxlockError(error), download, session, name);
  }
  if (hasSubmodules(clone)) return clone;
  const archive = await download(exact).catch((error: unknown) => {
    if (isKind(error, "integrity")) throw error;
  });
  if (!archive || !hasSameFiles(clone, archive)) return clone;
  // A teammate's access to git, by ssh or with lix, may not open a private archive.
  return archive.integrity === clone.integrity && (await isPrivate(exact, session)) ? clone : archive;
}
