import { HxlockError } from "../base/errors.ts";

export type HaxeVersion =
  { kind: "release" | "nightly" | "path"; id: string } | { kind: "alias"; id: "stable" | "latest" | "nightly" };

export function parseHaxeVersion(text: string): HaxeVersion {
  const id = text.trim();
  if (id === "stable" || id === "latest" || id === "nightly") return { kind: "alias", id };
  if (id === "edge") return { kind: "alias", id: "nightly" };
  if (/^(\.{1,2}([\\/]|$)|[\\/]|[A-Za-z]:[\\/])/.test(id)) return { kind: "path", id };
  if (/^v?\d+\.\d+\.\d+(-[0-9A-Za-z.-]*[0-9A-Za-z])?$/.test(id)) return { kind: "release", id: id.replace(/^v/, "") };
  if (/^[0-9a-f]{7,40}$/i.test(id)) return { kind: "nightly", id: id.toLowerCase() };
  throw new HxlockError(`"${text}" is not a Haxe version.`, {
    hint:
      id === "system"
        ? "To use the Haxe on PATH, set HXLOCK_HAXE=system. The pin stays as it is for everyone else."
        : "Use a release such as 4.3.7, stable, latest, nightly, a nightly's hash, or a path that starts with ./ or /.",
  });
}

/** Whether the text is a version in itself, which a nightly's hash or a path is not. */
export const isRelease = (text: string): boolean => /^\d+\.\d+\.\d+(-[\w.-]+)?$/.test(text);

/** Oldest first, with previews before their release. The shims need this, and can't afford to load semver. */
export function compareReleases(a: string, b: string): number {
  const key = (version: string): string =>
    (version.includes("-") ? version : `${version}~`).replace(/\d+/g, (digits) => digits.padStart(6, "0"));
  return key(a) < key(b) ? -1 : Number(key(a) > key(b));
}
