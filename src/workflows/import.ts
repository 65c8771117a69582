import { basename, dirname, join, resolve } from "node:path";
import { HxlockError, withContext } from "../base/errors.ts";
import { isFile, listFolder } from "../base/files.ts";
import { isObject, type JsonObject, parseJsonObject, stringField } from "../base/json.ts";
import { readText, sameName } from "../base/text.ts";
import { expandArguments } from "../hxml/expand.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import type { LockFolder } from "../project/lock-file.ts";
import { MANIFEST, parseManifest, readManifest } from "../project/manifest.ts";
import { checkName } from "../project/safe-text.ts";
import type { Session } from "../project/session.ts";
import { parseDependency, parseSubdir } from "../sources/parse-spec.ts";
import { isRepository, type Spec } from "../sources/spec.ts";
import { isLockedAs } from "./conflicts.ts";
import { expansionContext } from "./expand-build.ts";
import { LocalRepository } from "./local-repository.ts";
import type { Request } from "./requests.ts";

const HMM = "hmm.json";

/** A library as a project's own file declares it. */
interface Declaration {
  name: string;
  spec: Spec;
  flat?: boolean;
}

export function hxmlFilesIn(dir: string): string[] {
  return listFolder(dir)
    .filter((name) => name.endsWith(".hxml"))
    .sort()
    .map((name) => join(dir, name));
}

/** The files that declare a project's libraries. hmm.json comes first, since it has the exact versions. */
export function declarationFiles(dir: string): string[] {
  return [HMM, MANIFEST].map((name) => join(dir, name)).filter(isFile);
}

function fromHmmEntry(entry: JsonObject, session: Session): Declaration[] {
  const field = (key: string): string => stringField(entry, key)?.trim() ?? "";
  const name = checkName(field("name"));
  const flat = entry.skipDependencies === true;
  const type = field("type") || "haxelib";
  if (type === "haxelib") return [{ name, flat, spec: parseDependency(name, field("version")) }];
  if (type === "dev") {
    session.reporter.warn(
      `${name} is a local folder in ${HMM}, and was not locked.`,
      `To link it: hxlock dev ${name} ${field("path") || "PATH"}`,
    );
    return [];
  }
  if (type !== "git" && type !== "hg") {
    throw new HxlockError(`${name} has the unknown type "${type}".`, { hint: "The types are haxelib, git and dev." });
  }
  const spec = parseDependency(name, `${type}:${field("url")}${field("ref") && `#${field("ref")}`}`);
  return [{ name, flat, spec: isRepository(spec) ? { ...spec, subdir: parseSubdir(field("dir")) } : spec }];
}

const TARGET_LIBRARIES: [RegExp, string][] = [
  [/^--?cpp$/, "hxcpp"],
  [/^--?(java|jvm)$/, "hxjava"],
  [/^--?cs$/, "hxcs"],
];

function fromHxml(path: string, session: Session): Declaration[] {
  const requests: string[] = [];
  const collect = expansionContext(session, dirname(path), (request) => {
    requests.push(request);
    return { id: request, tokens: [] };
  });
  // Like `haxelib install`, this reads the file without building it, so no variable needs a value.
  const { args } = expandArguments([{ value: path }], { ...collect, variable: (name) => collect.variable(name) ?? "" });
  const missing = args.find((argument, index) => argument.endsWith(".hxml") && !/^--?cmd$/.test(args[index - 1] ?? ""));
  if (missing) session.reporter.warn(`${basename(path)} includes ${missing}, which does not exist.`);
  for (const [flag, library] of TARGET_LIBRARIES)
    if (args.some((argument) => flag.test(argument))) requests.push(library);
  return requests
    .map(splitLibraryRequest)
    .map(({ name, version }) => ({ name: checkName(name), spec: parseDependency(name, version ?? "") }));
}

function readDeclarations(path: string, session: Session): Declaration[] {
  const text = readText(path);
  if (text === undefined)
    throw new HxlockError(`There is no file ${path}.`, { hint: "Name an hxml file, a haxelib.json or an hmm.json." });
  if (path.endsWith(".hxml")) return fromHxml(path, session);
  const { dependencies } = parseJsonObject(text, path);
  const declared = Array.isArray(dependencies) ? undefined : parseManifest(text, path).dependencies;
  try {
    if (declared)
      return declared.map(({ name, value }) => ({ name: checkName(name), spec: parseDependency(name, value) }));
    return (dependencies as unknown[]).flatMap((entry) => fromHmmEntry(isObject(entry) ? entry : {}, session));
  } catch (error) {
    throw withContext(path, error);
  }
}

function isOpen(spec: Spec): boolean {
  return spec.kind === "haxelib" && !spec.version;
}

function followOf(spec: Spec): string | undefined {
  if (isRepository(spec)) return spec.ref ?? "HEAD";
  return spec.kind === "haxelib" ? spec.version : undefined;
}

/** The requests for what these files declare. A library that is already locked as declared is left alone. */
export async function importRequests(
  session: Session,
  files: readonly string[],
  existing: LockFolder,
  flat?: boolean,
): Promise<Request[]> {
  const chosen = new Map<string, Declaration>();
  for (const declaration of files.flatMap((file) => readDeclarations(file, session))) {
    const earlier = chosen.get(declaration.name.toLowerCase());
    if (!earlier || isOpen(earlier.spec)) chosen.set(declaration.name.toLowerCase(), declaration);
  }
  const ownName = readManifest(session.scope.dir)?.name;
  const local = new LocalRepository(session);
  const requests: Request[] = [];
  for (const { name, spec, flat: isFlat } of chosen.values()) {
    const lock = existing.find(name);
    if (lock && (lock.isDev || isLockedAs(lock, spec, session))) continue;
    if (!lock && ownName && sameName(name, ownName) && isOpen(spec)) {
      session.reporter.warn(
        `${name} is this project itself, and was not locked.`,
        `To build against this folder: hxlock dev ${name} .`,
      );
      continue;
    }
    const preferred = await local.narrow(name, spec);
    const remembered = preferred === spec ? undefined : { follow: followOf(spec) };
    requests.push({ source: preferred, alias: name, requested: true, flat: flat || isFlat, remembered });
  }
  return requests;
}

export function isImportFile(word: string, cwd: string): boolean {
  return (
    /\.hxml$/.test(word) ||
    (/\.json$/.test(word) &&
      !word.includes("://") &&
      (isFile(resolve(cwd, word)) || /(^|[\\/])(hmm|haxelib)\.json$/.test(word)))
  );
}
