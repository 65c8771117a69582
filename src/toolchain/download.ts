import { dirname, join } from "node:path";
import { chmodSync, mkdirSync, writeFileSync } from "../base/disk.ts";
import { type ErrorKind, HxlockError, isKind } from "../base/errors.ts";
import { flushAll, isDirectory, isFile, renameWithRetry } from "../base/files.ts";
import { type Task, withTask } from "../base/reporter.ts";
import { discard } from "../cache/discard.ts";
import { Mirrors } from "../cache/mirrors.ts";
import { type Staging, stageUrl } from "../cache/stage.ts";
import { type FileHashes, hashFile, listFiles } from "../cache/tree-hash.ts";
import type { StagedTree } from "../cache/tree-writer.ts";
import { withWorkspace } from "../cache/workspace.ts";
import { GITHUB_URL, HAXE_URL, NEKO_URL } from "../net/endpoints.ts";
import type { Session } from "../project/session.ts";
import { fetchReleases, findNightly } from "./catalog.ts";
import { expectedHaxeHash, haxeKey, nekoKey, rejectMismatch } from "./hashes.ts";
import { compilerFolder, holdsCompiler, holdsCompilerFor } from "./installed.ts";
import { hasNeko, type Neko, nekoArchivePath, nekoFolder, nekoLabel, nekoProgram } from "./neko.ts";
import { executableName, type Machine, machineName, releaseArchives, USE_OWN_HAXE } from "./platform.ts";
import { NOTE_FILES, recordTree, type ToolFolder } from "./tree-records.ts";
import type { HaxeVersion } from "./version.ts";

export interface StagedTool {
  tree: StagedTree;
  /** When a nightly was published. */
  note?: string;
}

/** By default a mirror is asked first, and a download must have the hash that .haxerc has for it. */
export interface Trust {
  fromOrigin?: boolean;
  acceptsAny?: boolean;
}

interface StagedNeko extends StagedTool {
  neko: Neko;
}

export const haxePointerPath = (id: string, machine: Machine): string => `haxe/${id}/${machineName(machine)}`;
export const nekoPointerPath = ({ version, platform }: Neko): string => `neko/${version}/${platform}`;

function mirrorsOf(session: Session, staging: Staging): Mirrors {
  return new Mirrors(staging, session.reporter, Boolean(session.options.offline));
}

/** Tries each choice, and passes over those whose failure is of an `absent` kind. If all fail, the first error counts. */
async function stageFirst<Choice, Staged>(
  choices: readonly Choice[],
  absent: ErrorKind[],
  stage: (choice: Choice) => Promise<Staged>,
): Promise<Staged> {
  const missing: HxlockError[] = [];
  for (const choice of choices) {
    try {
      return await stage(choice);
    } catch (error) {
      if (!isKind(error, ...absent)) throw error;
      missing.push(error);
    }
  }
  throw missing[0];
}

/** haxe.org only redirects to GitHub. It can be down, lag behind a release, or remember a 404 for an hour. */
async function stageRelease(staging: Staging, id: string, machine: Machine, task: Task): Promise<StagedTree> {
  staging.network.assertOnline(`Haxe ${id}`);
  const archives = releaseArchives(machine, id);
  const tryFolder = (folder: string, maxRetries?: number): Promise<StagedTree | HxlockError> =>
    stageFirst(archives, ["not-found"], (suffix) =>
      stageUrl(staging, `${folder}/haxe-${id}-${suffix}`, { task, maxRetries }),
    ).catch((error: unknown) => {
      if (isKind(error, "not-found", "unreachable", "denied")) return error;
      throw error;
    });
  const fromWebsite = await tryFolder(`${HAXE_URL}/${id}/downloads`);
  if (!(fromWebsite instanceof HxlockError)) return fromWebsite;
  const fromGithub = await tryFolder(`${GITHUB_URL}/HaxeFoundation/haxe/releases/download/${id}`, 1);
  if (!(fromGithub instanceof HxlockError)) return fromGithub;
  if (fromWebsite.kind !== "not-found") {
    throw new HxlockError(`${fromWebsite.message}\nGitHub's release failed too: ${fromGithub.message}`, {
      kind: fromWebsite.kind,
      hint:
        fromWebsite.kind === "denied"
          ? "Check that your firewall or proxy allows haxe.org or github.com. A mirror (HXLOCK_MIRROR) needs neither."
          : fromWebsite.hint,
    });
  }
  const releases = await fetchReleases(staging.network, 0).catch(() => undefined);
  if (releases && !releases.all.includes(id)) {
    throw new HxlockError(`There is no Haxe ${id}. The newest releases are ${releases.all.slice(0, 12).join(", ")}.`, {
      kind: "not-found",
      hint: `Pin one of them, such as: hxlock use haxe ${releases.stable}`,
    });
  }
  throw new HxlockError(`Haxe ${id} has no build for ${machineName(machine)} (${fromWebsite.message})`, {
    kind: "not-found",
    hint: `Try another release or a nightly (\`hxlock use haxe nightly\`), or ${USE_OWN_HAXE}.`,
  });
}

const CHECK_ORIGIN = "Check the HXLOCK_*_URL variables and HXLOCK_MIRROR, or pin another version.";

function requireProgram({ tree }: StagedTool, file: string): void {
  if (!tree.files.has(file)) throw new HxlockError(`The archive has no ${file} in it.`, { hint: CHECK_ORIGIN });
}

