// Unpacks Debian 13's Haxe 4.3, haxelib 4.1 and Neko into a folder, and prints the value for TEST_HAXE.
// It needs Debian's apt but not root, and changes nothing outside that folder.
import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { multiarch } from "../fixtures/system-haxe.mjs";

const SUITE = "trixie";
const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";

const defaultFolder = fileURLToPath(new URL("../node_modules/.cache", import.meta.url));
const folder = join(resolve(process.argv[2] ?? defaultFolder), "haxe-4.3");
const prefix = join(folder, "usr");
const completeMark = join(folder, "complete");

function output(command, args, options = {}) {
  return execFileSync(command, args, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], ...options });
}

/** The Debian mirror that this system uses. */
function mirrorAddress() {
  const query = ["indextargets", "--format", "$(REPO_URI)", "Label: Debian"];
  const address = existsSync(KEYRING) && output("apt-get", query).split("\n")[0];
  if (!address) throw new Error("apt knows no Debian mirror. This needs Debian, after `apt-get update`.");
  return address;
}

/** Returns the files of the packages and of all that they depend on. apt gets a state of its own for this. */
function downloadPackages(state, names) {
  for (const path of ["lists/partial", "archives/partial", "empty"]) mkdirSync(join(state, path), { recursive: true });
  writeFileSync(join(state, "status"), "");
  writeFileSync(join(state, "sources.list"), `deb [signed-by=${KEYRING}] ${mirrorAddress()} ${SUITE} main\n`);
  // The system's hooks would clean or refresh the system's own caches.
  writeFileSync(join(state, "apt.conf"), "#clear APT::Update;\n#clear DPkg;\n");
  const settings = Object.entries({
    "Dir::Etc::SourceList": join(state, "sources.list"),
    "Dir::Etc::SourceParts": join(state, "empty"),
    "Dir::State": state,
    "Dir::State::status": join(state, "status"),
    "Dir::Cache": state,
    "Acquire::Languages": "none",
    "Debug::NoLocking": "true",
  }).flatMap(([name, value]) => ["-o", `${name}=${value}`]);
  const aptGet = (...args) => output("apt-get", ["-qq", "-c", join(state, "apt.conf"), ...settings, ...args]);
  aptGet("update", "--error-on=any");
  aptGet("install", "--download-only", "--no-install-recommends", ...names);
  const archives = join(state, "archives");
  return readdirSync(archives).flatMap((name) => (name.endsWith(".deb") ? [join(archives, name)] : []));
}

/** The programs need a newer C library than the system may have, so they get the unpacked one. */
function relink(unpacked) {
  const libraries = join(prefix, "lib", multiarch);
  const loaderName = readdirSync(libraries).find((name) => name.startsWith("ld-linux"));
  const loader = join(libraries, loaderName);
  const patchelf = (...args) => output(loader, ["--library-path", libraries, join(unpacked, "patchelf"), ...args]);
  for (const name of ["haxe", "haxelib", "neko"]) {
    const program = join(prefix, "bin", name);
    copyFileSync(join(unpacked, name), program);
    // Unlike a RUNPATH, an RPATH outranks LD_LIBRARY_PATH and also serves the ndlls that the program loads.
    patchelf("--set-interpreter", loader, "--force-rpath", "--set-rpath", libraries, program);
  }
}

function unpack() {
  console.error(`setup: unpacking Haxe 4.3 into ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  const scratch = join(folder, "scratch");
  for (const file of downloadPackages(scratch, ["haxe", "neko", "patchelf"])) output("dpkg", ["-x", file, folder]);
  // Tests put bin/ on PATH, where the other packages' programs would hide the system's.
  renameSync(join(prefix, "bin"), join(scratch, "bin"));
  mkdirSync(join(prefix, "bin"));
  relink(join(scratch, "bin"));
  rmSync(scratch, { recursive: true });
  writeFileSync(completeMark, prefix);
}

try {
  // The programs hold absolute paths, so a folder that has moved is unpacked again.
  if (!existsSync(completeMark) || readFileSync(completeMark, "utf8") !== prefix) unpack();
  console.log(prefix);
} catch (error) {
  console.error(`setup: can't unpack Haxe 4.3: ${error.message}`);
  process.exitCode = 1;
}
