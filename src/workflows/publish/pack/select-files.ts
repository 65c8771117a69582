import type { Dirent, Stats } from "node:fs";
import { join } from "node:path";
import { isDirectory, isUnfinishedWrite, statIfPresent } from "../../../base/files.ts";
import { isInside } from "../../../base/paths.ts";
import { existsSync, readdirSync, realpathSync } from "../../../base/reads.ts";
import { compareText } from "../../../base/text.ts";
import { metadataDir } from "../../../cache/entries.ts";
import { readPointer } from "../../../cache/lfs-pointer.ts";
import { repositoryAround } from "../../../project/find-scope.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { PATCH_FOLDER } from "../../../project/patch-folder.ts";
import { LOCK_FOLDER } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { VENDOR_FOLDER } from "../../../project/vendor-folder.ts";
import { eitherView, type GitView, NOTHING_IGNORED, submodulesIn, viewOfGit } from "./git-ignored.ts";
import { IgnoreFiles } from "./ignore-file.ts";
import { hazard, leaveOut, type Problem } from "./problem.ts";
import { describeSecret } from "./secrets.ts";
import { isPackedZip } from "./zip.ts";

export interface PackedFile {
  /** In the zip, with forward slashes. */
  path: string;
  /** On this machine. */
  source: string;
  size: number;
}

export interface Selection {
  /** Sorted by path. */
  files: PackedFile[];
  faults: Problem[];
  /** What looks like a secret, lies outside the project or is hollow, and no `!` line names. */
  hazards: Problem[];
}

/** The server refuses a zip with one of these, so no line takes them back. */
const VERSION_CONTROL = new Set([".git", ".svn", ".hg"]);
const TOOL_FOLDERS = new Set(["node_modules", LOCK_FOLDER, PATCH_FOLDER, VENDOR_FOLDER]);

interface Folder {
  dir: string;
  /** In the zip: empty, or with a slash at its end. */
  prefix: string;
  git: GitView;
  ignoreFiles: IgnoreFiles;
  /** It is searched only for what a `!` line takes back. */
  isIgnored: boolean;
  /** The real paths of this folder and of those on the way to it. */
  trail: readonly string[];
}

/** Dot-files, and what hxlock or npm has written. */
function isHidden(name: string, source: string, stats: Stats | undefined): boolean {
  if (name.startsWith(".") || TOOL_FOLDERS.has(name) || isUnfinishedWrite(name)) return true;
  if (stats?.isDirectory()) return isDirectory(metadataDir(source));
  return /\.zip$/i.test(name) && Boolean(stats?.isFile()) && isPackedZip(source);
}

/** What to do with one name in a folder. "search" is for a folder that stays out, but for what is taken back. */
function decide(folder: Folder, name: string, isLink: boolean, stats: Stats | undefined) {
  const { ignoreFiles, git, prefix } = folder;
  const [source, isFolder] = [join(folder.dir, name), Boolean(stats?.isDirectory())];
  if (prefix + name === MANIFEST) return "take";
  if (VERSION_CONTROL.has(name) || ignoreFiles.leavesOut(source, isFolder)) return "skip";
  const hidden = isHidden(name, source, stats);
  if (hidden && !ignoreFiles.spellsOut(name)) return "skip";
  // To git, a link is never a folder.
  const ignored = folder.isIgnored || git.ignores(name, isFolder && !isLink);
  if (!hidden && !ignored) return "take";
  if (ignoreFiles.takesBack(source, isFolder, folder.isIgnored)) return ignored ? "take back" : "take";
  return isFolder && ignoreFiles.mayTakeBackFrom(source) ? "search" : "skip";
}

/** Git looks neither into another repository nor through a link, so it is asked again there. */
async function viewInside(session: Session, outer: GitView, entry: Dirent, real: string): Promise<GitView> {
  if (existsSync(join(real, ".git"))) return viewOfGit(session, real);
  const inherited = outer.enter(entry.name);
  return entry.isSymbolicLink() ? eitherView(inherited, await viewOfGit(session, real)) : inherited;
}

function hazardsOf(file: PackedFile, { host }: Session): Problem[] {
  const { path, source } = file;
  if (readPointer(source))
    return [hazard(path, `${path} is only a pointer of Git LFS.`, "Install git-lfs, and run `git lfs pull`.")];
  const secret = describeSecret(file, host);
  return secret ? [hazard(path, secret)] : [];
}

/** The files that go into a library's zip. Links are followed, as Haxelib has none. `output` is the zip's own path. */
export async function selectFiles(session: Session, root: string, output?: string): Promise<Selection> {
  const selection: Selection = { files: [], faults: [], hazards: [] };
  const realRoot = realpathSync(root);
  const top = repositoryAround(realRoot) ?? realRoot;
  const submodules = new Set(await submodulesIn(session, root));

  async function visit(folder: Folder): Promise<void> {
    const entries = readdirSync(folder.dir, { withFileTypes: true }).sort((a, b) => compareText(a.name, b.name));
    const isEmptySubmodule = entries.length === 0 && submodules.has(folder.prefix.slice(0, -1));
    if (isEmptySubmodule && !folder.ignoreFiles.wants(folder.dir, true)) {
      const message = `${folder.prefix} is a submodule that is not checked out, so the zip lacks its files.`;
      selection.hazards.push(hazard(folder.prefix, message, "Run `git submodule update --init --recursive`."));
    }
    for (const entry of entries) {
      const [source, isLink] = [join(folder.dir, entry.name), entry.isSymbolicLink()];
      // macOS may give a name with its accents apart.
      const name = entry.name.normalize("NFC");
      const [path, stats] = [folder.prefix + name, statIfPresent(source)];
      const decision = source === output ? "skip" : decide(folder, name, isLink, stats);
      if (decision === "skip") continue;
      const real = stats && (isLink || stats.isDirectory()) ? realpathSync(source) : source;
      if (!stats || folder.trail.some((passed) => isInside(real, passed))) {
        const fault = !isLink
          ? "has a name that is not UTF-8"
          : `is a link to ${stats ? "a folder around it" : "nothing"}`;
        if (decision !== "search")
          selection.faults.push({ message: `${path} ${fault}.`, hint: `Correct it, or ${leaveOut(path)}` });
        continue;
      }
      const file = stats.isFile() ? { path, source, size: stats.size } : undefined;
      if (file) selection.files.push(file);
      const doubts = file ? hazardsOf(file, session) : [];
      if (isLink && !isInside(top, real))
        doubts.push(
          hazard(path, `${path} is a link that leaves the project, and the zip gets what it leads to: ${real}`),
        );
      if (doubts.length > 0 && !folder.ignoreFiles.wants(source, !file)) selection.hazards.push(...doubts);
      if (!stats.isDirectory()) continue;
      await visit({
        dir: source,
        prefix: `${path}/`,
        git: decision === "take" ? await viewInside(session, folder.git, entry, real) : NOTHING_IGNORED,
        ignoreFiles: folder.ignoreFiles.enter(source),
        isIgnored: decision === "search",
        trail: [...folder.trail, real],
      });
    }
  }

  const [git, ignoreFiles] = [await viewOfGit(session, root), new IgnoreFiles().enter(root)];
  await visit({ dir: root, prefix: "", git, ignoreFiles, isIgnored: false, trail: [realRoot] });
  selection.files.sort((a, b) => compareText(a.path, b.path));
  return selection;
}
