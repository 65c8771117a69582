import { isObject, type JsonObject } from "../../../base/json/parse.ts";
import { closestName } from "../../../base/suggest.ts";
import { sameName } from "../../../base/text.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import type { Problem } from "./problem.ts";
import {
  hasTooLargeNumber,
  isReleaseVersion,
  LICENSES,
  libraryNameFault,
  nearestVersion,
  registryLicense,
  userNameFault,
} from "./registry-rules.ts";

/** A `haxelib.json` that the server's rules allow, with the server's defaults for what it leaves out. */
export interface ReleaseManifest {
  name: string;
  version: string;
  license: string;
  releasenote: string;
  /** The first is the owner. */
  contributors: string[];
  description: string;
  url: string;
  tags: string[];
  classPath: string;
  /** An exact version for each name, or "" for any. */
  dependencies: Record<string, string>;
}

const show = (value: unknown): string => JSON.stringify(value);
const fault = (problem: string, hint: string): Problem => ({ message: `${MANIFEST}: ${problem}.`, hint });
const isString = (value: unknown): value is string => typeof value === "string";
export const isStringList = (value: unknown): value is string[] => Array.isArray(value) && value.every(isString);

const VERSION_FORM = "A version is like 1.2.3, 1.2.3-alpha, 1.2.3-beta.1 or 1.2.3-rc.2.";

function checkName(name: string): Problem[] {
  const reason = libraryNameFault(name);
  return reason ? [fault(`${show(name)} can't be a name on Haxelib: ${reason}`, 'Choose another "name".')] : [];
}

function checkVersion(version: string): Problem[] {
  if (hasTooLargeNumber(version))
    return [fault(`${show(version)} has a number that is too large for Haxelib`, "Keep each number below 2147483648.")];
  if (isReleaseVersion(version)) return [];
  const nearest = nearestVersion(version);
  const hint = nearest ? `Write "version": "${nearest}". ${VERSION_FORM}` : VERSION_FORM;
  return [fault(`${show(version)} is not a version that Haxelib takes`, hint)];
}

function checkLicense(license: string): Problem[] {
  if (LICENSES.includes(license)) return [];
  const word = registryLicense(license);
  const hint = word
    ? `Write "license": "${word}", which is its name there.`
    : `Write the nearest of ${LICENSES.join(", ")}, and keep the exact terms in a LICENSE file.`;
  return [fault(`Haxelib doesn't know the licence ${show(license)}`, hint)];
}

function checkContributors(names: string[]): Problem[] {
  const hint = "List user names of Haxelib, the owner first.";
  if (names.length === 0) return [fault('"contributors" is empty', hint)];
  return names.flatMap((name, index) => {
    if (names.findIndex((other) => sameName(other, name)) < index)
      return [fault(`the contributor ${show(name)} is named twice`, "Name each contributor once.")];
    const reason = userNameFault(name);
    return reason ? [fault(`the contributor ${show(name)} can't be a user of Haxelib: ${reason}`, hint)] : [];
  });
}

function checkUrl(url: string): Problem[] {
  const hint = "Give the address of the library's repository.";
  return url.endsWith(".eu.org") ? [fault('Haxelib takes a "url" that ends in .eu.org for spam', hint)] : [];
}

function checkDependency([name, value]: [string, unknown]): Problem[] {
  const reason = libraryNameFault(name);
  if (reason)
    return [fault(`the dependency ${show(name)} can't be on Haxelib: ${reason}`, "Correct its name, or remove it.")];
  if (value === "" || (isString(value) && isReleaseVersion(value))) return [];
  const nearest = nearestVersion(String(value));
  // A source may have a token in it.
  const isSource = isString(value) && /^(git|hg)$|:/.test(value);
  const problem = isSource
    ? "is not from Haxelib, and a release can depend on nothing else"
    : `has ${show(value)}, and Haxelib takes only an exact version`;
  const hint = `Write "${name}": "" for any version, or name a published one${nearest ? `, such as "${nearest}"` : ""}.`;
  return [fault(`the dependency ${name} ${problem}`, hint)];
}

