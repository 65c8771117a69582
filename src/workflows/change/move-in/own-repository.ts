import { join, resolve } from "node:path";
import { type Cutoff, existedAt } from "../../../base/cutoff.ts";
import { didOrWould } from "../../../base/dry-run.ts";
import { isKind, settle } from "../../../base/errors.ts";
import { isDirectory, listFolder } from "../../../base/files.ts";
import { listSome, readText, sameName } from "../../../base/text.ts";
import { type Declaration, declare } from "../../../declared/declaration.ts";
import { namesVersion } from "../../../graph/edges.ts";
import { exportedRepository, REPOSITORY_FOLDER, withCommas } from "../../../project/exported-repository.ts";
import { fitOf, narrowed } from "../../../project/fit.ts";
import { patchFolder } from "../../../project/patch-folder.ts";
import type { Session } from "../../../project/session.ts";
import { describeBriefly, formatSpec, isRepository, type Spec } from "../../../spec/spec.ts";
import { folderInRepository } from "../../../toolchain/haxelib-repository.ts";
import { isPinOf, type Node } from "../../resolve/node.ts";
import type { PathSource } from "../../resolve/path-link.ts";
import type { Locker } from "../locking/locker.ts";
import { addCopies } from "../patches/patch.ts";
import { Modules } from "../patches/pinned-files.ts";
import { compareWithSource, type Differences } from "./differences.ts";
import { type InstalledLibrary, readDevPath, readInstalled } from "./installed-library.ts";

/** A project's `.haxelib`. Moving in keeps the program that it builds, so that it can be deleted afterwards. */
export class OwnRepository {
  private readonly dir: string;
  private readonly session: Session;
  private readonly edits = new Map<string, Differences & { node: Node }>();

  constructor(private readonly locker: Locker) {
    this.session = locker.draft.session;
    this.dir = join(this.session.scope.dir, REPOSITORY_FOLDER);
  }

  /** What only repeats the pins doesn't count. */
  get names(): string[] {
    const folders = exportedRepository(this.session.scope) ? [] : listFolder(this.dir);
    return folders.filter((name) => !name.startsWith(".")).map((name) => name.replaceAll(",", "."));
  }

  /** Its dev links, which are to stay links. */
  get links(): Declaration[] {
    return this.names.flatMap((name) => {
      const folder = join(this.dir, withCommas(name));
      const { link } = readDevPath(folder);
      const path = link && resolve(this.session.scope.dir, link);
      if (!path || !isDirectory(path)) return [];
      const written = { name: readText(join(folder, ".name"))?.trim() || name, file: join(folder, ".dev"), line: 1 };
      return [declare({ ...written, origin: "list" }, () => ({ kind: "folder", path }))];
    });
  }

  has(name: string): boolean {
    return this.names.some((each) => sameName(each, name));
  }

  async find(name: string, named?: string): Promise<InstalledLibrary | undefined> {
    const folder = this.has(name) && folderInRepository(this.dir, name);
    return folder ? readInstalled(this.session, folder, name, named) : undefined;
  }

  /** Whether it has a library that is younger than the cutoff, so that the project was built since. */
  async isYoungerThan(cutoff: Cutoff): Promise<boolean> {
    const timeOf = async (name: string): Promise<number | undefined> => {
      const { spec } = (await this.find(name)) ?? {};
      return spec && this.locker.loader.catalog.timeOf(spec);
    };
    return (await settle(this.names.map(timeOf))).values.some((time) => !existedAt(cutoff, time));
  }

  /** What to lock for `spec`, given what is installed. A version that the project's files name wins. */
  async adopt(name: string, spec: Spec, installed: InstalledLibrary): Promise<Spec | PathSource> {
    const { loader, draft } = this.locker;
    const { root, isCheckout, branch } = installed;
    const kept = installed.spec && narrowed(spec, installed.spec, [branch]);
    if (draft.locks.spelling(name) || !isDirectory(root)) return kept ?? spec;
    const subdir = (isRepository(spec) && spec.subdir) || installed.subdir;
    const vendored = (reason: string): PathSource => ({
      kind: "path",
      path: join(root, subdir ?? ""),
      toVendor: reason,
    });
    const open = spec.kind === "haxelib" ? spec : { ...spec, ref: undefined };
    const isNamed =
      installed.spec &&
      spec.kind === "haxelib" &&
      fitOf({ spec: installed.spec, version: undefined, refs: [] }, spec) === "same";
    const source = isNamed ? (kept ?? spec) : installed.spec && narrowed(open, installed.spec);
    if (!installed.spec && (isRepository(spec) || !namesVersion(spec)))
      return vendored("its checkout names no repository");
    if (!source) return this.passOver(name, spec, installed);
    const node = await loader.ofRequest({ source, requested: false }).catch((error: unknown) => {
      if (!isKind(error, "not-found")) throw error;
    });
    if (!node?.exact) return vendored(`${describeBriefly(source)} is not published`);
    if (!kept && formatSpec((await loader.catalog.resolve(spec)).exact) !== formatSpec(source) && isCheckout)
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
