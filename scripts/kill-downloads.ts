// Kills `hxlock download` at seeded random moments, and checks the cache with none of hxlock's own code. Every second
// run starts with nothing, and the others with a git store that has an earlier commit.
// Usage: npm run kill-test -- [--kills 200] [--seed 1]

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { type Files, listFiles, under, writeFiles } from "../fixtures/builders/files.ts";
import { gitEnvironment, lfsPointer } from "../fixtures/builders/git-repository.ts";
import { library } from "../fixtures/builders/library.ts";
import { ok, type Running } from "../test/support/processes.ts";
import type { Project } from "../test/support/project.ts";
import { World } from "../test/support/world.ts";

const HOOK_OUTPUT = "built-by-hook";
const CALIBRATION_RUNS = 3;

/** A folder under its final name, and the digest of each file that belongs in it. */
type Entries = Map<string, Record<string, string>>;

const { values } = parseArgs({
  options: { kills: { type: "string", default: "200" }, seed: { type: "string", default: "1" } },
});
const kills = Number(values.kills);
if (!(Number.isInteger(kills) && kills > 0)) throw new Error("--kills takes a whole number above 0.");

const seeded = (key: string, length: number) =>
  createHash("shake256", { outputLength: length }).update(`${values.seed} ${key}`).digest();
const list = (folder: string) => (existsSync(folder) ? readdirSync(folder) : []);

const storeOf = ({ machine }: Project) => join(machine.cache, ".hxlock", "v1", "git");

function digests(folder: string): Record<string, string> {
  const read = (path: string) => (lstatSync(path).isSymbolicLink() ? readlinkSync(path) : readFileSync(path));
  const digest = (path: string) => createHash("md5").update(read(path)).digest("hex");
  const paths = listFiles(folder).filter((path) => path !== HOOK_OUTPUT);
  return Object.fromEntries(paths.map((path) => [path, digest(join(folder, path))]));
}

function bulky(name: string, count: number, size: number, manifest = {}): Files {
  const files = Array.from({ length: count }, (_, index) => [
    `src/part${index % 10}/file${index}.txt`,
    seeded(`${name} ${index}`, size),
  ]);
  return library(name, "1.0.0", { manifest, files: Object.fromEntries(files) });
}

/** Publishes and locks the libraries. What they should hold comes from the published files. */
async function prepare(world: World): Promise<{ project: Project; entries: Entries; earlierStore: string }> {
  const postDownload = `node -e "fs.writeFileSync('${HOOK_OUTPUT}', '')"`;
  const libraries = {
    many: bulky("many", 150, 2000),
    large: bulky("large", 1, 3_000_000),
    hooked: bulky("hooked", 20, 2000, { postDownload }),
    tarred: bulky("tarred", 60, 2000),
    cloned: { ...bulky("cloned", 20, 2000), ".gitattributes": "*.ogg filter=lfs\n", "a.ogg": seeded("sound", 500_000) },
  };
  world.haxelib.publish(libraries.many, libraries.large, libraries.hooked);
  world.github.repository("team/tarred", libraries.tarred);
  const [cloned, native] = [world.git.repository("team/cloned"), world.git.repository("team/native")];
  const { url } = cloned;
  const commit = (files: Files, inner: Files) =>
    cloned.commit(files, { submodules: { native: { url: native.url, commit: native.commit(inner) } } });
  const project = world.project();
  const earlierStore = world.folder();
  commit(bulky("cloned", 10, 2000), bulky("native", 10, 2000));
  await ok(project.hxlock("install", `git:${url}`));
  cpSync(storeOf(project), earlierStore, { recursive: true });
  const inner = bulky("native", 20, 20_000);
  commit({ ...libraries.cloned, "a.ogg": world.git.largeFile(libraries.cloned["a.ogg"]) }, inner);
  Object.assign(libraries.cloned, under("native/", inner), {
    ".gitmodules": `${cloned.git("show", "HEAD:.gitmodules")}\n`,
  });
  await ok(project.hxlock("install", "many", "large", "hooked", "gh:team/tarred", `git:${url}`));
  await ok(project.hxlock("download"));

  const { root, cache } = world.machine;
  const entries: Entries = new Map();
  for (const [name, files] of Object.entries(libraries)) {
    const published = world.folder();
    writeFiles(published, files);
    entries.set(join(cache, / into (\S+)/.exec(project.lock(name))?.[1] as string), digests(published));
  }
  // For the toolchain, the reference is this undisturbed download.
  for (const parent of [join(root, "versions"), join(root, "neko", "versions")]) {
    for (const name of readdirSync(parent)) entries.set(join(parent, name), digests(join(parent, name)));
  }
  return { project, entries, earlierStore };
}

