// Unpacks Debian 13's Wine 10 and conda-forge's Node for Windows into a folder, and prints the value for TEST_WINDOWS.
import { execFileSync, spawnSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { defaultParent, unpackPackages } from "./debian-13.mjs";

/** The oldest Node that hxlock supports. */
const NODE_VERSION = "20.18.1";
const DOWNLOAD_TIMEOUT_MS = 300_000;
/** Wine takes a library for its own if these bytes follow the DOS header. */
const BUILTIN_MARK = { at: 0x40, text: "Wine builtin DLL".padEnd(32, "\0") };

const folder = join(resolve(process.argv[2] ?? defaultParent), "windows");

function unpackWine(wine) {
  unpackPackages(wine, {
    // The rest of Wine's dependencies are for graphics and sound, and take most of a minute.
    packages: ["wine", "wine64", "libwine", "libz-mingw-w64", "libunwind8", "liblzma5", "libc-bin"],
    withDependencies: false,
    programs: ["usr/lib/wine/wine64", "usr/lib/wine/wineserver64"],
    finish() {
      // libwine's install script does this. Without it, making a prefix never ends.
      const zlib = readFileSync(join(wine, "usr/x86_64-w64-mingw32/lib/zlib1.dll"));
      zlib.write(BUILTIN_MARK.text, BUILTIN_MARK.at, "latin1");
      writeFileSync(join(wine, "usr/lib/x86_64-linux-gnu/wine/x86_64-windows/zlib1.dll"), zlib);
      // The server looks for its code pages here, and else in the system's folders.
      symlinkSync(".", join(wine, "usr/share/wine/wine"));
      // Debian's wineserver is a script that looks in the system's folders.
      renameSync(join(wine, "usr/lib/wine/wineserver64"), join(wine, "usr/lib/wine/wineserver"));
    },
  });
}

function unpackNode(node) {
  const completeMark = join(node, "complete");
  const license = join(node, "LICENSE");
  if (existsSync(license) && existsSync(completeMark) && readFileSync(completeMark, "utf8") === NODE_VERSION) return;
  if (spawnSync("micromamba", ["--version"]).error) {
    throw new Error(
      "Node for Windows comes from conda-forge, which needs `micromamba` on PATH. Install it and try again.",
    );
  }
  console.error(`setup: unpacking Node ${NODE_VERSION} for Windows into ${node}`);
  const scratch = join(folder, "scratch");
  for (const path of [node, scratch]) rmSync(path, { recursive: true, force: true });
  mkdirSync(scratch, { recursive: true });
  const source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"];
  const target = ["--root-prefix", scratch, "--prefix", node, "--always-copy"];
  execFileSync("micromamba", ["create", "--quiet", "--yes", ...source, ...target, `nodejs=${NODE_VERSION}`], {
    stdio: ["ignore", process.stderr, "inherit"],
    timeout: DOWNLOAD_TIMEOUT_MS,
  });
  // The official download has it beside node.exe, where `npm run dist` looks.
  const record = readdirSync(join(node, "conda-meta")).find((name) => name.startsWith("nodejs-"));
  const { extracted_package_dir } = JSON.parse(readFileSync(join(node, "conda-meta", record), "utf8"));
  copyFileSync(join(extracted_package_dir, "info", "licenses", "LICENSE"), license);
  rmSync(scratch, { recursive: true });
  writeFileSync(completeMark, NODE_VERSION);
}

try {
  if (process.platform !== "linux" || process.arch !== "x64") throw new Error("This needs Debian on x64.");
  unpackNode(join(folder, "node"));
  unpackWine(join(folder, "wine"));
  console.log(folder);
} catch (error) {
  console.error(`setup: can't unpack Wine and Node for Windows: ${error.message}`);
  process.exitCode = 1;
}
