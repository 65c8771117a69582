import { sha256 } from "../cache/tree-hash.ts";
import { escapeFolderName } from "../spec/safe-text.ts";
import { customRegistry, isRepository, type Spec } from "../spec/spec.ts";
import { githubSource } from "./github.ts";
import { gitlabSource } from "./gitlab.ts";
import { haxelibSource } from "./haxelib.ts";
import { httpSource } from "./http.ts";
import type { Source } from "./source.ts";

type Table = { [Kind in Spec["kind"]]: () => Promise<Source<Extract<Spec, { kind: Kind }>>> };

const SOURCES: Table = {
  haxelib: async () => haxelibSource,
  github: async () => githubSource,
  gitlab: async () => gitlabSource,
  http: async () => httpSource,
  // Loaded on demand: most projects have no git source.
  git: async () => (await import("./git.ts")).gitSource,
};

export function sourceFor(spec: Spec): Promise<Source<Spec>> {
  return SOURCES[spec.kind]() as Promise<Source<Spec>>;
}

function folderParts(exact: Spec, name: string, version: string): string[] {
  if (isRepository(exact)) return [name, version, exact.kind, exact.ref ?? "HEAD"];
  if (exact.kind === "http") return [name, version, exact.url];
  const registry = customRegistry(exact);
  return [exact.name, exact.version ?? "", registry ? `haxelib_${encodeURIComponent(registry)}` : "haxelib"];
}

const LONGEST_FOLDER_NAME = 200;

/** The `into` path that lix would choose. A URL too long for a folder's name is cut, and ends in its hash. */
export async function folderFor(exact: Spec, name: string, version: string): Promise<string> {
  const shorten = (part: string): string =>
    Buffer.byteLength(part) > LONGEST_FOLDER_NAME ? `${part.slice(0, 100)}_${sha256(part).slice(0, 16)}` : part;
  return folderParts(exact, name, version).map(escapeFolderName).map(shorten).join("/");
}
