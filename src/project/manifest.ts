import { join } from "node:path";
import { legible } from "../base/encoding.ts";
import { HxlockError } from "../base/errors.ts";
import { isObject, type JsonObject, parseJsonObject, stringField } from "../base/json/parse.ts";
import { compareText, readText } from "../base/text.ts";

export const MANIFEST = "haxelib.json";

export interface Dependency {
  name: string;
  /** A version, a source, or "" for any version. */
  value: string;
}

/** What hxlock uses of a `haxelib.json`. Any field may be missing. */
export interface Manifest {
  name?: string;
  version?: string;
  description?: string;
  license?: string;
  classPath: string;
  main?: string;
  postDownload?: string;
  postInstall?: string;
  /** Sorted by name. */
  dependencies: Dependency[];
}

export function parseManifest(source: string, file: string): Manifest {
  const raw = parseJsonObject(source, file);
  const text = (object: JsonObject, key: string): string | undefined => {
    const value = object[key];
    if (typeof value !== "string" && typeof value !== "number") return undefined;
    return legible(String(value).trim(), `${file}: "${key}"`) || undefined;
  };
  const declared = raw.dependencies ?? {};
  if (!isObject(declared) && !(Array.isArray(declared) && declared.length === 0)) {
    throw new HxlockError(`${file}: "dependencies" is not an object.`, {
      hint: 'It should read like { "utest": "1.13.2" }.',
    });
  }
  const dependencies = Object.keys(declared)
    .map((name) => ({ name: name.trim(), value: text(declared as JsonObject, name) ?? "" }))
    // Left over from a template.
    .filter(({ name }) => name !== "")
    .sort((a, b) => compareText(a.name, b.name));
  return {
    name: text(raw, "name"),
    version: text(raw, "version"),
    description: stringField(raw, "description")?.trim() || undefined,
    license: stringField(raw, "license")?.trim() || undefined,
    classPath: text(raw, "classPath") ?? "",
    main: text(raw, "main"),
    postDownload: text(raw, "postDownload"),
    postInstall: text(raw, "postInstall"),
    dependencies,
  };
}

/** `shownAs` names the file in errors, for a folder whose path would mean nothing to the user. */
export function readManifest(dir: string, shownAs?: string): Manifest | undefined {
  const path = join(dir, MANIFEST);
  const source = readText(path);
  return source === undefined ? undefined : parseManifest(source, shownAs ?? path);
}
