import { dirname, join, resolve } from "node:path";
import { unlessBroken } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import { readStart, realPath, stampIfPresent } from "../base/reads.ts";
import { askVersion } from "./compiler-version.ts";
import { executableName, isProgram } from "./platform.ts";

function pathEntries(host: Pick<Host, "env" | "platform">): string[] {
  const entries = (variable(host, "PATH") ?? "").split(host.platform === "win32" ? ";" : ":");
  return entries.map((entry) => (host.platform === "win32" ? entry.replace(/^"(.*)"$/, "$1") : entry)).filter(Boolean);
}

/** Every program of this name on PATH, in order. */
export function* programsOnPath(
  host: Host,
  name: string,
  endings = host.platform === "win32" ? [".exe", ".cmd", ".bat"] : [""],
): Generator<string> {
  for (const entry of pathEntries(host)) {
    for (const ending of endings) {
      const path = resolve(host.cwd, entry, name + ending);
      const stamp = stampIfPresent(path);
      if (stamp?.kind === "file" && stamp.size > 0 && (host.platform === "win32" || stamp.isExecutable)) yield path;
    }
  }
}

/** Whether a path is a folder of shims in any root, or lies in one. */
export const isAmongShims = (path: string): boolean => /[\\/]\.hxlock[\\/]v1[\\/]shims[\\/]/.test(path);

/** The script that a program starts, if it is one of the launchers that lix makes on Windows. */
export function lixLauncherScript(path: string): string | undefined {
  const start = unlessBroken(() => readStart(path).toString()) ?? "";
  return /^MZ.*\0node "([^"\0]+(?:haxe|haxelib|neko)shim\.js)"\0/s.exec(start)?.[1];
}

/** Whose shim a program is, if it is one. Starting a shim in place of the real tool would never end. */
export function shimOwner(path: string): "hxlock" | "lix" | undefined {
  // Some drives of Windows, such as RAM disks, can't tell.
  const real = unlessBroken(() => realPath(path)) ?? path;
  if ([path, real].some(isAmongShims)) return "hxlock";
  const start = unlessBroken(() => readStart(path).toString("latin1"));
  if (start === undefined) return undefined;
  const isScript = start.startsWith("#!") || /\.(cmd|bat)$/i.test(path);
  if (isScript && /require\("\.\/launch\.js"\)|hxlock[\\/]bin[\\/]/.test(start)) return "hxlock";
  const isLixScript = /(haxe|haxelib|neko)shim(\.js)?\b/.test(real + (isScript ? start : ""));
  // On Windows lix puts an .exe launcher beside npm's .cmd file.
  const isLixLauncher =
    /\.exe$/i.test(path) && (lixLauncherScript(path) || shimOwner(path.replace(/exe$/i, "cmd")) === "lix");
  return isLixScript || isLixLauncher ? "lix" : undefined;
}

/** The real `haxe`, `haxelib` or `neko` on PATH, looked for first in the folder of `beside`. */
export function findSystemTool(host: Host, name: string, beside?: string): string | undefined {
  const sibling = beside && join(dirname(beside), executableName(name, host.platform));
  if (sibling && isProgram(sibling) && !shimOwner(sibling)) return sibling;
  for (const path of programsOnPath(host, name)) if (!shimOwner(path)) return path;
  return undefined;
}

export interface SystemHaxe {
  path: string;
  version: string;
}

export function findSystemHaxe(host: Host): SystemHaxe | undefined {
  const path = findSystemTool(host, "haxe");
  const version = path && askVersion(host, path);
  return path && version ? { path, version } : undefined;
}
