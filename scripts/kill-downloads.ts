// Kills a cold `hxlock download` at seeded random moments, and checks the cache with none of hxlock's own code.
// Usage: npm run kill-test -- [--kills 200] [--seed 1]
import { createHash } from "node:crypto";
import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { type Files, listFiles, writeFiles } from "../fixtures/builders/files.ts";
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
async function prepare(world: World): Promise<{ project: Project; entries: Entries }> {
  const postDownload = `node -e "fs.writeFileSync('${HOOK_OUTPUT}', '')"`;
  const libraries = {
    many: bulky("many", 150, 2000),
    large: bulky("large", 1, 3_000_000),
    hooked: bulky("hooked", 20, 2000, { postDownload }),
    tarred: bulky("tarred", 60, 2000),
    cloned: bulky("cloned", 20, 2000),
  };
  world.haxelib.publish(libraries.many, libraries.large, libraries.hooked);
  world.github.repository("team/tarred", libraries.tarred);
  const { url } = world.git.repository("team/cloned", libraries.cloned);
  const project = world.project();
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
  return { project, entries };
}

/** Starts a cold download, and resolves once it has made its first folder, so that no kill is spent on Node's start. */
async function startCold(project: Project): Promise<Running> {
  const { root } = project.machine;
  rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  const running = project.spawn("hxlock", "download");
  running.child.stdin.end();
  while (!existsSync(root) && running.child.exitCode === null) await sleep(1);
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
  if (placed === entries.size) return hasHookRun(entries) ? "6 after the hook" : "5 all in place, hook not done";
  const records = join(project.machine.cache, ".hxlock", "v1", "entries");
  const recorded = existsSync(records) ? listFiles(records).map((path) => path.replace(/\/[^/]*$/, "")) : [];
  if (recorded.some((into) => !existsSync(join(project.machine.cache, into)))) return "4 recorded, not yet renamed";
  const staged = leftovers(project, "work").flatMap(listFiles);
  if (staged.some((path) => /file\d+\.txt$|haxelib\.json$/.test(path))) return "3 unpacking a library";
  return placed > 0 || staged.length > 0 ? "2 fetching" : "1 locking and connecting";
}

function corruptEntries(entries: Entries): string[] {
  const isCorrupt = (folder: string) => existsSync(folder) && !isDeepStrictEqual(digests(folder), entries.get(folder));
  return [...entries.keys()].filter(isCorrupt).map((folder) => `corrupt: ${folder}`);
}

async function problemsOfNextRun(project: Project, entries: Entries): Promise<string[]> {
  const { code, stderr } = await project.hxlock("download", "--locked");
  return [
    ...(code === 0 && !/Waiting|warning/.test(stderr) ? [] : [`the next run exited with ${code}: ${stderr}`]),
    ...[...entries.keys()].filter((folder) => !existsSync(folder)).map((folder) => `missing: ${folder}`),
    ...corruptEntries(entries),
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
  const { project, entries } = await prepare(world);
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
    const running = await startCold(project);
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
    const corrupt = corruptEntries(entries);
    const unhealed = await problemsOfNextRun(project, entries);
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
