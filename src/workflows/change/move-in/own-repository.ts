import { basename, join, resolve } from "node:path";
import { didOrWould } from "../../../base/dry-run.ts";
import { HxlockError, isKind, settle } from "../../../base/errors.ts";
import { isDirectory } from "../../../base/files.ts";
import { listSome, readText } from "../../../base/text.ts";
import { type Declaration, declare } from "../../../declared/declaration.ts";
import { namesVersion } from "../../../graph/edges.ts";
import { entriesIn, isPointer, REPOSITORY_FOLDER } from "../../../project/exported-repository.ts";
import { narrowed } from "../../../project/fit.ts";
import { patchFolder } from "../../../project/patch-folder.ts";
import type { Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { libraryFiles } from "../../../project/vendor-folder.ts";
import { namesRelease } from "../../../sources/haxelib.ts";
import { type Cutoff, existedAt } from "../../../spec/cutoff.ts";
import { describeBriefly, formatSpec, installWords, isRepository, type Spec } from "../../../spec/spec.ts";
import { localRepository } from "../../../toolchain/haxelib-repository.ts";
import { isPinOf, type Node } from "../../resolve/node.ts";
import type { PathSource } from "../../resolve/path-link.ts";
import type { Locker } from "../locking/locker.ts";
import { addCopies } from "../patches/patch.ts";
import { Modules } from "../patches/pinned-files.ts";
import { compareWithSource, type Differences, sortFiles } from "./differences.ts";
import { type InstalledLibrary, readDevPath, readInstalled } from "./installed-library.ts";

/** haxelib 4.2 spells a folder in lower case, and keeps the name beside it. */
const nameOf = (folder: string): string =>
  readText(join(folder, ".name"))?.trim() || basename(folder).replaceAll(",", ".");

/** The libraries of the `.haxelib` that stock haxelib uses for a project. One that only repeats a pin doesn't count. */
export function ownEntries({ dir, isGlobal }: Scope): string[] {
  const repository = isGlobal ? undefined : localRepository(dir);
  return repository ? entriesIn(repository).filter((folder) => !isPointer(folder)) : [];
}

/** What is installed, if it is the very release that `spec` names, or any commit of its repository. */
function sameSourceAs(spec: Spec, installed: Spec): Spec | undefined {
  if (isRepository(spec)) return narrowed({ ...spec, ref: undefined }, installed);
  return spec.kind === "haxelib" && installed.kind === "haxelib" && spec.version === installed.version
    ? spec
    : undefined;
}

/** What it takes to build the same program as an installed library does. */
interface Finding {
  /** With none, it is not published. */
  published?: Differences & { node: Node };
  copy?: PathSource;
  /** The files that stay behind. */
  left: string[];
}

/** A project's `.haxelib`. Moving in keeps the program that it builds, so that it can be deleted afterwards. */
export class OwnRepository {
  /** Each library's folder, by its name in lower case. */
  readonly entries: ReadonlyMap<string, string>;
  private readonly session: Session;
  private readonly isFirstInstall: boolean;
  private readonly adopted = new Map<string, Finding>();

  /** The versions that were typed. A move that stops keeps nothing, so its hint has to repeat them. */
  private readonly typed: string[] = [];

  constructor(private readonly locker: Locker) {
    this.session = locker.draft.session;
    this.isFirstInstall = locker.draft.locks.names.length === 0;
    this.entries = new Map(ownEntries(this.session.scope).map((folder) => [nameOf(folder).toLowerCase(), folder]));
  }

  /** Its dev links, which are to stay links. */
  get links(): Declaration[] {
    return [...(this.isFirstInstall ? this.entries.values() : [])].flatMap((folder) => {
      const { link } = readDevPath(folder);
      const path = link && resolve(folder, "../..", link);
      const written = { name: nameOf(folder), file: join(folder, ".dev"), line: 1, origin: "list" } as const;
      return path && isDirectory(path) ? declare(written, () => ({ kind: "folder", path })) : [];
    });
  }

  async find(name: string, version?: string): Promise<InstalledLibrary | undefined> {
    const folder = this.entries.get(name.toLowerCase());
    return folder ? readInstalled(this.session, folder, name, version) : undefined;
  }

  /** Whether it has a library that is younger than the cutoff, so that the project was built since. */
  async isYoungerThan(cutoff: Cutoff): Promise<boolean> {
    const timeOf = async (name: string): Promise<number | undefined> => {
      const { spec } = (await this.find(name)) ?? {};
      return spec && this.locker.loader.catalog.timeOf(spec);
    };
    return (await settle([...this.entries.keys()].map(timeOf))).values.some((time) => !existedAt(cutoff, time));
  }

  /** What to lock for `spec`, given the `current` copy. A version that is named wins, unless that would drop somebody's work. */
  async adopt(name: string, spec: Spec, current: InstalledLibrary, isTyped = false): Promise<Spec | PathSource> {
    if (isTyped) this.typed.push(installWords(spec, name));
    const kept = current.spec && narrowed(spec, current.spec, [current.branch]);
    if (this.locker.draft.locks.spelling(name) || !isDirectory(current.root)) return kept ?? spec;
    const take = (finding: Finding, source: Spec): Spec | PathSource => {
      this.adopted.set(name, finding);
      return finding.copy ?? source;
    };
    const source = kept ?? (current.spec && sameSourceAs(spec, current.spec));
    if (kept || (await this.isMeant(spec, current, source)))
      return take(await this.examine(current, source, spec), kept ?? spec);
    const found = isTyped ? undefined : await this.examine(current, current.spec).catch(() => undefined);
    this.passOver(name, spec, current, Boolean(found?.copy ?? found?.published?.edited.files.length));
    const named = spec.kind === "haxelib" && namesRelease(spec.version) && (await this.find(name, spec.version));
    return named ? take(await this.examine(named, spec, spec), spec) : spec;
  }

  /** Whether it is the very release or commit that `spec` names, or has commits of its own in that repository. */
  private async isMeant(spec: Spec, installed: InstalledLibrary, source: Spec | undefined): Promise<boolean> {
    if (!installed.spec) return isRepository(spec) || !namesVersion(spec);
    if (!source || !isRepository(spec)) return source !== undefined;
    const { exact } = await this.locker.loader.catalog.resolve(spec);
    return formatSpec(exact) === formatSpec(source) || !(await this.load(source));
  }

  private async load(source: Spec): Promise<Node | undefined> {
    return this.locker.loader.ofRequest({ source, requested: false }).catch((error: unknown) => {
      if (!isKind(error, "not-found")) throw error;
      return undefined;
    });
  }

  /** `source` is where it came from, and `asked` what the project wants of it. */
  private async examine(installed: InstalledLibrary, source: Spec | undefined, asked?: Spec): Promise<Finding> {
    const { scope, network } = this.session;
    const subdir = (asked && isRepository(asked) && asked.subdir) || installed.subdir;
    const node = source && (await this.load(source));
    const inCheckout = node && installed.isCheckout ? join(...node.library.packagePath, node.library.base) : "";
    const path = join(installed.root, subdir ?? inCheckout);
    const standsFor = asked && isRepository(asked) ? asked : source;
    const copy = (files: string[], reason: string): PathSource => ({
      kind: "path",
      path,
      toVendor: { files, reason, standsFor },
    });
    // Edits elsewhere in its checkout. An edited module there is another library's to keep.
    const beside = ["diff", "--name-only", "-z", "HEAD", "--", `:!${subdir}`, ":!*.hx"];
    const outside = source && subdir ? ((await network.askGit(installed.root, ...beside))?.match(/[^\0]+/g) ?? []) : [];
    if (source && node) {
      const found = compareWithSource(path, node, scope.dir);
      if (found.others.length === 0)
        return { published: { ...found, node }, left: [...found.built, ...found.left, ...outside] };
      const reason = `it differs from ${describeBriefly(source)} in ${listSome(found.others, 3)}`;
      return { copy: copy(found.kept, reason), left: [...found.left, ...outside] };
    }
    const tracked =
      source && installed.isCheckout ? await network.askGit(path, "ls-files", "-z", "--recurse-submodules") : undefined;
    const belonging = tracked?.split("\0") ?? libraryFiles(path).filter((file) => !/(^|\/)\./.test(file));
    const { kept: files, left } = sortFiles(path, new Set(belonging), scope.dir);
    return {
      copy: copy(files, source ? `${describeBriefly(source)} is not published` : "its checkout names no repository"),
      left: [...left, ...outside],
    };
  }

  private passOver(name: string, spec: Spec, { spec: installed, root }: InstalledLibrary, isEdited: boolean): void {
    const has = `${isEdited ? "its own version of " : ""}${installed ? describeBriefly(installed) : name}`;
    const problem = `${describeBriefly(spec)} is asked for, but ${REPOSITORY_FOLDER} has ${has}, in ${root}.`;
    if (!isEdited || !this.isFirstInstall) return void this.session.reporter.warn(`${problem} That is not locked.`);
    const command = (choice: Spec): string => ["hxlock install", ...this.typed, installWords(choice, name)].join(" ");
    const keep = installed ? `To keep that: ${command(installed)}\n` : "";
    throw new HxlockError(problem, { hint: `${keep}To do without it: ${command(spec)}` });
  }

  /** Once the libraries are locked, their edited modules become patches. It names all that stays behind. */
  finish(): void {
    const { draft } = this.locker;
    for (const [name, { published, left }] of this.adopted) {
      const pin = draft.locks.find(name)?.pin;
      if (left.length > 0) draft.notes.push(`Of ${name}, these are only in ${REPOSITORY_FOLDER}: ${listSome(left)}`);
      if (!pin || !published?.edited.files.length || !isPinOf(published.node, pin)) continue;
      addCopies(draft, pin, [], { ...published, upstream: new Modules(published.node) });
      const made = `${didOrWould("Made", "make")} the edits in ${listSome(published.edited.files, 3)} a patch`;
      draft.notes.push(`${made} in ${patchFolder(pin.lock.name)}, to be committed`);
    }
    const unused = [...this.entries.values()].map(nameOf).filter((name) => !draft.locks.spelling(name));
    if (this.isFirstInstall && unused.length > 0)
      draft.notes.push(
        `${REPOSITORY_FOLDER} also has ${listSome(unused)}, which the project doesn't need, and is not kept`,
      );
  }
}