const checkDocumentation = (files: JsonObject): Problem[] =>
  ["defines", "metadata"]
    .filter((key) => !isString(files[key] ?? ""))
    .map((key) =>
      fault(`"documentation"."${key}" is not a string`, `Write the path of a file, such as "${key}.json".`),
    );

interface Field {
  example: string;
  isRequired: boolean;
  kind: string;
  /** Undefined for a value of another kind. */
  check(value: unknown): Problem[] | undefined;
}

const fieldOf =
  <T>(kind: string, isOfKind: (value: unknown) => value is T) =>
  (presence: "required" | "optional", example: unknown, check: (value: T) => Problem[] = () => []): Field => ({
    example: show(example),
    isRequired: presence === "required",
    kind,
    check: (value) => (isOfKind(value) ? check(value) : undefined),
  });
const text = fieldOf("a string", isString);
const list = fieldOf("a list of strings", isStringList);
const table = fieldOf("an object", isObject);
/** To the server a string is an object too, so the address of a manual passes as "documentation". */
const objectLike = fieldOf(
  "an object",
  (value): value is object | string => typeof value === "object" || isString(value),
);

const FIELDS: Record<string, Field> = {
  name: text("required", "my_library", checkName),
  version: text("required", "1.0.0", checkVersion),
  license: text("required", "MIT", checkLicense),
  releasenote: text("required", "What is new in this version"),
  contributors: list("required", ["your_user_name"], checkContributors),
  description: text("optional", "What the library does"),
  url: text("optional", "https://example.org/my_library", checkUrl),
  tags: list("optional", ["cross"]),
  classPath: text("optional", "src"),
  main: text("optional", "my_library.Run"),
  dependencies: table("optional", { utest: "" }, (all) => Object.entries(all).flatMap(checkDependency)),
  documentation: objectLike("optional", { defines: "defines.json" }, (value) =>
    isObject(value) ? checkDocumentation(value) : [],
  ),
};

const unknownKeys = (raw: JsonObject): string[] => Object.keys(raw).filter((key) => !Object.hasOwn(FIELDS, key));

/** Every reason for which the server would refuse these fields, as far as it shows without asking. */
export function manifestFaults(raw: JsonObject): Problem[] {
  return Object.entries(FIELDS).flatMap(([key, { example, isRequired, kind, check }]) => {
    const value = raw[key];
    if (value !== undefined && (value !== null || isRequired))
      return check(value) ?? [fault(`"${key}" is not ${kind}`, `Write it like this: "${key}": ${example}`)];
    if (!isRequired) return [];
    const slip = closestName(key, unknownKeys(raw));
    return [fault(`"${key}" is missing`, slip ? `Rename ${show(slip)} to "${key}".` : `Add "${key}": ${example}`)];
  });
}

/** The server passes over a key that it doesn't know, so `classpath` would publish a library that can't be imported. */
export function misspelledKeys(raw: JsonObject): Problem[] {
  const absent = Object.keys(FIELDS).filter((key) => !FIELDS[key]?.isRequired && raw[key] === undefined);
  return unknownKeys(raw).flatMap((key) => {
    // Among short words, chance likenesses are common.
    const meant = closestName(key, key.length > 6 ? absent : absent.filter((each) => each === key.toLowerCase()));
    return meant ? [fault(`Haxelib passes over ${show(key)}`, `Rename it to "${meant}".`)] : [];
  });
}

/** For fields in which `manifestFaults` has found nothing. */
export function releaseManifest(raw: JsonObject): ReleaseManifest {
  const given = raw as Pick<ReleaseManifest, "name" | "version" | "license" | "releasenote" | "contributors"> &
    Partial<ReleaseManifest>;
  const { name, version, license, releasenote, contributors } = given;
  return {
    ...{ name, version, license, releasenote, contributors },
    description: given.description ?? "",
    url: given.url ?? "",
    tags: given.tags ?? [],
    classPath: given.classPath ?? "",
    dependencies: given.dependencies ?? {},
  };
}
