import { basename, dirname, relative, resolve } from "node:path";
import { legible } from "../base/encoding.ts";
import { HxlockError, withContext } from "../base/errors.ts";
import { isObject, type JsonObject, parseJsonObject, stringField } from "../base/json/parse.ts";
import { sameName } from "../base/text.ts";
import { parseDependency, parseSubdir } from "../spec/parse-spec.ts";
import { isRepository } from "../spec/spec.ts";
import {
  type Declaration,
  declare,
  failed,
  joinReadings,
  type Place,
  type Reading,
  reading,
  specOf,
} from "./declaration.ts";
import { dependencyLines } from "./json-lines.ts";

export const HMM = "hmm.json";

const textOf = (entry: JsonObject, key: string): string => stringField(entry, key)?.trim() ?? "";

/** A bare number is refused, since 1.10 would arrive as 1.1, and a commit like 1234e56 as neither. */
function field(entry: JsonObject, key: string): string {
  if (typeof (entry[key] ?? "") === "string") return legible(textOf(entry, key), `"${key}"`);
  throw new HxlockError(`${textOf(entry, "name") || "A dependency"} has a "${key}" that is not text.`, {
    hint: "Put it in double quotes.",
  });
}

function required(entry: JsonObject, key: string): string {
  if (field(entry, key)) return field(entry, key);
  throw new HxlockError(`${textOf(entry, "name") || "A dependency"} has no "${key}".`, {
    hint: "Add it, or remove the entry.",
  });
}

/** The entry's version or repository, as a haxelib.json would have it. */
function versionOf(entry: JsonObject): string | undefined {
  const [type, url, ref] = [textOf(entry, "type").toLowerCase(), textOf(entry, "url"), textOf(entry, "ref")];
  if (type === "git" || type === "hg") return url ? `${type}:${url}${ref && `#${ref}`}` : undefined;
  return textOf(entry, "version") || undefined;
}

function sourceOf(name: string, entry: JsonObject, dir: string): Declaration["source"] {
  const type = field(entry, "type").toLowerCase() || "haxelib";
  if (type === "haxelib") return parseDependency(name, field(entry, "version"));
  if (type === "dev") return { kind: "folder", path: resolve(dir, required(entry, "path")) };
  if (type !== "git" && type !== "hg")
    throw new HxlockError(`${name} has the unknown type "${type}".`, { hint: "The types are haxelib, git and dev." });
  const [url, ref] = [required(entry, "url"), field(entry, "ref")];
  const spec = parseDependency(name, `${type}:${url}${ref && `#${ref}`}`);
  return isRepository(spec) ? { ...spec, subdir: parseSubdir(field(entry, "dir")) } : spec;
}

function readEntry(entry: JsonObject, place: Place): Reading {
  try {
    const name = required(entry, "name");
    const written = { ...place, name, version: versionOf(entry), flat: entry.skipDependencies === true };
    const declaration = declare({ ...written, origin: "list" }, () => sourceOf(name, entry, dirname(place.file)));
    return reading({ declarations: [declaration] });
  } catch (error) {
    return failed(place.file, withContext(basename(place.file), error), place.line);
  }
}

/** hmm has no way to take two libraries from one repository but a dev entry that leads into the other's checkout. */
function inCheckout(declaration: Declaration, all: readonly Declaration[]): Declaration {
  const { source, file } = declaration;
  if (source instanceof Error || source.kind !== "folder") return declaration;
  const [repository, folder = "", git, ...rest] = relative(dirname(file), source.path).split(/[\\/]/);
  const owner = all.find(({ name }) => sameName(name, folder.replaceAll(",", ".")));
  const spec = owner && specOf(owner);
  if (repository !== ".haxelib" || git !== "git" || !spec || !isRepository(spec)) return declaration;
  return declare({ ...declaration, within: owner.name }, () => ({ ...spec, subdir: parseSubdir(rest.join("/")) }));
}

export function readHmmJson(text: string, file: string): Reading {
  const entries = parseJsonObject(text, file).dependencies ?? [];
  if (!Array.isArray(entries)) {
    throw new HxlockError(`${file}: "dependencies" is not a list.`, {
      hint: 'It should read like [{ "name": "utest", "type": "haxelib" }].',
    });
  }
  const lineOf = dependencyLines(text);
  const found = joinReadings(
    entries.map((entry, index) => readEntry(isObject(entry) ? entry : {}, { file, line: lineOf(index) })),
  );
  return { ...found, declarations: found.declarations.map((each) => inCheckout(each, found.declarations)) };
}
