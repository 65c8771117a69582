import { dirname, join } from "node:path";
import { chmodSync, mkdirSync, writeFileSync } from "../base/disk.ts";
import { HxlockError, isKind } from "../base/errors.ts";
import { isDirectory, isFile, renameWithRetry } from "../base/files.ts";
import { type Task, withTask } from "../base/reporter.ts";
import { Mirrors } from "../cache/mirrors.ts";
import { type Staging, stageUrl } from "../cache/stage.ts";
import type { StagedTree } from "../cache/tree-writer.ts";
import { withWorkspace } from "../cache/workspace.ts";
import type { RequestOptions } from "../net/client.ts";
import { GITHUB_URL, HAXE_URL, NEKO_URL } from "../net/endpoints.ts";
import type { Session } from "../project/session.ts";
import { fetchReleases, findNightly } from "./catalog.ts";
import { holdsCompilerFor, versionDir } from "./installed.ts";
import { hasNeko, type Neko, nekoArchivePath, nekoLabel, nekoProgram } from "./neko.ts";
import { executableName, type Machine, machineName, releaseArchives, USE_OWN_HAXE } from "./platform.ts";
import type { HaxeVersion } from "./version.ts";

export interface StagedTool {
  tree: StagedTree;
  /** When a nightly was published. */
  note?: string;
}

interface StagedNeko extends StagedTool {
  neko: Neko;
}

export const haxePointerPath = (id: string, machine: Machine): string => `haxe/${id}/${machineName(machine)}`;
export const nekoPointerPath = ({ version, platform }: Neko): string => `neko/${version}/${platform}`;

function mirrorsOf(session: Session, staging: Staging): Mirrors {
  return new Mirrors(staging, session.reporter, Boolean(session.options.offline));
}

/** The best build that a folder has for the machine, or the error for the first one that it lacks. */
async function stageBuild(
  staging: Staging,
  folder: string,
  id: string,
  machine: Machine,
  options: RequestOptions,
): Promise<StagedTree | HxlockError> {
  const missing: HxlockError[] = [];
  for (const suffix of releaseArchives(machine, id)) {
    try {
      return await stageUrl(staging, `${folder}/haxe-${id}-${suffix}`, options);
    } catch (error) {
      if (!isKind(error, "not-found")) throw error;
      missing.push(error);
    }
  }
  return missing[0] as HxlockError;
}

async function stageRelease(staging: Staging, id: string, machine: Machine, task: Task): Promise<StagedTree> {
  const fromWebsite = await stageBuild(staging, `${HAXE_URL}/${id}/downloads`, id, machine, { task });
  if (!(fromWebsite instanceof HxlockError)) return fromWebsite;
  const releases = await fetchReleases(staging.network, 0).catch(() => undefined);
  if (releases && !releases.all.includes(id)) {
    // The website can lag behind a release that GitHub already has.
    const assets = `${GITHUB_URL}/HaxeFoundation/haxe/releases/download/${id}`;
    const fromGithub = await stageBuild(staging, assets, id, machine, { task, maxRetries: 0 }).catch(
      (error: unknown) => {
        if (isKind(error, "unreachable", "denied")) return error;
        throw error;
      },
    );
    if (!(fromGithub instanceof HxlockError)) return fromGithub;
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
): Promise<StagedTool> {
  let staged: StagedTool | undefined = await mirrorsOf(session, staging).fetch(
    haxePointerPath(version.id, machine),
    undefined,
    task,
  );
  if (!staged && version.kind === "nightly") {
    const nightly = await findNightly(staging.network, machine, version.id);
    staged = { tree: await stageUrl(staging, nightly.url, { task }), note: nightly.published };
  }
  staged ??= { tree: await stageRelease(staging, version.id, machine, task) };
  requireProgram(staged, executableName("haxe", machine.platform));
  return staged;
}

/** The first of these that a mirror has, else the first that the origin has. */
async function fetchNeko(session: Session, staging: Staging, nekos: readonly Neko[], task: Task): Promise<StagedNeko> {
  for (const neko of nekos) {
    const mirrored = await mirrorsOf(session, staging).fetch(nekoPointerPath(neko), undefined, task);
    if (mirrored) return { neko, tree: mirrored.tree };
  }
  const missing: HxlockError[] = [];
  for (const neko of nekos) {
    try {
      return { neko, tree: await stageUrl(staging, `${NEKO_URL}/${nekoArchivePath(neko)}`, { task }) };
    } catch (error) {
      if (!isKind(error, "not-found", "denied")) throw error;
      missing.push(error);
    }
  }
  throw missing[0];
}

export async function stageNeko(
  session: Session,
  staging: Staging,
  nekos: readonly Neko[],
  task: Task,
): Promise<StagedNeko> {
  const staged = await fetchNeko(session, staging, nekos, task);
  requireProgram(staged, nekoProgram(staged.neko));
  return staged;
}

const PROGRAMS = ["haxe", "haxelib", "neko", "nekoc", "nekoml", "nekotools"];

/** Puts a toolchain under its final name, unless another process got there first. */
function install(
  session: Session,
  label: string,
  isInstalled: () => boolean,
  stage: (staging: Staging, task: Task) => Promise<StagedTool & { dir: string }>,
): Promise<void> {
  const { host, network, reporter, scope } = session;
  return withWorkspace(scope.root, reporter, (workspace) =>
    workspace.withMutex(label, async () => {
      if (!session.options.force && isInstalled()) return;
      await withTask(reporter, label, async (task) => {
        const { tree, note, dir } = await stage({ host, network, workspace }, task);
        // A zip, or a mirror made on Windows, has no modes.
        for (const name of PROGRAMS) if (isFile(join(tree.root, name))) chmodSync(join(tree.root, name), 0o755);
        if (note) writeFileSync(join(tree.root, "version.json"), JSON.stringify({ published: note }));
        if (isDirectory(dir)) renameWithRetry(dir, workspace.newPath());
        mkdirSync(dirname(dir), { recursive: true });
        renameWithRetry(tree.root, dir);
      });
    }),
  );
}

export function installHaxe(session: Session, version: HaxeVersion): Promise<void> {
  const { host, scope } = session;
  const dir = versionDir(scope.root, version.id);
  const isInstalled = (): boolean => holdsCompilerFor(host, dir);
  return install(session, `Haxe ${version.id}`, isInstalled, async (staging, task) => {
    const staged = await stageHaxe(session, staging, version, host, task);
    if (holdsCompilerFor(host, staged.tree.root)) return { ...staged, dir };
    throw new HxlockError(`The archive's compiler is not built for ${machineName(host)}.`, { hint: CHECK_ORIGIN });
  });
}

/** Installs `wanted`, or `standIn` where a mirror or the origin has only that. */
export function installNeko(session: Session, wanted: Neko, standIn = wanted): Promise<void> {
  const nekos = standIn.dir === wanted.dir ? [wanted] : [wanted, standIn];
  const isInstalled = (): boolean => nekos.some(hasNeko);
  return install(session, nekoLabel(wanted), isInstalled, async (staging, task) => {
    const { tree, neko } = await stageNeko(session, staging, nekos, task);
    return { tree, dir: neko.dir };
  });
}
