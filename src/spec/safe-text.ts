import { HxlockError } from "../base/errors.ts";

// What goes into a lock file is read again as hxml, and by lix through a shell. These checks keep text from
// others from becoming a new line, a variable, a path outside its folder or shell syntax.

function refuse(what: string, value: string, rule: string): HxlockError {
  return new HxlockError(`${JSON.stringify(value)} can't be used as ${what}: ${rule}.`, {
    hint: "Correct it. If it comes from a library's manifest, tell the author or install another version.",
  });
}

export function isSafeName(name: string): boolean {
  return /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.+-]{0,199}$/u.test(name) && !name.endsWith(".hxml");
}

export function checkName(name: string): string {
  if (isSafeName(name)) return name;
  throw refuse("a library name", name, "names have letters, digits, _, . and -, and don't end in .hxml");
}

export function checkVersion(version: string): string {
  if (/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.+~-]{0,99}$/u.test(version) && !version.endsWith(".hxml")) return version;
  throw refuse("a version", version, "versions have letters, digits, _, ., + and -");
}

/** A folder below a library's root, with forward slashes. */
export function checkInnerPath(path: string, what: string): string {
  const forward = path.replaceAll("\\", "/");
  if (forward.split("/").includes("..") || /^[A-Za-z]:/.test(forward))
    throw refuse(what, path, "it leaves the library");
  if (/[\p{Cc}\u2028\u2029"`$%!]|\.hxml$/u.test(forward)) throw refuse(what, path, "it has special characters");
  return forward;
}

/** A name from a place that has no rules for names, such as package.json or a repository, made usable. */
export function toSafeName(name: string): string {
  const safe = name.replace(/[^\p{L}\p{M}\p{N}_.+-]/gu, "_").replace(/^[.+-]/, "_");
  return isSafeName(safe) ? safe : "untitled";
}

/** One part of an `into` path: lix's replacements, and the other characters that a shell or Windows minds. */
export function escapeFolderName(part: string): string {
  return part.replace(/[!#$&'()*+,/:;=?@[\]\\"`<>|^{}\s]/g, "_");
}

/** A library with a build step gets a folder of its own, below its version. */
export const withBuildStepFolder = (into: string, key: string): string =>
  into.replace(/^[^/]+\/[^/]+\//, `$&build-${key}/`);
export const withoutBuildStep = (into: string): string => into.replace(/^([^/]+\/[^/]+\/)build-[0-9a-f]+\//, "$1");

const SLOPPY = /[ ${}%@<>*?]/g;

/** A library's own name. Unpublished manifests have spaces, placeholders and npm scopes there, which are only sloppy. */
export function usableName(name: string): string {
  const tidied = name.replace(/^@[\w-]+\//, "").replace(SLOPPY, "_");
  return isSafeName(tidied) ? tidied : checkName(name);
}

export function usableVersion(version: string): string {
  const plain = version.replace(/^([\w.-]+) \(([\w. -]+)\)$/, "$1-$2");
  return checkVersion(/^[\w.+~ ${}%@<>*?-]+$/.test(plain) ? plain.replace(SLOPPY, "_") : version);
}

export function checkHook(command: string): string {
  if (!/[^\P{Cc}\t]|[\u2028\u2029]/u.test(command)) return command;
  throw refuse("a postDownload command", command, "it has a line break");
}
