import { unlessBroken } from "../base/errors.ts";
import { isDirectory } from "../base/files.ts";
import { once } from "../base/once.ts";
import { postOrder } from "../base/post-order.ts";
import { compareNames, sameName } from "../base/text.ts";
import { type Declaration, type Reading, specOf } from "../declared/declaration.ts";
import { readProject, showPlace } from "../declared/project-usage.ts";
import { isLockedAsDeclared } from "../project/fit.ts";
import { libraryRoot } from "../project/libraries/library-root.ts";
import { linkDependencies } from "../project/libraries/linked-library.ts";
import { LockFile } from "../project/locks/lock-file.ts";
import type { Session } from "../project/session.ts";
import { type Edge, type Limits, limitsOf, namesVersion, storedLimits, wantedBy } from "./edges.ts";
import { type Want, WantReader } from "./wants.ts";

const keyOf = ({ name }: { name: string }): string => name.toLowerCase();

const edgesOf = (by: LockFile, limits: Limits[] = []): Edge[] => limits.map((each) => ({ ...each, by }));

export function groupByName<T>(items: readonly T[], namesOf: (item: T) => readonly string[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items)
    for (const key of new Set(namesOf(item).map((name) => name.toLowerCase()))) once(groups, key, () => []).push(item);
  return groups;
}

/** A dev link also needs what its pin does, since `dev --off` brings that back. */
const needsOf = (lock: LockFile): string[] => [
  ...lock.needs,
  ...linkDependencies(lock),
  ...((lock.isDev && unlessBroken(() => lock.behindLink.needs)) || []),
];

/** What is read from the disk, once for all the graphs that one command derives from each other. */
interface Knowledge {
  edges: Map<LockFile, Edge[]>;
  learnt: Set<LockFile>;
  reader: WantReader;
  project?: Reading;
}

/** The project's pins, and what they and the project's own files want of each other. */
export class Graph {
  private readonly byName: Map<string, LockFile>;
  private needers: Map<string, LockFile[]> | undefined;
  private places: Map<string, Declaration[]> | undefined;
  private incoming: Map<string, Edge[]> | undefined;
  private readonly known: Knowledge;

  constructor(
    readonly session: Session,
    readonly locks: readonly LockFile[],
    known: Partial<Knowledge> = {},
  ) {
    this.byName = new Map(locks.map((lock) => [keyOf(lock), lock]));
    this.known = { edges: new Map(), learnt: new Set(), reader: new WantReader(session.scope), ...known };
  }

  /** The same project with these lock files added, or in place of their namesakes. */
  with(locks: readonly LockFile[]): Graph {
    const all = new Map([...this.byName, ...locks.map((lock) => [keyOf(lock), lock] as const)]);
    const sorted = [...all.values()].sort((a, b) => compareNames(a.name, b.name));
    return new Graph(this.session, sorted, { ...this.known, project: this.project });
  }

  find(name: string): LockFile | undefined {
    return this.byName.get(name.toLowerCase());
  }

  /** What the project's own files say. */
  get project(): Reading {
    this.known.project ??= readProject(this.session.scope);
    return this.known.project;
  }

  /** The libraries that need this one. */
  dependentsOf(name: string): LockFile[] {
    this.needers ??= groupByName(this.locks, needsOf);
    return this.needers.get(name.toLowerCase()) ?? [];
  }

  /** The places in the project's own files that name a library. */
  placesOf(name: string): Declaration[] {
    this.places ??= groupByName(this.project.declarations, (declaration) => [declaration.name]);
    return this.places.get(name.toLowerCase()) ?? [];
  }

  /** Whether the project has it for its own sake. */
  isRoot(lock: LockFile): boolean {
    return this.isAskedFor(lock) || this.dependentsOf(lock.name).length === 0;
  }

  private isAskedFor({ name, content }: LockFile): boolean {
    return Boolean(content.requested) || this.placesOf(name).length > 0;
  }

