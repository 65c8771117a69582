import { basename, join, resolve } from "node:path";
import { type Cutoff, existedAt } from "../../../base/cutoff.ts";
import { didOrWould } from "../../../base/dry-run.ts";
import { isKind, settle } from "../../../base/errors.ts";
import { isDirectory } from "../../../base/files.ts";
import { listSome, readText } from "../../../base/text.ts";
import { type Declaration, declare } from "../../../declared/declaration.ts";
import { namesVersion } from "../../../graph/edges.ts";
import { entriesIn, isPointer, REPOSITORY_FOLDER, repositoryIn } from "../../../project/exported-repository.ts";
import { narrowed } from "../../../project/fit.ts";
import { patchFolder } from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import { describeBriefly, formatSpec, isRepository, type Spec } from "../../../spec/spec.ts";
import { isPinOf, type Node } from "../../resolve/node.ts";
import type { PathSource } from "../../resolve/path-link.ts";
import type { Locker } from "../locking/locker.ts";
import { addCopies } from "../patches/patch.ts";
import { Modules } from "../patches/pinned-files.ts";
import { compareWithSource, type Differences } from "./differences.ts";
import { type InstalledLibrary, readDevPath, readInstalled } from "./installed-library.ts";

/** haxelib 4.2 spells a folder in lower case, and keeps the name beside it. */
const nameOf = (folder: string): string =>
  readText(join(folder, ".name"))?.trim() || basename(folder).replaceAll(",", ".");

/** What is installed, if it is the very release that `spec` names, or any commit of its repository. */
function sameSourceAs(spec: Spec, installed: Spec): Spec | undefined {
  if (isRepository(spec)) return narrowed({ ...spec, ref: undefined }, installed);
  return spec.kind === "haxelib" && installed.kind === "haxelib" && spec.version === installed.version
    ? spec
    : undefined;
}

/** A project's `.haxelib`. Moving in keeps the program that it builds, so that it can be deleted afterwards. */
export class OwnRepository {
  /** Each library's folder, by its name in lower case. One that only repeats a pin doesn't count. */
  readonly entries: ReadonlyMap<string, string>;
  private readonly session: Session;
  private readonly edits = new Map<string, Differences & { node: Node }>();

  constructor(private readonly locker: Locker) {
    this.session = locker.draft.session;
    const folders = entriesIn(repositoryIn(this.session.scope)).filter((folder) => !isPointer(folder));
    this.entries = new Map(folders.map((folder) => [nameOf(folder).toLowerCase(), folder]));
  }

  /** Its dev links, which are to stay links. */
  get links(): Declaration[] {
    return [...this.entries.values()].flatMap((folder) => {
      const { link } = readDevPath(folder);
      const path = link && resolve(this.session.scope.dir, link);
      const written = { name: nameOf(folder), file: join(folder, ".dev"), line: 1, origin: "list" } as const;
      return path && isDirectory(path) ? declare(written, () => ({ kind: "folder", path })) : [];
    });
  }

  async find(name: string, named?: string): Promise<InstalledLibrary | undefined> {
    const folder = this.entries.get(name.toLowerCase());
    return folder ? readInstalled(this.session, folder, name, named) : undefined;
  }

  /** Whether it has a library that is younger than the cutoff, so that the project was built since. */
  async isYoungerThan(cutoff: Cutoff): Promise<boolean> {
    const timeOf = async (name: string): Promise<number | undefined> => {
      const { spec } = (await this.find(name)) ?? {};
      return spec && this.locker.loader.catalog.timeOf(spec);
    };
    return (await settle([...this.entries.keys()].map(timeOf))).values.some((time) => !existedAt(cutoff, time));
  }

  /** What to lock for `spec`, given what is installed. A version that the project's files name wins. */
  async adopt(name: string, spec: Spec, installed: InstalledLibrary): Promise<Spec | PathSource> {
    const { loader, draft } = this.locker;
    const { root, isCheckout, branch } = installed;
    const kept = installed.spec && narrowed(spec, installed.spec, [branch]);
    if (draft.locks.spelling(name) || !isDirectory(root)) return kept ?? spec;
    const subdir = (isRepository(spec) && spec.subdir) || installed.subdir;
    const vendored = (toVendor: string): PathSource => ({ kind: "path", path: join(root, subdir ?? ""), toVendor });
    if (!installed.spec && (isRepository(spec) || !namesVersion(spec)))
      return vendored("its checkout names no repository");
    const source = kept ?? (installed.spec && sameSourceAs(spec, installed.spec));
    if (!source) return this.passOver(name, spec, installed);
    const node = await loader.ofRequest({ source, requested: false }).catch((error: unknown) => {
      if (!isKind(error, "not-found")) throw error;
    });
    if (!node?.exact) return vendored(`${describeBriefly(source)} is not published`);
    if (!kept && isCheckout && formatSpec((await loader.catalog.resolve(spec)).exact) !== formatSpec(source))
      return this.passOver(name, spec, installed);
    const { base, packagePath } = node.library;
    const found = compareWithSource(join(root, subdir ?? (isCheckout ? join(...packagePath, base) : "")), node);
    if (found.others.length > 0)
      return vendored(`it differs from ${describeBriefly(source)} in ${listSome(found.others, 3)}`);
    if (found.edited.files.length > 0) this.edits.set(name, { ...found, node });
    return kept ?? spec;
  }

  private passOver(name: string, spec: Spec, { spec: installed }: InstalledLibrary): Spec {
    const has = installed ? describeBriefly(installed) : `a checkout of ${name}`;
    this.session.reporter.warn(
      `Locking ${describeBriefly(spec)} as it is asked for, though ${REPOSITORY_FOLDER} has ${has}.`,
    );
    return spec;
  }

  /** Once the libraries are locked, their edited modules become patches. */
  patchEdits(): void {
    const { draft } = this.locker;
    for (const [name, { node, inUse, edited }] of this.edits) {
      const pin = draft.locks.find(name)?.pin;
      if (!pin || !isPinOf(node, pin)) continue;
      addCopies(draft, pin, [], { upstream: new Modules(node), inUse, edited });
      const made = `${didOrWould("Made", "make")} the edits in ${listSome(edited.files, 3)} a patch`;
      draft.notes.push(`${made} in ${patchFolder(pin.lock.name)}, to be committed`);
    }
  }
}
