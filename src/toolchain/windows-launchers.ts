import { basename, dirname, join } from "node:path";
import { captureChild } from "../base/child.ts";
import { copyFileSync, linkSync, mkdirSync, writeFileSync } from "../base/disk.ts";
import { isDirectory, isFile, listFolder, removeTree, renameWithRetry } from "../base/files.ts";
import { type Host, LAUNCHER_VARIABLE, variable } from "../base/host.ts";
import { stampIfPresent } from "../base/reads.ts";
import { metadataDir } from "../cache/entries.ts";
import { sha256 } from "../cache/tree-hash.ts";

const BINS = ["haxe", "haxelib", "neko", "hxlock", "lix"];

/**
 * Editors and build tools start `haxe.exe` without a shell, so a batch file is not enough. The launcher hands the
 * rest of its own command line to Node untouched, and picks the bin by its own file name. Without the `--`,
 * Node would act on an `--env-file` anywhere among the arguments.
 */
export function launcherSource(nodePath: string, binDir: string): string {
  const literal = (text: string): string => `@"${text.replaceAll('"', '""')}"`;
  return `using System;
using System.Diagnostics;
using System.IO;

static class Launcher {
  static int Main() {
    string line = Environment.CommandLine;
    int end = 0;
    for (bool quoted = false; end < line.Length && (quoted || !Char.IsWhiteSpace(line[end])); end++) {
      if (line[end] == '"') quoted = !quoted;
    }
    string name = Path.GetFileNameWithoutExtension(typeof(Launcher).Assembly.Location).ToLowerInvariant();
    string script = Path.Combine(${literal(binDir)}, name);
    var start = new ProcessStartInfo(${literal(nodePath)}, "-- \\"" + script + "\\"" + line.Substring(end));
    Environment.SetEnvironmentVariable("${LAUNCHER_VARIABLE}", Process.GetCurrentProcess().Id.ToString());
    start.UseShellExecute = false;
    Console.CancelKeyPress += (sender, press) => { press.Cancel = true; };
    using (var child = Process.Start(start)) {
      child.WaitForExit();
      return child.ExitCode;
    }
  }
}
`;
}

/** cmd.exe reads a batch file in a legacy code page, so a home folder such as `Zoë` is named by its variable. */
export function batchLauncher(nodePath: string, script: string, profile?: string): string {
  const quote = (path: string): string => {
    const isInProfile = profile !== undefined && path.toLowerCase().startsWith(`${profile.toLowerCase()}\\`);
    const rest = (isInProfile ? path.slice(profile.length) : path).replaceAll("%", "%%");
    return `"${isInProfile ? "%USERPROFILE%" : ""}${rest}"`;
  };
  return `@${quote(nodePath)} -- ${quote(script)} %*\r\n`;
}

/** Fills a folder under a temporary name. Losing the race for the final name is success. */
async function buildOnce(dir: string, fill: (staged: string) => void | Promise<void>): Promise<string> {
  if (isDirectory(dir)) return dir;
  const staged = `${dir}.${process.pid}.tmp`;
  mkdirSync(staged, { recursive: true });
  try {
    await fill(staged);
    if (!isDirectory(dir)) renameWithRetry(staged, dir);
  } catch (error) {
    if (!isDirectory(dir)) throw error;
  } finally {
    removeTree(staged);
  }
  return dir;
}

/** Builds the launchers with the C# compiler that is part of Windows. Batch files serve where that fails. */
export function ensureLaunchers(host: Host, root: string): Promise<string> {
  const { nodePath, binDir } = host;
  const source = launcherSource(nodePath, binDir);
  return buildOnce(join(metadataDir(root), "shims", sha256(source).slice(0, 12)), async (staged) => {
    const profile = variable(host, "USERPROFILE");
    for (const name of BINS) {
      writeFileSync(join(staged, `${name}.cmd`), batchLauncher(nodePath, join(binDir, name), profile));
    }
    const framework = join(variable(host, "SystemRoot") ?? "C:\\Windows", "Microsoft.NET");
    const csc = ["Framework64", "Framework"].map((bits) => join(framework, bits, "v4.0.30319", "csc.exe")).find(isFile);
    if (!csc) return;
    writeFileSync(join(staged, "launcher.cs"), `\uFEFF${source}`);
    const args = ["/nologo", "/optimize", "/out:launcher.exe", "launcher.cs"];
    const built = await captureChild({ file: csc, args, cwd: staged, env: host.env }).catch(() => undefined);
    if (built?.code !== 0) return;
    for (const name of BINS) copyFileSync(join(staged, "launcher.exe"), join(staged, `${name}.exe`));
  });
}

/**
 * Windows looks for `haxelib` in the calling program's folder before PATH. So the compiler runs from a twin of
 * its folder that has no haxelib.exe, and the real folder stays as lix expects it.
 */
export async function isolateCompiler(haxe: string, root: string): Promise<string> {
  const source = dirname(haxe);
  if (!isFile(join(source, "haxelib.exe"))) return haxe;
  const key = sha256(`${haxe}:${stampIfPresent(haxe)?.mtimeMs}`).slice(0, 12);
  const twin = await buildOnce(join(metadataDir(root), "compilers", key), (staged) => {
    for (const name of listFolder(source).filter((file) => file === basename(haxe) || /\.dll$/i.test(file))) {
      try {
        linkSync(join(source, name), join(staged, name));
      } catch {
        copyFileSync(join(source, name), join(staged, name));
      }
    }
  });
  return join(twin, basename(haxe));
}
