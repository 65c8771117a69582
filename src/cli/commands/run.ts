import { parse, resolve } from "node:path";
import { HxlockError, isKind } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { isStartedByTool } from "../../project/caller.ts";
import { adviceOnProgram } from "../../project/known-tools.ts";
import type { CommandSpec } from "../command.ts";

export const run: CommandSpec = {
  name: "run",
  operands: "<name> [args...]",
  summary: "run a library's script",
  details:
    "All that follows the name goes to the library. `hxlock NAME` does the same, unless NAME is a command. `hxlock ClassName` runs a Haxe class from the project or its scripts/ folder, and `hxlock FILE.hxml` builds.",
  examples: ["hxlock run lime build html5", "hxlock formatter -s src", "hxlock ExportAssets sword shield"],
  completes: "libraries",
  async run(session, [name = "", ...args]) {
    return (await import("../../workflows/build/run-library.ts")).runLibrary(session, name, args, session.host.cwd);
  },
};

export const runHaxelib: CommandSpec = {
  name: "run-haxelib",
  operands: "<path> [args...]",
  summary: "run the script of the library in a folder",
  examples: ["hxlock run-haxelib ../mytool --check"],
  completes: "files",
  async run(session, [path = "", ...args]) {
    const { cwd } = session.host;
    const { runFolder } = await import("../../workflows/build/run-library.ts");
    return runFolder(session, { root: resolve(cwd, path) }, args, cwd);
  },
};

/** `exec` starts a tool, unless the command is the shim itself or a shell to type in. */
function isTypedByPerson(host: Host, file: string, args: readonly string[]): boolean {
  const { name } = parse(file);
  const isShell =
    /^((ba|da|fi|k|z)?sh|nu|cmd|pwsh|powershell)$/i.test(name) && args.every((word) => /^-[il]+$/.test(word));
  return !isStartedByTool(host) && (name === "haxelib" || isShell);
}

export const exec: CommandSpec = {
  name: "exec",
  operands: "<command> [args...]",
  summary: "run any command inside the scope",
  details: "The command gets this project's haxe, haxelib and neko first on its PATH.",
  examples: ["hxlock exec make", "hxlock exec nekotools boot app.n"],
  completes: "files",
  async run(session, [file = "", ...args]) {
    const { runChild } = await import("../../base/process/child.ts");
    const { ensureToolchain } = await import("../../workflows/restore/on-demand.ts");
    const { childEnvironment } = await import("../../toolchain/environment.ts");
    // The command may not need a compiler. If it does, the shim tries again and explains.
    const toolchain = await ensureToolchain(session).catch(() => undefined);
    const env = await childEnvironment(session, toolchain, { isPerson: isTypedByPerson(session.host, file, args) });
    return runChild({ file, args, cwd: session.host.cwd, env }).catch((error: unknown) => {
      const hint = adviceOnProgram(parse(file).name);
      throw hint && isKind(error, "not-found") ? new HxlockError(error.message, { kind: error.kind, hint }) : error;
    });
  },
};
