import { sameName } from "../../base/text.ts";
import { wantLines } from "../../graph/edges.ts";
import type { Want, WantReading } from "../../graph/wants.ts";
import type { Library } from "../../project/libraries/library.ts";
import { downloadStep } from "../../project/locks/directives.ts";
import { CACHE_VARIABLE, type LockContent, libraryLock } from "../../project/locks/library-lock.ts";
import type { Lock } from "../../project/locks/lock.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { checkName, withoutBuildStep } from "../../spec/safe-text.ts";
import { formatSpec, isRepository, isViaGit, type Spec } from "../../spec/spec.ts";
import type { PathSource } from "./path-link.ts";
import type { Request } from "./requests.ts";

/** A library that this command writes a lock file for. */
export interface Node
  extends Omit<LockContent, "dependencies">,
    WantReading,
    Pick<Request, "isDeclared" | "namesFolder"> {
  /** The download's folder on this machine. */
  dir: string;
  /** Absent for a submodule or a link. */
  exact?: Spec;
  into?: string;
  files?: readonly string[];
  /** Those of them that may still be pointers of Git LFS. */
  pointers?: readonly string[];
  /** The source as the user asked for it. */
  typed?: Request["source"];
  /** What brought it in, unless the user did. */
  want?: Demand;
  toVendor?: PathSource["toVendor"];
  /** Its dependencies are named, but not locked. */
  flat?: boolean;
}

/** A want on its way through the resolver. `depth` counts the libraries between it and the project. */
export interface Demand extends Want {
  by: Node;
  depth: number;
}

export function downloadNode(exact: Spec, into: string, library: Library, dir: string): Node {
  const install = downloadStep(formatSpec(exact), into);
  const subdir = isRepository(exact) ? exact.subdir : undefined;
  const { name, version } = library;
  const place = { into, dir, location: `${CACHE_VARIABLE}/${into}` };
  return { name, version, library, exact, install, subdir, viaGit: isViaGit(exact), ...place, wants: [], warnings: [] };
}

/** Whether a pin is of the download that this node is, with a build step or without. */
export function isPinOf({ exact, into }: Node, pin: Pin | undefined): boolean {
  return exact !== undefined && pin?.source === formatSpec(exact) && withoutBuildStep(pin.lockedInto) === into;
}

/** The names from a library that was asked for down to this one. */
export function wayTo(node: Node): string[] {
  const names = [node.name];
  for (let above = node.want; above; above = above.by.want) names.unshift(above.by.name);
  return names;
}

/** As in lix, a shipped lock file decides what the library that it pins depends on. */
export function dependencyNames(node: Node): string[] {
  const shipped = node.want?.shipped?.pin.lock;
  return shipped ? shipped.dependencies.map(checkName) : node.library.dependencies.map(({ name }) => name);
}

/** What a tool writes for a node. `spell` gives the name under which a dependency is locked, if it is. */
export function lockFor(node: Node, spell: (name: string) => string | undefined = (name) => name): Lock {
  const declared = dependencyNames(node);
  const extraLines = node.library.extraParams?.split("\n").map((line) => line.trim()) ?? [];
  const dependencies = declared.filter((name) => !(node.want?.shipped && extraLines.includes(`-lib ${name}`)));
  const implied = node.wants
    .filter(({ name, implied }) => implied && !implied.ifInstalled && !declared.some((other) => sameName(other, name)))
    .flatMap(({ name }) => spell(name) ?? []);
  return {
    ...libraryLock({ ...node, dependencies: dependencies.map((name) => spell(name) ?? name) }),
    ...(node.exact && wantLines(node.wants, node.exact)),
    limeNeeds: implied.length > 0 ? [...new Set(implied)].sort() : undefined,
  };
}

/** Whether making it ready runs a command. `lock` is the one that was written for it, with any build step. */
export function hasHooks({ library }: Node, lock: LockFile | undefined): boolean {
  return Boolean(library.postInstall || lock?.content.hooks.length);
}
