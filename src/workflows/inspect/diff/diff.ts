import { combineErrors, HxlockError } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { count, listSome } from "../../../base/text.ts";
import { fileFinder } from "../../../cache/tree-hash.ts";
import { Graph } from "../../../graph/graph.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { listCopies, patchFolder } from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import { describePin, whyFixed } from "../../../project/summary.ts";
import { describeBriefly, isRepository, type Spec } from "../../../spec/spec.ts";
import { loadPinned } from "../../change/patches/pinned-files.ts";
import type { Node } from "../../resolve/node.ts";
import { NodeLoader } from "../../resolve/node-loader.ts";
import { describeHold } from "../../resolve/update/holds.ts";
import { planUpdate } from "../../resolve/update/update.ts";
import { withFetcher } from "../../restore/fetcher.ts";
import { type ChangedFile, changedFiles, type VersionFiles } from "./changed-files.ts";
import { releaseNotes } from "./release-notes.ts";

export interface LibraryDiff {
  /** The two versions, and the releases or commits between them. */
  notes: string[];
  files: ChangedFile[];
  /** For the user, and no part of the diff. */
  remarks: string[];
}

/** The version to compare the pin with, or else why there is none. */
async function targetOf(
  lock: LockFile,
  version: string | undefined,
  latest: boolean,
  loader: NodeLoader,
): Promise<Node | string[]> {
  const { name } = lock;
  const { session } = loader.fetcher;
  const command = `hxlock diff ${quoteForDisplay(name)}`;
  if (version !== undefined) {
    const { exact } = await loader.catalog.withinSource(lock, version, "diff");
    return loader.ofRequest({ source: exact, alias: name, requested: false });
  }
  const graph = new Graph(session, new LockFolder(session.scope).all());
  const { nodes, failures, prospects } = await planUpdate(graph, loader, { names: [name], latest, save: false });
  const node = nodes.get(name.toLowerCase());
  if (node) return node;
  if (failures.length > 0) throw combineErrors(`${count(failures.length, "look-up")} failed`, failures);
  const { versions, held } = prospects.find((each) => each.lock.name === name) ?? {};
  if (!versions) throw new HxlockError(`There is no other ${name} to compare with.`, { hint: whyFixed(lock, session) });
  const stays = `An update would leave ${name} at ${versions.current}`;
  if (versions.latest === versions.current) return [`${stays}, and there is nothing newer`];
  const offer = `To see ${versions.latest}: ${command} ${quoteForDisplay(versions.latest)}`;
  return [...(held ? [describeHold(name, held)] : []), `${stays}. ${offer}`];
}

type Published = Awaited<ReturnType<typeof loadPinned>>;

function filesOf({ dir, hashes = new Map(), library }: Published, isWhole: boolean): VersionFiles {
  const base = isWhole ? "" : library.base;
  const find = fileFinder(dir, hashes);
  return new Map(
    [...hashes]
      .filter(([path]) => path.startsWith(base))
      .map(([path, hash]) => [
        [...library.packagePath, path.slice(base.length)].join("/"),
        { hash, place: find(path) },
      ]),
  );
}

function remarksOn({ name, dir }: LockFile, { files, reformatted }: ReturnType<typeof changedFiles>): string[] {
  const total = (side: "added" | "removed"): number => files.reduce((sum, file) => sum + file[side], 0);
  const patched = listCopies(dir, name).filter((copy) => files.some(({ path }) => `/${path}`.endsWith(`/${copy}`)));
  return [
    files.length > 0
      ? `${count(files.length, "file")} changed: ${count(total("added"), "line")} added, ${total("removed")} removed`
      : "No file changed",
    reformatted > 0 && `Left out ${count(reformatted, "file")} in which only line endings or a byte order mark differ`,
    patched.length > 0 && `This changes ${listSome(patched)}, which an update would merge into ${patchFolder(name)}/`,
  ].filter((remark) => remark !== false);
}

/** Compares the published files of a pin with those of `version`, or else of the version that `update` would take. */
export function diffLibrary(
  session: Session,
  typed: string,
  version: string | undefined,
  latest: boolean,
): Promise<LibraryDiff> {
  const locks = new LockFolder(session.scope);
  const lock = locks.find(locks.require(typed)) as LockFile;
  return withFetcher(session, async (fetcher) => {
    const loader = new NodeLoader(fetcher, locks);
    const target = await targetOf(lock, version, latest, loader);
    if (Array.isArray(target)) return { notes: [], files: [], remarks: target };
    const [pin, spec] = [lock.pin as Pin, target.exact as Spec];
    const [from, to, notes] = await Promise.all([
      loadPinned(pin, fetcher, true),
      loadPinned({ spec, lock, integrity: target.integrity }, fetcher, true),
      releaseNotes(pin.spec, spec, loader),
    ]);
    // A zip may have its library at any depth, and a repository may have moved it.
    const isWhole = isRepository(spec) && !spec.subdir && from.library.base === to.library.base;
    const changes = changedFiles(filesOf(from, isWhole), filesOf(to, isWhole));
    const title =
      spec.kind === "haxelib"
        ? `${describePin(lock)} -> ${spec.version}`
        : `${describePin(lock)} -> ${target.version} (${describeBriefly(spec)})`;
    return { notes: [`${lock.name} ${title}`, ...notes], files: changes.files, remarks: remarksOn(lock, changes) };
  });
}
