// Unpacks packages of Debian 13 into a folder, from which their programs run on an older Debian too.
// It needs Debian's apt but not root, and changes nothing outside that folder.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { multiarch } from "../fixtures/system-haxe.mjs";

const SUITE = "trixie";
const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";
/** patchelf, and what it runs on. */
const RELINKER = ["patchelf", "libc6", "libgcc-s1", "libstdc++6"];

export const defaultParent = fileURLToPath(new URL("../node_modules/.cache", import.meta.url));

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

/** Returns the packages' files. apt gets a state of its own for this. */
function downloadPackages(state, names, withDependencies) {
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
  const archives = join(state, "archives");
  const aptGet = (...args) =>
    output("apt-get", ["-qq", "-c", join(state, "apt.conf"), ...settings, ...args], { cwd: archives });
  aptGet("update", "--error-on=any");
  if (withDependencies) aptGet("install", "--download-only", "--no-install-recommends", ...names);
  else aptGet("download", ...names);
  return readdirSync(archives).flatMap((name) => (name.endsWith(".deb") ? [join(archives, name)] : []));
}

/** The programs need a newer C library than the system may have, so they get the unpacked one. */
function relink(folder, programs) {
  const libraries = join(folder, "usr", "lib", multiarch);
  const loaderName = readdirSync(libraries).find((name) => name.startsWith("ld-linux"));
  const loader = join(libraries, loaderName);
  const patchelf = ["--library-path", libraries, join(folder, "usr", "bin", "patchelf")];
  // Unlike a RUNPATH, an RPATH outranks LD_LIBRARY_PATH and also serves the libraries that the program loads later.
  const changes = ["--set-interpreter", loader, "--force-rpath", "--set-rpath", libraries];
  for (const program of programs) output(loader, [...patchelf, ...changes, join(folder, program)]);
}

/** Tests put bin/ on PATH, where the other packages' programs would hide the system's. */
function keepOnlyInBin(folder, programs) {
  for (const name of readdirSync(join(folder, "usr", "bin"))) {
    if (!programs.includes(`usr/bin/${name}`)) rmSync(join(folder, "usr", "bin", name));
  }
}

/**
 * Unpacks `packages`, unless an earlier call has. `programs` are the paths in `folder`
 * that are made to run from there, and `finish` does what the packages' install scripts would.
 */
export function unpackPackages(folder, { packages, withDependencies = true, programs, finish }) {
  const completeMark = join(folder, "complete");
  // The programs hold absolute paths, so a folder that has moved is unpacked again.
  const request = JSON.stringify({ folder, packages, programs });
  if (existsSync(completeMark) && readFileSync(completeMark, "utf8") === request) return;
  console.error(`setup: unpacking ${packages.join(", ")} into ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  const scratch = join(folder, "scratch");
  const files = downloadPackages(scratch, [...packages, ...RELINKER], withDependencies);
  for (const file of files) output("dpkg", ["-x", file, folder]);
  rmSync(scratch, { recursive: true });
  relink(folder, programs);
  keepOnlyInBin(folder, programs);
  finish?.();
  writeFileSync(completeMark, request);
}
