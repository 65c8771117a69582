import { readFileSync } from "node:fs";
import { join } from "node:path";
import { lixScript } from "../../fixtures/lix/oracle.ts";
import { type Files, listFiles, type Machine, ok, type Project } from "./index.ts";
import { systemPath } from "./machine.ts";

/** The haxe.exe, haxelib.exe and neko.exe that lix's install script writes on Windows, for a lix in `binFolder`. */
export function lixLaunchers(binFolder: string): Files {
  const installer = readFileSync(join(lixScript("lix"), "..", "postinstall.js"), "utf8");
  const template = Buffer.from(/"(TVqQ[^"]+)"/.exec(installer)?.[1] ?? "", "base64");
  const placeholder = template.indexOf("abcdefghijklmnop");
  const launcher = (name: string) => {
    const exe = Buffer.from(template).fill(0, placeholder, placeholder + 256);
    exe.write(`node "${binFolder.replaceAll("\\", "/")}/${name}shim.js"`, placeholder);
    return [`${name}.exe`, exe];
  };
  return Object.fromEntries(["haxe", "haxelib", "neko"].map(launcher));
}

/** The bytes of every file in a folder. */
export function bytesIn(folder: string): Record<string, string> {
  return Object.fromEntries(listFiles(folder).map((path) => [path, readFileSync(join(folder, path), "latin1")]));
}

/** Makes `shell` the login shell, and takes our bins off PATH, so that only a profile can bring them back. */
export function logInWith(machine: Machine, shell: string, PATH = systemPath().join(":")): void {
  Object.assign(machine.env, { SHELL: shell, PATH, XDG_CACHE_HOME: join(machine.dir, "caches") });
}

export async function shimsOf(project: Project): Promise<string> {
  return (await ok(project.hxlock("shims"))).stdout.trim();
}
