// An archive's `runtime` folder has Node beside hxlock's `bin` and `dist`. `setup` copies it into the root, where each
// release has a folder of its own: a compilation server goes on loading code from the one that started it.

import { closeSync } from "node:fs";
import { dirname, join } from "node:path";
import { version } from "../../../package.json";
import { fingerprint } from "../../base/checksums/fingerprint.ts";
import { openForWriting } from "../../base/disk.ts";
import { succeeds } from "../../base/errors.ts";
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
function copiesIn({ host, scope }: Session): string[] {
  const names = listFolder(copiesFolder(scope.root)).filter((name) => name.startsWith(`${launcherPlatform(host)}-`));
  return names.map((name) => join(copiesFolder(scope.root), name));
}

/** With real paths, which is how the copy will know itself. */
function targetOf(host: Host, copy: string): Target {
  const real = realPath(copy);
  return { ...ownTarget(host), node: nodeIn(host, real), bins: join(real, "bin") };
}

const startsCopy = (host: Host, shimDir: string, copy: string): boolean =>
  readTarget(shimDir)?.bins === targetOf(host, copy).bins;

function removeCopy({ host, scope }: Session, copy: string): Promise<void> {
  const launchers = shimFolders(scope.root).filter((folder) => startsCopy(host, folder, copy));
  return removePrograms(host, [...launchers, copy], `${copy}-${process.pid}`);
}

/** Linux and Windows refuse to open a running program for writing. macOS doesn't, so it keeps the last copy. */
function mayBeRunning(host: Host, copy: string, wasCurrent: boolean): boolean {
  if (host.platform === "darwin") return wasCurrent;
  const node = nodeIn(host, copy);
  return isFile(node) && !succeeds(() => closeSync(openForWriting(node, "r+")));
}

function filesToCopy(runtime: string, copy: string): string[] {
  if (isDirectory(copy) && realPath(copy) === realPath(runtime)) return [];
  const isThere = (file: string): boolean =>
    isFile(join(copy, file)) && readFileSync(join(copy, file)).equals(readFileSync(join(runtime, file)));
  return listFiles(runtime).filter((file) => !isThere(file));
}

/** The step after which the launchers of the plain folder start a copy of this archive. */
export function addOwnCopy(session: Session): Step[] {
  const { host, scope, reporter } = session;
  const [runtime, shimDir] = [dirname(host.binDir), plainFolder(host, scope.root)];
  const release = fingerprint(ownTarget(host).build + process.version).slice(-8);
  const copy = join(copiesFolder(scope.root), `${launcherPlatform(host)}-${version}-${release}`);
  if (filesToCopy(runtime, copy).length === 0 && isCurrent(host, shimDir, targetOf(host, copy))) return [];
  const install = async (): Promise<void> => {
    // The bytes alone, since a download's files carry a mark that makes macOS and Windows ask before running them.
    for (const file of filesToCopy(runtime, copy)) {
      const from = join(runtime, file);
      writeAtomically(join(copy, file), readFileSync(from), { mode: statSync(from).mode, finish: flush });
    }
    const others = copiesIn(session).filter((other) => other !== copy);
    const replaced = others.find((other) => startsCopy(host, shimDir, other));
    writeLaunchers(host, shimDir, targetOf(host, copy));
    // One that can't go now goes with the next upgrade.
    for (const other of others)
      if (!mayBeRunning(host, other, other === replaced)) await removeCopy(session, other).catch(() => {});
    if (realPath(runtime) !== realPath(copy)) reporter.info(`Installed hxlock ${version}. You can delete the download`);
  };
  const earlier = readTarget(shimDir)?.bins;
  const isReplacing = earlier && earlier !== host.binDir;
  return [
    {
      kind: isReplacing ? "changed" : "added",
      subject: `hxlock ${version}: ${copy}${isReplacing ? `, in place of ${dirname(earlier)}` : ""}`,
      isNeededByRest: true,
      apply: () => withMutex(join(copiesFolder(scope.root), "lock"), "the setup", reporter, install),
    },
  ];
}

export function removeOwnCopies(session: Session): Step[] {
  return copiesIn(session).map((copy) => ({
    kind: "removed",
    subject: `hxlock itself, with its shims: ${copy}`,
    apply: () => removeCopy(session, copy),
  }));
}
