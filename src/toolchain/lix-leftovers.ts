import { isFile } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { lixLauncherScript, programsOnPath } from "./system.ts";

/**
 * On Windows, lix's install script puts .exe files beside npm's .cmd files, and npm doesn't remove them with lix.
 * They win over our .cmd files, and exit with 1 and no output.
 */
export function lixLeftovers(host: Host): string[] {
  if (host.platform !== "win32") return [];
  const programs = ["haxe", "haxelib", "neko"].flatMap((name) => [...programsOnPath(host, name, [".exe"])]);
  const once = new Map(programs.map((path) => [path.toLowerCase(), path]));
  return [...once.values()].filter((path) => {
    const script = lixLauncherScript(path);
    return script !== undefined && !isFile(script);
  });
}

export function describeLeftovers(paths: readonly string[]): string {
  return `lix left programs on PATH that fail without a message: ${paths.join(", ")}`;
}
