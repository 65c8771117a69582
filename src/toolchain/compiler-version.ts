import { join } from "node:path";
import { tryToWrite } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { forgoRecord } from "../base/inputs.ts";
import { stampIfPresent } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { metadataDir } from "../cache/entries.ts";
import type { Toolchain } from "./installed.ts";
import { isRelease } from "./version.ts";

const ANSWER_TIMEOUT_MS = 10_000;
const VERSION = /\d+\.\d+\.\d+[\w.+-]*/;

/** By the path of their notes, which a read-only root can't keep. */
const answers = new Map<string, string | undefined>();

/** Starts a compiler to ask for its version. Haxe 3 prints it on stderr. */
export function askVersion(host: Host, haxe: string): string | undefined {
  forgoRecord();
  // Windows can start a batch file only through cmd.exe.
  const shell = host.platform === "win32" && !/\.exe$/i.test(haxe);
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { status, stdout, stderr } = spawnSync(shell ? `"${haxe}" -version` : haxe, shell ? [] : ["-version"], {
    cwd: host.cwd,
    // With this variable the answer would be that of a server.
    env: { ...host.env, HAXE_COMPILATION_SERVER: undefined },
    shell,
    stdio: ["ignore", "pipe", "pipe"],
    encoding: "utf8",
    timeout: ANSWER_TIMEOUT_MS,
  });
  return status === 0 ? VERSION.exec(`${stdout}\n${stderr}`)?.[0] : undefined;
}

/** Named after the binary's stamp. Nix gives every file one mtime, and an archive or `cp -p` keeps an old one. */
function notePath(root: string, haxe: string): string {
  const stats = stampIfPresent(haxe);
  return join(metadataDir(root), "compiler-versions", `${stats?.ino}-${stats?.size}-${stats?.ctimeMs}`);
}

/** Asks whatever is remembered, since a version manager's script stays the same when its compiler changes. */
export function refreshVersion(host: Host, root: string, haxe: string): string | undefined {
  const note = notePath(root, haxe);
  const version = askVersion(host, haxe);
  answers.set(note, version);
  if (version && version !== readText(note)) tryToWrite(note, version);
  return version;
}

/** The version that a compiler has, such as `5.0.0-alpha.1+5dfa08f`. Undefined for one that doesn't run. */
export function compilerVersion(
  host: Host,
  root: string,
  { version, haxe }: Pick<Toolchain, "version" | "haxe">,
): string | undefined {
  if (isRelease(version)) return version;
  const note = notePath(root, haxe);
  if (answers.has(note)) return answers.get(note);
  return VERSION.exec(readText(note) ?? "")?.[0] ?? refreshVersion(host, root, haxe);
}
