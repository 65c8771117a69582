import { runShim } from "./records/run-shim.ts";
import { runHaxe } from "./run-haxe.ts";

export function main(binDir: string): void {
  runShim(binDir, runHaxe);
}
