// Gets whatever the tests, the demo and the benchmark need and lack. It is silent when nothing is missing.
// It writes only in the checkout, except that root gets Haxe and Neko from apt.
import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { downloadedRoot, findOnPath, findSystemHaxe } from "../fixtures/system-haxe.mjs";
import { fail, installPackages, root, run } from "./checkout.mjs";

const DOWNLOADED_HAXE_VERSION = "4.3.7";

function build() {
  const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const within = (folder) => readdirSync(join(root, folder), { recursive: true }).map((path) => join(folder, path));
  const inputs = [
    "src",
    ...within("src"),
    ...within("native/bin"),
    ...within("scripts/build"),
    "scripts/build.mjs",
    "package.json",
    "package-lock.json",
  ];
  if (Math.max(...inputs.map(modified)) > modified("dist/chunks.json")) run(process.execPath, ["scripts/build.mjs"]);
}

function installHaxePackages() {
  const options = { env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } };
  run("apt-get", ["-qq", "update"], options);
  run("apt-get", ["-qq", "install", "--yes", "--no-install-recommends", "haxe", "neko"], options);
}

function downloadHaxe() {
  mkdirSync(downloadedRoot, { recursive: true });
  const args = [join(root, "bin", "hxlock"), "download", "haxe", DOWNLOADED_HAXE_VERSION];
  run(process.execPath, args, { cwd: downloadedRoot, env: { ...process.env, HAXE_ROOT: downloadedRoot } });
  if (!findSystemHaxe()) fail(`Haxe and Neko are still missing from ${downloadedRoot}`);
}

installPackages(root);
// Without links, so that lix's bins never get onto a PATH in place of ours.
installPackages(join(root, "fixtures", "lix"), "--no-bin-links");
build();
if (!findSystemHaxe() && process.getuid?.() === 0 && findOnPath("apt-get")) installHaxePackages();
if (!findSystemHaxe()) downloadHaxe();
if (!findOnPath("git")) fail("git is needed and is not on PATH: install it");