export async function stageHaxe(
  session: Session,
  staging: Staging,
  version: HaxeVersion,
  machine: Machine,
  task: Task,
  { fromOrigin, acceptsAny }: Trust = {},
): Promise<StagedTool> {
  const expected = acceptsAny ? undefined : expectedHaxeHash(session.scope, version.id, machine);
  const mirrors = fromOrigin ? undefined : mirrorsOf(session, staging);
  const pointer = haxePointerPath(version.id, machine);
  // Only the pointer has a nightly's date, which lix needs.
  const listed = expected && version.kind === "nightly" ? await mirrors?.fetch(pointer, undefined, task) : undefined;
  let staged = listed && listed.tree.integrity === expected ? listed : await mirrors?.fetch(pointer, expected, task);
  if (!staged && version.kind === "nightly") {
    const nightly = await findNightly(staging.network, machine, version.id);
    staged = { tree: await stageUrl(staging, nightly.url, { task }), note: nightly.published };
  }
  staged ??= { tree: await stageRelease(staging, version.id, machine, task) };
  rejectMismatch(haxeKey(version.id, machine), expected, staged.tree.integrity);
  requireProgram(staged, executableName("haxe", machine.platform));
  return staged;
}

/** The first of these that a mirror has, else the first that the origin has. */
async function fetchNeko(
  mirrors: Mirrors | undefined,
  staging: Staging,
  nekos: readonly Neko[],
  task: Task,
): Promise<StagedNeko> {
  for (const neko of nekos) {
    const mirrored = await mirrors?.fetch(nekoPointerPath(neko), neko.integrity, task);
    if (mirrored) return { neko, tree: mirrored.tree };
  }
  return stageFirst(nekos, ["not-found", "denied"], async (neko) => ({
    neko,
    tree: await stageUrl(staging, `${NEKO_URL}/${nekoArchivePath(neko)}`, { task }),
  }));
}

export async function stageNeko(
  session: Session,
  staging: Staging,
  nekos: readonly Neko[],
  task: Task,
  { fromOrigin, acceptsAny }: Trust = {},
): Promise<StagedNeko> {
  const wanted = acceptsAny ? nekos.map((neko) => ({ ...neko, integrity: undefined })) : nekos;
  const staged = await fetchNeko(fromOrigin ? undefined : mirrorsOf(session, staging), staging, wanted, task);
  rejectMismatch(nekoKey(staged.neko), staged.neko.integrity, staged.tree.integrity);
  requireProgram(staged, nekoProgram(staged.neko));
  return staged;
}

const PROGRAMS = ["haxe", "haxelib", "neko", "nekoc", "nekoml", "nekotools"];

/** A download has all that was in the folder, but for the notes that lix and hxlock add. */
function replaceableFiles(dir: string, { files }: StagedTree): FileHashes[] {
  return [files, new Map(NOTE_FILES.map((name) => [name, hashFile(join(dir, name)) ?? ""]))];
}

/** Puts a toolchain under its final name, unless another process got there first. */
function install(
  session: Session,
  label: string,
  isInstalled: () => boolean,
  stage: (staging: Staging, task: Task) => Promise<StagedTool & { folder: ToolFolder }>,
): Promise<void> {
  const { host, network, reporter, scope } = session;
  return withWorkspace(scope.root, reporter, (workspace) =>
    workspace.withMutex(label, async () => {
      if (!session.options.force && isInstalled()) return;
      await withTask(reporter, label, async (task) => {
        const { tree, note, folder } = await stage({ host, network, workspace }, task);
        const { dir } = folder;
        // A zip, or a mirror made on Windows, has no modes.
        for (const name of PROGRAMS) if (isFile(join(tree.root, name))) chmodSync(join(tree.root, name), 0o755);
        if (note) writeFileSync(join(tree.root, "version.json"), JSON.stringify({ published: note }));
        const paths = listFiles(tree.root).map((file) => join(tree.root, file));
        await flushAll(paths.filter(isFile));
        if (isDirectory(dir)) discard({ base: scope.root, reporter }, workspace, dir, replaceableFiles(dir, tree));
        mkdirSync(dirname(dir), { recursive: true });
        renameWithRetry(tree.root, dir);
        recordTree(folder, { integrity: tree.integrity, isDownload: true });
      });
    }),
  );
}

export function installHaxe(session: Session, version: HaxeVersion): Promise<void> {
  const { host, scope } = session;
  const folder = compilerFolder(host, scope.root, version.id);
  const isInstalled = (): boolean => holdsCompiler(host, scope, version.id);
  return install(session, `Haxe ${version.id}`, isInstalled, async (staging, task) => {
    const staged = await stageHaxe(session, staging, version, host, task);
    if (holdsCompilerFor(host, staged.tree.root)) return { ...staged, folder };
    throw new HxlockError(`The archive's compiler is not built for ${machineName(host)}.`, { hint: CHECK_ORIGIN });
  });
}

/** Installs `wanted`, or `standIn` where a mirror or the origin has only that. */
export function installNeko(session: Session, wanted: Neko, standIn = wanted): Promise<void> {
  const both = standIn.dir === wanted.dir ? [wanted] : [wanted, standIn];
  // A mirror must not get round the hash of one by offering the other.
  const hashed = both.filter(({ integrity }) => integrity);
  const nekos = hashed.length > 0 ? hashed : both;
  const isInstalled = (): boolean => nekos.some(hasNeko);
  return install(session, nekoLabel(wanted), isInstalled, async (staging, task) => {
    const { tree, neko } = await stageNeko(session, staging, nekos, task);
    return { tree, folder: nekoFolder(neko) };
  });
}
