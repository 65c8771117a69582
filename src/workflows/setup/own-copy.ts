// An archive's `runtime` folder has Node beside hxlock's `bin` and `dist`. `setup` copies it into the root, where each
// release has a folder of its own: a compilation server goes on loading code from the one that started it.

import { closeSync } from "node:fs";
import { dirname, join } from "node:path";
import { version } from "../../../package.json";
import { fingerprint } from "../../base/checksums/fingerprint.ts";
import { chmodSync, openForWriting } from "../../base/disk.ts";
import { HxlockError, succeeds } from "../../base/errors.ts";
import { flush, isDirectory, isFile, listFolder, writeAtomically } from "../../base/files.ts";
import type { Host } from "../../base/host.ts";
import { readFileSync, realPath, statSync } from "../../base/reads.ts";
import { metadataDir } from "../../cache/entries.ts";
import { withMutex } from "../../cache/mutex.ts";
import { listFiles } from "../../cache/tree-hash.ts";
import type { Session } from "../../project/session.ts";
import { shimFolders } from "../../toolchain/editor-std.ts";
import { isCurrent, plainFolder } from "../../toolchain/launchers/folder.ts";
import { launcherPlatform, ownTarget, readTarget, type Target } from "../../toolchain/launchers/target.ts";
import { writeLaunchers } from "../../toolchain/launchers/write.ts";
import { executableName } from "../../toolchain/platform.ts";
import { removePrograms } from "./remove-programs.ts";
import type { Step } from "./step.ts";

const nodeIn = (host: Host, runtime: string): string => join(runtime, executableName("node", host.platform));
const copiesFolder = (root: string): string => join(metadataDir(root), "program");

export const isFromArchive = (host: Host): boolean => isFile(nodeIn(host, dirname(host.binDir)));

/** One home folder may serve several platforms. */
function copiesIn(host: Host, root: string): string[] {
  const names = listFolder(copiesFolder(root)).filter((name) => name.startsWith(`${launcherPlatform(host)}-`));
  return names.map((name) => join(copiesFolder(root), name));
}

/** With real paths, which is how the copy will know itself. */
function targetOf(host: Host, copy: string): Target {
  const real = realPath(copy);
  return { ...ownTarget(host), node: nodeIn(host, real), bins: join(real, "bin") };
}

const startsCopy = (host: Host, shimDir: string, copy: string): boolean =>
  readTarget(shimDir)?.bins === targetOf(host, copy).bins;

function removeCopy(host: Host, root: string, copy: string): Promise<void> {
  const launchers = shimFolders(root).filter((folder) => startsCopy(host, folder, copy));
  return removePrograms(host, [...launchers, copy], `${copy}-${process.pid}`);
}

/** Linux and Windows refuse to open a running program for writing. macOS doesn't tell. */
function isRunning(host: Host, copy: string): boolean {
  const node = nodeIn(host, copy);
  return host.platform !== "darwin" && isFile(node) && !succeeds(() => closeSync(openForWriting(node, "r+")));
}

const isExecutable = (path: string): boolean => (statSync(path).mode & 0o100) !== 0;

function filesToCopy(runtime: string, copy: string): string[] {
  if (isDirectory(copy) && realPath(copy) === realPath(runtime)) return [];
  const isSame = (from: string, to: string): boolean =>
    isFile(to) && isExecutable(from) === isExecutable(to) && readFileSync(from).equals(readFileSync(to));
  return listFiles(runtime).filter((file) => !isSame(join(runtime, file), join(copy, file)));
}

/** The bytes alone, since a download's files carry a mark that makes macOS and Windows ask before running them. */
function copyRuntime(runtime: string, copy: string): void {
  for (const file of filesToCopy(runtime, copy)) {
    const finish = (staged: string): void => {
      flush(staged);
      chmodSync(staged, isExecutable(join(runtime, file)) ? 0o755 : 0o644);
    };
    writeAtomically(join(copy, file), readFileSync(join(runtime, file)), { staged: join(copy, ".copying"), finish });
  }
}

/** The step after which the launchers of the plain folder start a copy of this archive. */
export function addOwnCopy({ host, scope: { root }, reporter }: Session): Step[] {
  const [runtime, shimDir] = [dirname(host.binDir), plainFolder(host, root)];
  const release = fingerprint(ownTarget(host).build + process.version).slice(-8);
  const copy = join(copiesFolder(root), `${launcherPlatform(host)}-${version}-${release}`);
  if (filesToCopy(runtime, copy).length === 0 && isCurrent(host, shimDir, targetOf(host, copy))) return [];
  const install = async (): Promise<void> => {
    copyRuntime(runtime, copy);
    // The copy that is replaced stays until the next upgrade, since a build may yet start its Node.
    const older = copiesIn(host, root).filter((other) => other !== copy && !startsCopy(host, shimDir, other));
    writeLaunchers(host, shimDir, targetOf(host, copy));
    for (const other of older) if (!isRunning(host, other)) await removeCopy(host, root, other).catch(() => {});
    if (realPath(runtime) !== realPath(copy)) reporter.info(`Installed hxlock ${version}. You can delete the download`);
  };
  const earlier = readTarget(shimDir)?.bins;
  const isReplacing = earlier && earlier !== host.binDir;
  return [
    {
      kind: isReplacing ? "changed" : "added",
      subject: `hxlock ${version}: ${copy}${isReplacing ? `, in place of ${dirname(earlier)}` : ""}`,
      isNeededByRest: true,
      apply: () => withMutex(join(copiesFolder(root), "lock"), "the setup", reporter, install),
    },
  ];
}

/** Also from the root in which this very copy lies, since HAXE_ROOT may have been set for its `setup` alone. */
export function removeOwnCopies({ host, scope }: Session): Step[] {
  const [, ownRoot] = /^(.*)[\\/]\.hxlock[\\/]v1[\\/]program[\\/]/.exec(host.binDir) ?? [];
  const roots = new Set([scope.root, ownRoot ?? scope.root].filter(isDirectory).map(realPath));
  return [...roots].flatMap((root) =>
    copiesIn(host, root).map((copy) => ({
      kind: "removed",
      subject: `hxlock itself, but not what it has downloaded: ${copy}`,
      apply(hasFailed) {
        if (!hasFailed) return removeCopy(host, root, copy);
        throw new HxlockError("hxlock itself stays, so that you can finish.", { hint: "Then undo the setup again." });
      },
    })),
  );
}