/** Starts a download, and resolves once it has made its first folder, so that no kill is spent on Node's start. */
async function startCold(project: Project, store?: string): Promise<Running> {
  const { root, cache } = project.machine;
  rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  if (store) cpSync(store, storeOf(project), { recursive: true });
  const running = project.spawn("hxlock", "download");
  running.child.stdin.end();
  const hasBegun = () => existsSync(store ? join(cache, ".hxlock", "v1", "work") : root);
  while (!hasBegun() && running.child.exitCode === null) await sleep(1);
  return running;
}

function leftovers({ machine }: Project, kind: "work" | "locks"): string[] {
  const folders = [machine.root, machine.cache].map((base) => join(base, ".hxlock", "v1", kind));
  return folders.flatMap((folder) => list(folder).map((name) => join(folder, name)));
}

const hasHookRun = (entries: Entries) => [...entries.keys()].some((folder) => existsSync(join(folder, HOOK_OUTPUT)));

/** Reads from the disk how far a killed run got. */
function phaseOf(project: Project, entries: Entries): string {
  const placed = [...entries.keys()].filter(existsSync).length;
  if (placed === entries.size)
    return hasHookRun(entries) ? "7 after the hook" : "6 all in place, hook or Git LFS not done";
  const records = join(project.machine.cache, ".hxlock", "v1", "entries");
  const recorded = existsSync(records) ? listFiles(records).map((path) => path.replace(/\/[^/]*$/, "")) : [];
  if (recorded.some((into) => !existsSync(join(project.machine.cache, into)))) return "5 recorded, not yet renamed";
  const staged = leftovers(project, "work").flatMap(listFiles);
  if (staged.some((path) => path.includes("/objects/pack/"))) return "4 git has objects that are not yet stored";
  if (staged.some((path) => /file\d+\.txt$|haxelib\.json$/.test(path))) return "3 unpacking a library";
  return placed > 0 || staged.length > 0 ? "2 fetching" : "1 locking and connecting";
}

/** A file of Git LFS may still be its pointer, until the run has finished. */
function corruptEntries(entries: Entries, isFinished: boolean): string[] {
  const pointer = createHash("md5")
    .update(lfsPointer(seeded("sound", 500_000)))
    .digest("hex");
  const isCorrupt = ([folder, expected]: [string, object]) =>
    existsSync(folder) &&
    ![expected, ...(isFinished ? [] : [{ ...expected, "a.ogg": pointer }])].some((each) =>
      isDeepStrictEqual(digests(folder), each),
    );
  return [...entries].filter(isCorrupt).map(([folder]) => `corrupt: ${folder}`);
}

