import { join, resolve } from "node:path";
import { compareText } from "../../base/text.ts";
import type { Defines } from "../../declared/lime-defines.ts";
import type { LockContent } from "../../project/locks/library-lock.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { LOCK_FOLDER } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseDependency } from "../../spec/parse-spec.ts";
import { checkName, withoutBuildStep } from "../../spec/safe-text.ts";
import { formatSpec, isRepository, type Spec } from "../../spec/spec.ts";
import { isRange } from "../../spec/versions.ts";
import type { Request } from "./requests.ts";

/** A library that this command writes a lock file for. */
export interface Node extends Omit<LockContent, "dependencies"> {
  /** The download's folder on this machine. */
  dir: string;
  /** Absent for a submodule or a link. */
  exact?: Spec;
  into?: string;
  files?: readonly string[];
  /** The source as it was asked for, unless another library brought it in. */
  typed?: Request["source"];
  /** What brought it in, unless the user did. */
  want?: Want;
  /** Its dependencies are named, but not locked. */
  flat?: boolean;
}

/** Whether a pin is of the download that this node is, with a build step or without. */
export function isPinOf({ exact, into }: Node, pin: Pin | undefined): boolean {
  return exact !== undefined && pin?.source === formatSpec(exact) && withoutBuildStep(pin.lockedInto) === into;
}

/** What one library says about a dependency. */
export interface Want {
  name: string;
  by: Node;
  depth: number;
  /** An error in its value counts only if this want is the one that is followed. */
  spec: Spec | Error;
  /** Set where its include.xml names it, with what that file has defined. It gets no -lib line: Lime adds it. */
  lime?: { defines: Defines; ifInstalled?: boolean };
  /** The pin in the library's own lock files, and the folder of those. */
  shipped?: { pin: Pin; folder: LockFolder };
  /** The folder that a linked library's own lock files link it to. */
  folder?: string;
}

/** A library's own lock file comes first, then what in its manifest leaves the least choice. */
function rank({ spec, shipped, folder }: Want): number {
  if (shipped || folder) return 0;
  if (spec instanceof Error) return 5;
  if (spec.kind === "haxelib") return !spec.version ? 4 : isRange(spec.version) ? 2 : 1;
  return isRepository(spec) && !spec.ref ? 3 : 1;
}

export function outranks(a: Want, b: Want): boolean {
  return rank(a) < rank(b);
}

/** Best first. Ties go to the library nearest the project, then by name, and never by which reply came first. */
export function compareWants(a: Want, b: Want): number {
  return rank(a) - rank(b) || a.depth - b.depth || compareText(a.by.name, b.by.name);
}

/** As in lix, a shipped lock file decides what the library that it pins depends on. */
export function dependencyNames(node: Node): string[] {
  const shipped = node.want?.shipped?.pin.lock;
  return shipped ? shipped.dependencies.map(checkName) : node.library.dependencies.map(({ name }) => name);
}

function shippedPin(lock: LockFile, node: Node, session: Session): Pin | undefined {
  const { pins, commands } = lock;
  if (commands.length > 0) {
    session.reporter.warn(
      `${node.name} ships ${lock.label} with a command that was not run: ${commands.map(({ text }) => text).join("; ")}`,
    );
  }
  return pins[0];
}

function wantOf(
  name: string,
  node: Node,
  folders: readonly LockFolder[],
  session: Session,
): Pick<Want, "spec" | "shipped" | "folder"> {
  for (const folder of folders) {
    const lock = folder.find(name);
    if (lock?.isPathLink && node.install.kind === "link")
      return { spec: parseDependency(name, ""), folder: resolve(lock.dir, lock.content.link as string) };
    const pin = lock && shippedPin(lock, node, session);
    if (pin) return { spec: pin.spec, shipped: { pin, folder } };
  }
  const value = node.library.dependencies.find((dependency) => dependency.name === name)?.value ?? "";
  const spec = parseDependency(name, value);
  // --haxelib-url holds for dependencies, and still does when `update` reads it from the lock file.
  const registry = node.exact?.kind === "haxelib" && !node.exact.host ? node.exact : undefined;
  const inherits = spec.kind === "haxelib" && !spec.registry && !spec.host && registry?.registry;
  return { spec: inherits ? { ...spec, registry: registry.registry, auth: registry.auth } : spec };
}

export function wantsOf(node: Node, depth: number, session: Session, names = dependencyNames(node)): Want[] {
  if (node.flat) return [];
  const own = node.library.shipsLockFiles
    ? new LockFolder({ shipped: join(node.dir, node.library.base, LOCK_FOLDER) })
    : undefined;
  const folders = [node.want?.shipped?.folder, own].filter((folder) => folder !== undefined);
  return names.map((name) => {
    try {
      return { name, by: node, depth, ...wantOf(name, node, folders, session) };
    } catch (error) {
      return { name, by: node, depth, spec: error as Error };
    }
  });
}
