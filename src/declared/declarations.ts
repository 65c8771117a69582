import { basename, dirname, resolve } from "node:path";
import { HxlockError, withContext } from "../base/errors.ts";
import { isObject, type JsonObject, parseJsonObject, stringField } from "../base/json.ts";
import { readText, sameName } from "../base/text.ts";
import { expandArguments } from "../hxml/expand.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import { LockFolder } from "../project/lock-file.ts";
import { parseManifest } from "../project/manifest.ts";
import type { Session } from "../project/session.ts";
import { parseDependency, parseSubdir } from "../spec/parse-spec.ts";
import { checkName } from "../spec/safe-text.ts";
import { isRepository, type Spec } from "../spec/spec.ts";
import { expansionContext } from "../workflows/build/expand-build.ts";
import { mentionsInXml, targetLibraries } from "./project-usage.ts";

const IMPORTABLE = "Name an hxml file, a haxelib.json, an hmm.json or Lime's project.xml.";

/** A library as a project's own file declares it. */
export interface Declaration {
  name: string;
  /** An error counts only while the library has no lock file, so that locking it by hand gets past it. */
  source: Spec | { kind: "folder"; path: string } | HxlockError;
  file: string;
  flat?: boolean;
}

function declare(name: string, path: string, read: () => Declaration["source"]): Declaration {
  const known = { name: checkName(name), file: basename(path) };
  try {
    return { ...known, source: read() };
  } catch (error) {
    return { ...known, source: withContext(known.file, error) };
  }
}

function fromHmmEntry(entry: JsonObject, path: string): Declaration {
  const field = (key: string): string => stringField(entry, key)?.trim() ?? "";
  const [name, type] = [field("name"), field("type") || "haxelib"];
  const required = (key: string): string => {
    if (field(key)) return field(key);
    throw new HxlockError(`${name || "A dependency"} has no "${key}".`, { hint: "Add it, or remove the entry." });
  };
  const declaration = declare(required("name"), path, () => {
    if (type === "haxelib") return parseDependency(name, field("version"));
    if (type === "dev") return { kind: "folder", path: resolve(dirname(path), required("path")) };
    if (type !== "git" && type !== "hg")
      throw new HxlockError(`${name} has the unknown type "${type}".`, { hint: "The types are haxelib, git and dev." });
    const spec = parseDependency(name, `${type}:${required("url")}${field("ref") && `#${field("ref")}`}`);
    return isRepository(spec) ? { ...spec, subdir: parseSubdir(field("dir")) } : spec;
  });
  return { ...declaration, flat: entry.skipDependencies === true };
}

function readBuild(path: string, cwd: string, session: Session): { requests: string[]; missing: string[] } {
  const requests: string[] = [];
  const collect = expansionContext(session, cwd, (request) => {
    requests.push(request);
    return { id: request, tokens: [] };
  });
  // Like `haxelib install`, this reads the file without building it, so no variable needs a value.
  const { args } = expandArguments([{ value: path }], { ...collect, variable: (name) => collect.variable(name) ?? "" });
  const missing = args.filter((word, index) => word.endsWith(".hxml") && !/^--?cmd$/.test(args[index - 1] ?? ""));
  return { requests: [...requests, ...targetLibraries(args)], missing };
}

function fromHxml(path: string, session: Session): Declaration[] {
  // The compiler looks for included files from where it starts, which is here or, for some, beside the file.
  const builds = [...new Set([session.host.cwd, dirname(path)])].map((cwd) => {
    try {
      return readBuild(path, cwd, session);
    } catch (error) {
      return withContext(basename(path), error);
    }
  });
  const [best] = builds
    .flatMap((build) => (build instanceof Error ? [] : [build]))
    .sort((a, b) => a.missing.length - b.missing.length);
  if (!best) throw builds[0];
  for (const file of best.missing) session.reporter.warn(`${basename(path)} includes ${file}, which does not exist.`);
  return best.requests
    .map(splitLibraryRequest)
    .map(({ name, version }) => declare(name, path, () => parseDependency(name, version ?? "")));
}

/** Only Lime can tell which conditions hold, and a library for a console may not be on Haxelib at all. */
function fromLimeProject(text: string, path: string, { reporter, scope }: Session): Declaration[] {
  if (!isLimeProject(text)) throw new HxlockError(`${basename(path)} is not a Lime project.`, { hint: IMPORTABLE });
  const mentions = mentionsInXml(text);
  const isCertain = ({ name, version, optional }: (typeof mentions)[number]): boolean =>
    !optional && !`${name}${version}`.includes("$");
  const certain = [...mentions.filter(isCertain), { name: "lime", version: undefined }];
  const locks = new LockFolder(scope.lockDir);
  const isLeftOut = (name: string): boolean =>
    !name.includes("$") && !locks.spelling(name) && !certain.some((other) => sameName(other.name, name));
  const leftOut = [...new Set(mentions.map(({ name }) => name).filter(isLeftOut))];
  if (leftOut.length > 0) {
    reporter.warn(
      `${basename(path)} names ${leftOut.join(", ")} only for some builds.`,
      `To lock those too: hxlock install ${leftOut.join(" ")}`,
    );
  }
  return certain.map(({ name, version }) => declare(name, path, () => parseDependency(name, version ?? "")));
}

export const isLimeProject = (text: string): boolean => /<project[\s>]/.test(text) && /<(haxelib|app)\s/.test(text);

/** Reads an hxml, a Lime project, a haxelib.json or an hmm.json. The last two are told apart by their shape. */
export function readDeclarations(path: string, session: Session): Declaration[] {
  const text = readText(path);
  if (text === undefined) throw new HxlockError(`There is no file ${path}.`, { hint: IMPORTABLE });
  if (path.endsWith(".hxml")) return fromHxml(path, session);
  if (/\.xml$/i.test(path)) return fromLimeProject(text, path, session);
  if (/^package(-lock)?\.json$/.test(basename(path)))
    throw new HxlockError(`${basename(path)} names npm's packages, not Haxe libraries.`, { hint: IMPORTABLE });
  const { dependencies } = parseJsonObject(text, path);
  const declared = Array.isArray(dependencies) ? undefined : parseManifest(text, path).dependencies;
  try {
    if (declared) return declared.map(({ name, value }) => declare(name, path, () => parseDependency(name, value)));
    return (dependencies as unknown[]).map((entry) => fromHmmEntry(isObject(entry) ? entry : {}, path));
  } catch (error) {
    throw withContext(basename(path), error);
  }
}