/** Git itself checks that each stored commit is whole, and that each object has its hash. */
function corruptStores(project: Project, scratch: string): string[] {
  return list(storeOf(project)).flatMap((name) => {
    const [files, lfs] = ["files", "lfs"].map((kind) => join(storeOf(project), name, kind)) as [string, string];
    const parts = list(files).map((part) => join(files, part));
    const tips = parts.map((part) => `${readFileSync(join(part, "tips"), "utf8")}\n`).join("");
    const alternates = parts.map((part) => `${part}\n`).join("");
    writeFiles(scratch, {
      HEAD: "ref: refs/heads/main\n",
      "refs/": "",
      shallow: tips,
      "objects/info/alternates": alternates,
    });
    const fsck = spawnSync("git", ["--git-dir", scratch, "fsck", ...(tips.match(/\w+/g) ?? [])], {
      env: gitEnvironment,
    });
    const isWrong = (oid: string) =>
      createHash("sha256")
        .update(readFileSync(join(lfs, oid)))
        .digest("hex") !== oid;
    return fsck.status !== 0 || list(lfs).some(isWrong) ? [`corrupt store: ${name} ${fsck.stderr}`] : [];
  });
}

async function problemsOfNextRun(project: Project, entries: Entries): Promise<string[]> {
  const { code, stderr } = await project.hxlock("download", "--locked");
  return [
    ...(code === 0 && !/Waiting|warning/.test(stderr) ? [] : [`the next run exited with ${code}: ${stderr}`]),
    ...[...entries.keys()].filter((folder) => !existsSync(folder)).map((folder) => `missing: ${folder}`),
    ...corruptEntries(entries, true),
    ...(hasHookRun(entries) ? [] : ["the hook never ran"]),
    ...[...leftovers(project, "work"), ...leftovers(project, "locks")].map((path) => `not swept: ${path}`),
  ];
}

async function timeColdRun(project: Project): Promise<number> {
  const running = await startCold(project);
  const start = performance.now();
  await ok(running.result);
  return performance.now() - start;
}

const world = await World.start({ toolchain: false });
try {
  const { project, entries, earlierStore } = await prepare(world);
  const scratch = world.folder();
  const projectFiles = project.files();
  const phases = new Map<string, number>();
  const totals = { killed: 0, late: 0, corrupt: 0, unhealed: 0 };
  let windowMs = 0;
  for (let draw = 0; totals.killed < kills; draw++) {
    // Timed again now and then, since the machine's load moves the end of the work.
    if (draw % 50 === 0) {
      const times: number[] = [];
      while (times.length < CALIBRATION_RUNS) times.push(await timeColdRun(project));
      windowMs = Math.max(...times);
      console.error(`${totals.killed} kills so far; a cold run works for up to ${Math.round(windowMs)} ms`);
    }
    const running = await startCold(project, draw % 2 === 1 ? earlierStore : undefined);
    await Promise.race([sleep((seeded(`moment ${draw}`, 4).readUInt32BE() / 2 ** 32) * windowMs), running.result]);
    running.killTree();
    const { code, stderr } = await running.result;
    world.forgetRequests();
    if (code === 0) {
      totals.late++;
      continue;
    }
    if (code !== null && process.platform !== "win32") throw new Error(`A download failed by itself:\n${stderr}`);

    totals.killed++;
    const phase = phaseOf(project, entries);
    phases.set(phase, (phases.get(phase) ?? 0) + 1);
    const corrupt = [...corruptEntries(entries, false), ...corruptStores(project, scratch)];
    const unhealed = [...(await problemsOfNextRun(project, entries)), ...corruptStores(project, scratch)];
    if (!isDeepStrictEqual(project.files(), projectFiles)) corrupt.push("the project's files changed");
    if (corrupt.length > 0) totals.corrupt++;
    if (unhealed.length > 0) totals.unhealed++;
    for (const problem of [...corrupt, ...unhealed]) console.error(`draw ${draw} (${phase.slice(2)}): ${problem}`);
  }

  console.log(`Seed ${values.seed}: ${totals.killed} kills (${totals.late} more draws came after the run's end)`);
  for (const [phase, count] of [...phases].sort()) console.log(`${String(count).padStart(5)}  ${phase.slice(2)}`);
  console.log(`Kills that left a corrupt entry: ${totals.corrupt}`);
  console.log(`Kills that the next run did not heal: ${totals.unhealed}`);
  process.exitCode = totals.corrupt + totals.unhealed > 0 ? 1 : 0;
} finally {
  await world.close();
}
