import { runBin } from "../terminal/entry.ts";
import { runHaxe } from "./run-haxe.ts";

export function main(binDir: string): void {
  runBin(binDir, runHaxe);
}
