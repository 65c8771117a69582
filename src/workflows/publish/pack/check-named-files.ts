import { join, posix } from "node:path";
import { decodeText } from "../../../base/encoding.ts";
import { toHxlockError } from "../../../base/errors.ts";
import { isObject, type JsonObject, parseJson, stringField } from "../../../base/json/parse.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import { existsSync } from "../../../base/reads.ts";
import { readTextBytes, sameName } from "../../../base/text.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { isStringList } from "./check-manifest.ts";
import { IGNORE_FILE, type Problem, takeBack } from "./problem.ts";
import type { PackedFile } from "./select-files.ts";
import { syntaxFaults } from "./server-json.ts";

// The files and folders that a manifest names, against those in the zip.

/** The server compares plain text, so `./src`, `src\` and `Src` all fail where `src` passes. */
function notPacked(dir: string, files: readonly PackedFile[], key: string, written: string): Problem {
  const tidy = posix.normalize(withForwardSlashes(written.trim())).replace(/^\.?\/|^\.$|\/$/g, "");
  const found = files.find(({ path }) => sameName(`${path}/`.slice(0, tidy.length + 1), `${tidy}/`));
  const spelled = tidy === "" ? "" : found?.path.slice(0, tidy.length);
  const message = `${MANIFEST}: "${key}" is ${JSON.stringify(written)}, which Haxelib won't find in the zip.`;
  if (spelled !== undefined) return { message, hint: `Write "${key}": ${JSON.stringify(spelled)}` };
  if (tidy.startsWith("..") || !existsSync(join(dir, tidy)))
    return { message, hint: `Name what is in the folder of ${MANIFEST}, by its path from there.` };
  return {
    message,
    hint: `It is empty or ignored. See to the line of ${IGNORE_FILE} that names it, or ${takeBack(tidy)}`,
  };
}

function classPathFaults(dir: string, files: readonly PackedFile[], classPath: string): Problem[] {
  const folder = classPath.replace(/\/?$/, "/");
  // The server would take `sr` for `src`, but no compiler would.
  if (classPath === "" || files.some(({ path }) => path.startsWith(folder))) return [];
  return [notPacked(dir, files, "classPath", classPath)];
}

const DOCUMENTATION = [
  { key: "defines", subject: "define", lists: ["platforms", "params", "links"] },
  { key: "metadata", subject: "metadata", lists: ["platforms", "params", "targets", "links"] },
];

function contentFaults({ path, source }: PackedFile, subject: string, lists: readonly string[]): Problem[] {
  const bytes = readTextBytes(source);
  const text = decodeText(bytes);
  let entries: unknown;
  try {
    entries = parseJson(text, path);
  } catch (error) {
    return [{ message: toHxlockError(error).message, hint: "Correct the file." }];
  }
  const hint = `It should read like [{ "${subject}": "name", "doc": "What it does", "params": ["value"] }].`;
  const faultsOf = (entry: unknown): string[] =>
    isObject(entry)
      ? [
          ...[subject, "doc"].filter((key) => typeof entry[key] !== "string").map((key) => `lacks the string "${key}"`),
          ...lists.filter((key) => !isStringList(entry[key] ?? [])).map((key) => `needs a list of strings as "${key}"`),
        ]
      : ["is not an object"];
  const messages = Array.isArray(entries)
    ? entries.flatMap((entry, index) => faultsOf(entry).map((fault) => `${path}: entry ${index + 1} ${fault}.`))
    : [`${path} is not a list.`];
  return [...syntaxFaults(bytes, text, path), ...messages.map((message) => ({ message, hint }))];
}

export function namedFileFaults(dir: string, files: readonly PackedFile[], raw: JsonObject): Problem[] {
  const documentation = DOCUMENTATION.flatMap(({ key, subject, lists }) => {
    const written = isObject(raw.documentation) ? stringField(raw.documentation, key) : undefined;
    if (written === undefined) return [];
    if (written === "")
      return [{ message: `${MANIFEST}: "${key}" is empty.`, hint: "Name a file, or remove the key." }];
    const file = files.find(({ path }) => path === written);
    return file ? contentFaults(file, subject, lists) : [notPacked(dir, files, key, written)];
  });
  return [...classPathFaults(dir, files, stringField(raw, "classPath") ?? ""), ...documentation];
}

/** What the server lets pass, and the library's users would miss. */
export function missingParts(dir: string, files: readonly PackedFile[], raw: JsonObject): Problem[] {
  const has = (wanted: string): boolean => files.some(({ path }) => `${path}/`.startsWith(`${wanted}/`));
  const warnings = ["run.n", "extraParams.hxml", "include.xml", "ndll"]
    .filter((name) => existsSync(join(dir, name)) && !has(name))
    .map((name) => ({
      message: `${name} is in the library's folder, and not in the zip.`,
      hint: `If the library's users need it, ${name === "ndll" ? `add the line !/ndll/** to ${IGNORE_FILE}` : takeBack(name)}`,
    }));
  const main = stringField(raw, "main");
  const module = main && `${main.replaceAll(".", "/")}.hx`;
  const classPath = withForwardSlashes(stringField(raw, "classPath") ?? "");
  if (module && !has(module) && !has(posix.join(classPath, module)))
    warnings.push({
      message: `${MANIFEST}: "main" is ${JSON.stringify(main)}, and the zip has no ${posix.join(classPath, module)}.`,
      hint: "Name the class that `haxelib run` is to start, or remove the key.",
    });
  return warnings;
}
