// One library's folder in a repository of stock haxelib.

import { basename, dirname, join } from "node:path";
import { isDirectory } from "../../../base/files.ts";
import { withForwardSlashes, withTrailingSlash } from "../../../base/paths.ts";
import { escapePattern } from "../../../base/text.ts";
import { checkoutSpec } from "../../../declared/setup-script.ts";
import { choiceIn, isOwnPath, withCommas } from "../../../project/exported-repository.ts";
import type { Session } from "../../../project/session.ts";
import { isFullSha, type Spec } from "../../../spec/spec.ts";
import { isExactVersion } from "../../../spec/versions.ts";

export interface InstalledLibrary {
  /** The folder of the release, or the top of the checkout. */
  root: string;
  isCheckout: boolean;
  subdir?: string;
  /** The release or commit. Absent for a checkout that names no repository. */
  spec?: Spec;
  branch?: string;
}

/** For a repository's subfolder, haxelib writes a dev path that leads into a checkout: its own, or another's. */
export function readDevPath(folder: string): { link?: string; checkout?: string; subdir?: string } {
  const repository = dirname(folder);
  const { dev } = choiceIn(folder);
  const path = isOwnPath(folder, dev) ? "" : dev;
  const inCheckout = new RegExp(`(?:^|/)${escapePattern(basename(repository))}/([^/]+)/git/(.*?)/?$`);
  const [, owner, subdir] = inCheckout.exec(withTrailingSlash(withForwardSlashes(path))) ?? [];
  return owner
    ? { checkout: join(repository, owner, "git"), subdir: subdir || undefined }
    : { link: path || undefined };
}

/** The current version, or else the release that is named. */
export async function readInstalled(
  { network }: Session,
  folder: string,
  name: string,
  named?: string,
): Promise<InstalledLibrary | undefined> {
  const { checkout, subdir } = readDevPath(folder);
  const version = named ?? (checkout ? "git" : choiceIn(folder).current);
  const root = (!named && checkout) || join(folder, withCommas(version));
  if (named && !isDirectory(root)) return undefined;
  if (isExactVersion(version)) return { root, isCheckout: false, spec: { kind: "haxelib", name, version } };
  if (!["git", "hg"].includes(version) || !isDirectory(root)) return undefined;
  const git = async (...args: string[]) => (await network.askGit(root, "--git-dir=.git", ...args))?.trim();
  const asking = [git("rev-parse", "HEAD"), git("config", "remote.origin.url"), git("symbolic-ref", "--short", "HEAD")];
  const [sha, remote, branch] = await Promise.all(asking);
  const spec = remote && isFullSha(sha) ? checkoutSpec(name, [remote, `${sha}`, subdir ?? ""]) : undefined;
  return { root, isCheckout: true, subdir, spec, branch };
}
