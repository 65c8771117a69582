import { sha256 } from "../cache/tree-hash.ts";
import { escapeFolderName } from "../spec/safe-text.ts";
import { customRegistry, isRepository, type Spec } from "../spec/spec.ts";
import { githubSource } from "./github.ts";
import { gitlabSource } from "./gitlab.ts";
import { haxelibSource } from "./haxelib.ts";
import { httpSource } from "./http.ts";
import type { Source } from "./source.ts";

const SOURCES = { haxelib: haxelibSource, github: githubSource, gitlab: gitlabSource, http: httpSource };

export async function sourceFor({ kind }: Spec): Promise<Source<Spec>> {
  // Loaded on demand: most projects have no git source.
  return (kind === "git" ? (await import("./git/source.ts")).gitSource : SOURCES[kind]) as Source<Spec>;
}

function folderParts(exact: Spec, name: string, version: string): string[] {
  if (isRepository(exact)) return [name, version, exact.kind, exact.ref ?? "HEAD"];
  if (exact.kind === "http") return [name, version, exact.url];
  const registry = customRegistry(exact);
  return [exact.name, exact.version ?? "", registry ? `haxelib_${encodeURIComponent(registry)}` : "haxelib"];
}

const LONGEST_FOLDER_NAME = 200;

/** The `into` path that lix would choose. A URL too long for a folder's name is cut, and ends in its hash. */
export function folderFor(exact: Spec, name: string, version: string): string {
  const shorten = (part: string): string =>
    Buffer.byteLength(part) > LONGEST_FOLDER_NAME ? `${part.slice(0, 100)}_${sha256(part).slice(0, 16)}` : part;
  return folderParts(exact, name, version).map(escapeFolderName).map(shorten).join("/");
}
