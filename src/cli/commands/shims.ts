import { printLines } from "../../terminal/output.ts";
import type { CommandSpec } from "../command.ts";

export const shims: CommandSpec = {
  name: "shims",
  summary: "print the folder of haxe, haxelib and neko",
  details: "Put it first on PATH, or point an editor at it.",
  examples: ["hxlock shims", 'export PATH="$(hxlock shims):$PATH"'],
  async run({ host, scope }) {
    printLines([await (await import("../../toolchain/launchers/folder.ts")).launcherFolder(host, scope.root)]);
  },
};
