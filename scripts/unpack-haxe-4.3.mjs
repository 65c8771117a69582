// Unpacks Debian 13's Haxe 4.3, haxelib 4.1 and Neko into a folder, and prints the value for TEST_HAXE.
import { join, resolve } from "node:path";
import { defaultParent, unpackPackages } from "./debian-13.mjs";

const folder = join(resolve(process.argv[2] ?? defaultParent), "haxe-4.3");

try {
  unpackPackages(folder, {
    packages: ["haxe", "neko"],
    programs: ["usr/bin/haxe", "usr/bin/haxelib", "usr/bin/neko"],
  });
  console.log(join(folder, "usr"));
} catch (error) {
  console.error(`setup: can't unpack Haxe 4.3: ${error.message}`);
  process.exitCode = 1;
}
