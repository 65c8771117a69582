// HXLOCK_HAXE: another compiler for one run, in place of the project's pin.
import { isAbsolute, resolve } from "node:path";
import { HxlockError, unlessBroken } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import type { Scope } from "../project/scope.ts";
import { type HaxeVersion, parseHaxeVersion } from "./version.ts";

export const HAXE_VARIABLE = "HXLOCK_HAXE";

export const CHANGE_OVERRIDE = `Correct ${HAXE_VARIABLE}, or unset it to use the Haxe that .haxerc pins.`;

/** An empty value, as a CI matrix gives for the pinned compiler, is none. */
export const overrideText = (host: Host): string | undefined => variable(host, HAXE_VARIABLE)?.trim() || undefined;

function readOverride(host: Host): HaxeVersion | "system" | undefined {
  const text = overrideText(host);
  if (text === undefined || text === "system") return text;
  const version = unlessBroken(() => parseHaxeVersion(text));
  if (!version)
    throw new HxlockError(`${HAXE_VARIABLE} is "${text}", which is not a Haxe version.`, {
      hint: "Unset it, or set it to a release such as 4.3.7, stable, latest, nightly, a nightly's hash, an absolute path or system.",
    });
  if (version.kind !== "path" || isAbsolute(text)) return version;
  throw new HxlockError(`${HAXE_VARIABLE} is "${text}", which would be another folder for each program of a build.`, {
    hint: `Set it to the whole path, ${resolve(host.cwd, text)}.`,
  });
}

export const usesSystemHaxe = (host: Host): boolean => readOverride(host) === "system";

/** A library's own scope keeps its pin, since what its hook builds goes into a cache that other runs use. */
export function overridingVersion(host: Host, scope: Scope): HaxeVersion | undefined {
  const override = readOverride(host);
  return override === "system" || scope.project !== scope ? undefined : override;
}

/** The newest downloaded compiler, which an alias in `.haxerc` means, would mostly be the pinned one. */
export const awaitsLookUp = (host: Host, scope: Scope): boolean => overridingVersion(host, scope)?.kind === "alias";
