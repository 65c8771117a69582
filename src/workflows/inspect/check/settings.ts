import { isAbsolute, join } from "node:path";
import { toHxlockError } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { lineFinder, readText } from "../../../base/text.ts";
import { HAXERC } from "../../../project/haxerc.ts";
import { findHaxercConflict } from "../../../project/haxerc-sides.ts";
import type { Scope } from "../../../project/scope.ts";
import { type Finding, findingAt, unreadable } from "./finding.ts";

/** Writes .haxerc anew, with the version that can still be made out in it. */
function recreateScope(scope: Scope, text: string): string {
  const version = /"version"\s*:\s*"([^"]+)"/.exec(text)?.[1] ?? "stable";
  const commands = ["scope delete", "scope create", `use haxe ${quoteForDisplay(version)}`];
  return commands.map((command) => `hxlock ${scope.isGlobal ? "--global " : ""}${command}`).join(" && ");
}

/** Checks `.haxerc`. After an `unreadable` finding, not even the cache's folder is known. */
export function checkSettings(scope: Scope): Finding[] {
  const text = readText(join(scope.dir, HAXERC)) ?? "";
  const conflict = findHaxercConflict(scope.dir);
  const fix = conflict?.sides.length ? "hxlock install" : recreateScope(scope, text);
  try {
    const { version } = scope.config;
    if (conflict) return [findingAt(HAXERC, conflict.line, "two-pins", "repeats a key, as after a merge.", fix)];
    if (!isAbsolute(version) || scope.isGlobal) return [];
    const line = lineFinder(text)(text.indexOf('"version"'));
    return [findingAt(HAXERC, line, "local-path", `pins a path of one machine: ${version}`, "hxlock use haxe stable")];
  } catch (error) {
    return [unreadable(HAXERC, toHxlockError(error).message, fix)];
  }
}
