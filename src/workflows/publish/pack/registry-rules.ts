// What Haxelib takes as a name, a version and a licence. Each `…Fault` gives the reason for a refusal, or nothing.
// These rules, and those of the checks beside this file, follow the server's source of July 2025.

import { MEGABYTE } from "../../../base/limits.ts";

const PLAIN = /^[A-Za-z0-9_.-]+$/;
const NUMBER = "(0|[1-9]\\d*)";
const VERSION = new RegExp(`^${NUMBER}\\.${NUMBER}\\.${NUMBER}(-(alpha|beta|rc)(\\.${NUMBER})?)?$`);

export const LICENSES = ["MIT", "Apache", "BSD", "GPL", "LGPL", "Public"];

export function userNameFault(name: string): string | undefined {
  if (name.length < 3) return "it has fewer than 3 characters";
  return PLAIN.test(name) ? undefined : "it has characters other than A-Z, a-z, 0-9, _, . and -";
}

export function libraryNameFault(name: string): string | undefined {
  if (/^(haxe|all)$/i.test(name)) return "it is reserved";
  return userNameFault(name) ?? (/\.(zip|hxml)$/i.test(name) ? "it ends in .zip or .hxml" : undefined);
}

/** What the proxy in front of the registry lets through. */
export const LARGEST_UPLOAD = 256 * MEGABYTE;

/** The server lets capitals pass, and then lists the release under another name than it stores it by. */
export const isReleaseVersion = (version: string): boolean => VERSION.test(version);

/** The registry's database keeps each number of a version in 32 bits. */
export const hasTooLargeNumber = (version: string): boolean =>
  version.split(/\D+/).some((digits) => Number(digits) >= 2 ** 31);

/** The version that a person most likely means by `v1.2`, `^1.2.0` or `1.0.0-RC1`. */
export function nearestVersion(text: string): string | undefined {
  const [, numbers, tag, serial] =
    /^[\^~>=v\s]*(\d+(?:\.\d+){0,2})(?:[-.]?(alpha|beta|rc)[-.]?(\d+)?)?/i.exec(text) ?? [];
  if (!numbers) return undefined;
  const release = [...numbers.split("."), "0", "0"].slice(0, 3).map(Number).join(".");
  return `${release}${tag ? `-${tag.toLowerCase()}` : ""}${serial ? `.${Number(serial)}` : ""}`;
}

const FAMILIES: [license: string, spellings: RegExp][] = [
  ["MIT", /^(the )?mit\b/i],
  ["Apache", /^apache/i],
  ["BSD", /^(0|free|new |simplified )?bsd|^\d-clause bsd/i],
  ["LGPL", /^(gnu )?(lgpl|lesser)/i],
  ["GPL", /^(gnu )?(gpl|general public)/i],
  ["Public", /^(public|(the )?unlicense$|cc0)/i],
];

/** Haxelib's word for a licence that is given by its SPDX name, or in prose. */
export function registryLicense(text: string): string | undefined {
  return FAMILIES.find(([, spellings]) => spellings.test(text.trim()))?.[0];
}
