import { readFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { executable, type Files, library, type Project, under, type World, writeFiles } from "./index.ts";

export const onPosix = process.platform !== "win32";

export const lines = (text: string): string[] => text.split("\n").slice(0, -1);
export const slashed = (path: string): string => path.replaceAll("\\", "/");

/** Arguments that a shell, a batch file or one of our own parsers would be tempted to touch. */
export const AWKWARD_ARGUMENTS = [
  "--help",
  "--silent",
  "-lib",
  "x.hxml",
  "a b",
  "",
  "${HOME}",
  "%PATH%",
  "it's",
  "é;*",
];

/** A library in the project's `libs/` with a hand-written lock file, which spares a test the install. */
export function vendored(name: string, extraLines: string[] = [], files: Files = {}, version = "1.0.0"): Files {
  const lock = [...extraLines, `-cp \${SCOPE_DIR}/libs/${name}/src`, `-D ${name}=${version}`].join("\n");
  return { ...under(`libs/${name}/`, library(name, version, { files })), [`haxe_libraries/${name}.hxml`]: lock };
}

export function mainClass(name: string, body: string): Files {
  return { [`${name}.hx`]: `class ${name.split("/").at(-1)} { static function main() { ${body} } }\n` };
}

export const haxerc = (version: string, resolveLibs = "scoped"): Files => ({
  ".haxerc": JSON.stringify({ version, resolveLibs }),
});

/** Puts a library into a repository of stock haxelib, as `haxelib install` would. */
export function installInRepository(repository: string, files: Files): void {
  const { name, version } = JSON.parse(String(files["haxelib.json"]));
  const folder = join(repository, name.replaceAll(".", ","));
  writeFiles(folder, { ".current": version, ...under(`${version.replaceAll(".", ",")}/`, files) });
}

/** Installs a stand-in for a Haxe release that isn't available here. It prints its arguments, one a line. */
export function installEchoCompiler(world: World, version: string): void {
  writeFiles(world.machine.seedToolchain(version), { haxe: executable('#!/bin/sh\nprintf "%s\\n" "$@"\n') });
}

export async function resolveArgs(project: Project, ...args: string[]): Promise<string[]> {
  const { code, stdout, stderr } = await project.haxe("--run", "resolve-args", ...args);
  if (code !== 0) throw new Error(stderr);
  return lines(stdout);
}

export function freePort(): Promise<number> {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => resolve(port));
    });
  });
}

export function isListening(port: number, host = "127.0.0.1"): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, host, () => {
      socket.destroy();
      resolve(true);
    }).on("error", () => resolve(false));
  });
}

export const PATIENTLY = { timeout: 60_000, interval: 25 };

/** Haxe that prints the id of the process that runs it. */
export const PRINT_PID = 'Sys.println("pid " + eval.luv.Pid.getPid() + ".");';
export const pidIn = (output: string): number => Number(/pid (\d+)\./.exec(output)?.[1]);

/** A process that has ended counts as gone although nobody has collected it yet, as happens in a container. */
export function isAlive(pid: number): boolean {
  const { execFileSync } = process.getBuiltinModule("node:child_process");
  try {
    process.kill(pid, 0);
    if (process.platform === "linux") return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
    return !onPosix || !execFileSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" }).includes("Z");
  } catch {
    return false;
  }
}