  /** These libraries and all that they need, each after what it needs. No way leads through `skipped`. */
  reach(starts: readonly LockFile[], skipped: ReadonlySet<LockFile> = new Set()): LockFile[] {
    const needs = (lock: LockFile): LockFile[] => needsOf(lock).flatMap((name) => this.find(name) ?? []);
    return postOrder(starts, (lock) => needs(lock).filter((each) => !skipped.has(each)));
  }

  /** Those of `candidates` that the project would not need without the libraries in `gone`. */
  unneeded(candidates: readonly { name: string }[], gone: readonly LockFile[] = []): LockFile[] {
    const [doubtful, skipped] = [new Set(candidates.map(({ name }) => this.find(name))), new Set(gone)];
    const staying = this.locks.filter((lock) => !skipped.has(lock));
    const isWanted = (lock: LockFile): boolean => !doubtful.has(lock) || lock.isDev || this.isAskedFor(lock);
    const needed = new Set(this.reach(staying.filter(isWanted), skipped));
    return staying.filter((lock) => !needed.has(lock));
  }

  /** The libraries that are in the project only because of these. */
  onlyNeededBy(locks: readonly LockFile[]): LockFile[] {
    return this.unneeded(this.reach(locks), locks);
  }

  /** From its lock file, or else from its own files, if they are on this machine. What can't be read wants nothing. */
  wantsOf(lock: LockFile): Edge[] {
    const read = (): Limits[] => storedLimits(lock) ?? this.limitsIn(libraryRoot(lock, this.session), lock);
    return once(this.known.edges, lock, () => edgesOf(lock, unlessBroken(read)));
  }

  /** Whether `wantsOf` can tell only after a download. */
  lacksWants(lock: LockFile): boolean {
    const isKnown = () => !lock.pin || storedLimits(lock) || isDirectory(libraryRoot(lock, this.session));
    return !this.known.learnt.has(lock) && !(unlessBroken(() => Boolean(isKnown())) ?? true);
  }

  /** Takes a library's wants from a download of it. */
  learn(lock: LockFile, wants: readonly Want[]): void {
    this.known.edges.set(lock, edgesOf(lock, limitsOf(wants)));
    this.known.learnt.add(lock);
    this.incoming = undefined;
  }

  private limitsIn(root: string, lock: LockFile): Limits[] {
    // The project's own haxelib.json is among its declarations.
    return root === this.session.scope.dir
      ? []
      : limitsOf(this.known.reader.read(root, lock.name, lock.dependencies).wants);
  }

  /** What the project's own files want of a library, and then the other libraries. */
  wantsOn(lock: LockFile): Edge[] {
    this.incoming ??= groupByName(
      this.locks.flatMap((each) => this.wantsOf(each)),
      ({ name }) => [name],
    );
    const own = this.placesOf(lock.name).flatMap((by): Edge[] => {
      const spec = specOf(by);
      return spec && by.version && namesVersion(spec) ? [{ name: by.name, spec, by }] : [];
    });
    return [...own, ...(this.incoming.get(keyOf(lock)) ?? [])];
  }

  wantBetween(by: string, name: string): Edge | undefined {
    const lock = this.find(by);
    return lock && this.wantsOf(lock).find((edge) => sameName(edge.name, name));
  }

  /** A want of something that is not locked, or whose lock file is broken, is no conflict. */
  isMet(edge: Edge, pin = this.find(edge.name)): boolean {
    return !pin || (unlessBroken(() => isLockedAsDeclared(pin, wantedBy(edge))) ?? true);
  }

  get unmet(): Edge[] {
    return this.locks.flatMap((lock) => this.wantsOn(lock)).filter((edge) => !this.isMet(edge));
  }

  /** The wants that keep a pin where it is. One that the pin already differs from was somebody's choice. */
  holdersOf(lock: LockFile): Edge[] {
    return this.wantsOn(lock).filter((edge) => edge.spec && this.isMet(edge));
  }

  /** The library, or the place in the project, that has a want. */
  whose({ by }: Edge): string {
    return by instanceof LockFile ? by.name : showPlace(by, this.session.scope);
  }
}
