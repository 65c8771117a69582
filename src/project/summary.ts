import { relative, resolve } from "node:path";
import { withForwardSlashes } from "../base/paths.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { describeBriefly, describeSpec, type Spec } from "../spec/spec.ts";
import type { LockFile } from "./locks/lock-file.ts";
import type { Session } from "./session.ts";

export interface LibrarySummary {
  name: string;
  version: string | null;
  /** As `hxlock install` takes it, or the path of a local library. */
  source: string | null;
  kind: Spec["kind"] | "submodule" | "path" | "dev" | "manual";
  /** The source, short enough for a table. */
  brief: string;
}

export function summarize(lock: LockFile): LibrarySummary {
  const known = { name: lock.name, version: lock.version ?? null };
  const spec = lock.pin?.spec;
  if (spec) {
    const source = describeSpec(spec);
    const isPlain = spec.kind === "haxelib" && source === `haxelib:${lock.name}#${known.version}`;
    const version = known.version ?? (spec.kind === "haxelib" ? (spec.version ?? null) : null);
    return { ...known, version, source, kind: spec.kind, brief: isPlain ? "haxelib" : describeBriefly(spec) };
  }
  const { submodule } = lock;
  if (submodule)
    return { ...known, source: `submodule:${submodule}`, kind: "submodule", brief: `submodule:${submodule}` };
  const { run, link } = lock.content;
  if (lock.isPathLink) return { ...known, source: `path:${link}`, kind: "path", brief: `path:${link}` };
  const written = run?.kind === "folder" ? run.path : lock.classPaths[0];
  const path = written?.replace(/^\$\{SCOPE_DIR\}\//, "") ?? null;
  const kind = lock.isDev ? "dev" : "manual";
  return { ...known, source: path, kind, brief: path ? `${lock.isDev ? "dev" : "path"}:${path}` : "written by hand" };
}

/** Its version, and its source unless that is the release of this name. */
export function describePin(lock: LockFile): string {
  const { version, brief } = summarize(lock);
  return [version, brief !== "haxelib" && `(${brief})`].filter(Boolean).join(" ");
}

/** The command that locks a submodule or a linked folder of the project again. `folder` is as its lock file has it. */
export function installFolderCommand(lock: LockFile, folder: string, { host }: Session): string {
  const path = withForwardSlashes(relative(host.cwd, resolve(lock.dir, folder))) || ".";
  return `hxlock install ${quoteForDisplay(`${summarize(lock).kind}:${path}`)} as ${quoteForDisplay(lock.name)}`;
}

/** Why a library has no other version to move to, and what moves it. */
export function whyFixed(lock: LockFile, session: Session): string {
  const { name, kind } = summarize(lock);
  if (kind === "dev") return `${name} is a dev link. To go back to its pin: hxlock dev ${quoteForDisplay(name)} --off`;
  if (kind === "path") return `${name} is a folder of this repository, and has no other version.`;
  if (kind !== "submodule")
    return `${name} has no versions to choose from. To replace it: hxlock install SOURCE as ${quoteForDisplay(name)}`;
  return `${name} is a submodule. Move it with git, then run: ${installFolderCommand(lock, lock.submodule ?? "", session)}`;
}
