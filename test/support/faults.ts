import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { listEntries } from "../../fixtures/builders/files.ts";
import { type Files, library, type Machine, type Project, type Result } from "./index.ts";

export const onPosix = process.platform !== "win32";
export const FOO = "foo/1.0.0/haxelib";

/** The tree hash as the docs define it, worked out with none of the product's code. */
export function treeHash(files: Files): string {
  const digest = (data: string | Buffer) => createHash("sha256").update(data).digest("hex");
  const lines = listEntries(files)
    .filter(({ isFolder }) => !isFolder)
    .sort((a, b) => Buffer.compare(Buffer.from(a.path), Buffer.from(b.path)))
    .map(({ path, content, symlink }) => `${digest(symlink ?? content)}  ${path}\n`);
  return `tree-sha256:${digest(lines.join(""))}`;
}

export interface PinOptions {
  source?: string;
  into?: string;
  /** Adds the hash of these files. */
  hashOf?: Files;
  hook?: string;
}

/** A lock file as lix writes it, by default for version 1.0.0 from Haxelib. */
export function pin(name: string, options: PinOptions = {}): Files {
  const { source = `haxelib:/${name}#1.0.0`, into = `${name}/1.0.0/haxelib`, hashOf, hook } = options;
  const lines = [
    `# @install: lix --silent download "${source}" into ${into}`,
    hashOf && `# @integrity: ${treeHash(hashOf)}`,
    hook && `# @post-install: cd \${HAXE_LIBCACHE}/${into} && ${hook}`,
    `-cp \${HAXE_LIBCACHE}/${into}/src`,
    `-D ${name}=1.0.0`,
  ];
  return { [`haxe_libraries/${name}.hxml`]: lines.filter(Boolean).join("\n") };
}

export const pins = (names: string[], options: (name: string) => PinOptions = () => ({})): Files =>
  Object.assign({}, ...names.map((name) => pin(name, options(name))));

/** A hook that adds a letter to `runs` in the home folder. */
export const COUNTING_HOOK = `node -e "fs.appendFileSync(path.join(os.homedir(),'runs'),'x')"`;

export function hookRuns({ home }: Machine): number {
  return existsSync(join(home, "runs")) ? readFileSync(join(home, "runs")).length : 0;
}

/** Bytes that don't compress, and are the same on every run. */
export function noise(size: number, seed = ""): Buffer {
  return createHash("shake256", { outputLength: size }).update(seed).digest();
}

export const bigLibrary = (name: string, size = 300_000): Files =>
  library(name, "1.0.0", { files: { "data.bin": noise(size, name) } });

export function cached({ cache }: Machine, path: string): string {
  return readFileSync(join(cache, path), "utf8");
}

/** The work folders and locks in the library cache. */
export function leftovers({ cache }: Machine): string[] {
  const folders = ["work", "locks"].map((name) => join(cache, ".hxlock", "v1", name));
  return folders.flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : []));
}

/** For commands that must fail cleanly: exit 1, a next step, and no stack trace. Gives their stderr. */
export async function failure(running: Promise<Result>): Promise<string> {
  const { code, stdout, stderr } = await running;
  if (code === 1 && stderr.includes("hint:") && !/\n\s+at .*:\d+|may be a fault in hxlock/.test(stderr)) return stderr;
  throw new Error(`Expected a clean failure, got exit ${code}:\n${stdout}${stderr}`);
}

export interface DiskFault {
  /** Functions of `node:fs`. */
  calls: string[];
  /** A regular expression, for a path with forward slashes. */
  path: string;
  /** An error code, or `KILL` to end the process as `kill -9` does. */
  effect: string;
  /** How many matching calls pass before the first fault. */
  after?: number;
  times?: number;
}

export function withDiskFault(project: Project, fault: DiskFault): Project {
  const preload = pathToFileURL(join(import.meta.dirname, "disk-faults.mjs"));
  return project.with({ env: { NODE_OPTIONS: `--import=${preload}`, DISK_FAULT: JSON.stringify(fault) } });
}
