import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { startListening } from "../../shims/server/editor.ts";
import { baseSaying, filesWith } from "../../support/edits.ts";
import { createWorld, library, ok, type Project, type World, writeFiles } from "../../support/index.ts";
import { mainClass } from "../../support/shims.ts";

// Two projects share a cache and a server. For a longer search, set ORDER_SEED and ORDER_STEPS.
const FIRST_SEED = Number(process.env.ORDER_SEED ?? 1);
const STEPS = Number(process.env.ORDER_STEPS ?? 24);

const GAME = {
  ...mainClass("Main", 'Sys.println(Base.id() + " " + Made.id());'),
  "build.hxml": "-lib base\n-main Main\n--interp",
};
const madeSaying = (text: string) => `class Made { public static function id() return '${text}'; }`;
const GENERATED = {
  "src/Made.hx": madeSaying("none"),
  ...mainClass("src/Run", `sys.io.File.saveContent("src/Made.hx", "${madeSaying('tool in " + Sys.args()[0] + "')}");`),
};
const release = (text: string, version = "1.0.0") =>
  library("base", version, { manifest: { main: "Run" }, files: { ...GENERATED, ...baseSaying(text) } });

interface Turn {
  world: World;
  project: Project;
  /** A text that no other turn has. */
  mark: string;
  /** The marks of the user's edits, which must stay on the disk. */
  edits: string[];
}

/** Changes what `id()` returns, and keeps each earlier edit in the file. */
function editModule(path: string, { mark, edits }: Turn): void {
  if (!existsSync(path) || readFileSync(path).length === 0) return;
  writeFileSync(path, readFileSync(path, "utf8").replace('";', ` ${mark}";`));
  edits.push(mark);
}

async function cacheFolder(project: Project): Promise<string | undefined> {
  const folder = (await project.haxelib("libpath", "base")).stdout.trim();
  return folder.startsWith(project.machine.cache) ? folder : undefined;
}

const hxlock =
  (...args: string[]) =>
  ({ project }: Turn) =>
    project.hxlock(...args);

const ACTIONS: Record<string, (turn: Turn) => unknown> = {
  "install 1.0.0": hxlock("install", "base#1.0.0"),
  "install a branch": hxlock("install", "gh:me/base#main"),
  "install --force": hxlock("install", "base#1.0.0", "--force"),
  update: hxlock("update"),
  download: hxlock("download"),
  "download --force": hxlock("download", "--force"),
  "verify --repair": hxlock("verify", "--repair"),
  prune: hxlock("cache", "prune"),
  clean: hxlock("cache", "clean", "--yes"),
  "patch --off": hxlock("patch", "base", "--off"),
  "dev --off": hxlock("dev", "base", "--off"),
  "--build ''": hxlock("install", "base", "--build", ""),
  "--build": ({ project, mark }) =>
    project.hxlock(
      "install",
      "base",
      "--build",
      `node -e "fs.writeFileSync('src/Made.hx',process.argv[1])" "${madeSaying(mark)}"`,
    ),
  dev: ({ world, project, mark }) => project.hxlock("dev", "base", world.folder(release(`dev ${mark}`))),
  "run the tool": ({ project }) => project.haxelib("run", "base", project.dir),
  async "patch and edit"(turn) {
    await turn.project.hxlock("patch", "base", "Base");
    editModule(turn.project.path("haxe_patches/base/Base.hx"), turn);
  },
  async "edit the cache"(turn) {
    const folder = await cacheFolder(turn.project);
    if (folder) editModule(join(folder, "src/Base.hx"), turn);
  },
  async "add to the cache"({ project, mark, edits }) {
    const folder = await cacheFolder(project);
    if (!folder) return;
    writeFiles(folder, { [`project/${edits.length}.cpp`]: mark });
    edits.push(mark);
  },
};

/** What the project's files say, worked out with none of the product's code. */
function allowedOutputs(project: Project, sources: Map<string, string>): string[] {
  const lock = project.lock("base").replace(/^# @previous.*/m, "");
  const idIn = (path: string) => /return "(.*)";/.exec(readFileSync(path, "utf8"))?.[1];
  const copy = project.path("haxe_patches/base/Base.hx");
  const source = /@install:.*#(\S+)"/.exec(lock)?.[1];
  const own = source ? sources.get(source) : idIn(join(/^-cp (.*)/m.exec(lock)?.[1] ?? "", "Base.hx"));
  const id = lock.includes("haxe_patches") && existsSync(copy) ? idIn(copy) : own;
  const ofStep = /@post-install:.*return '(.*)'/.exec(lock)?.[1] ?? "none";
  return [ofStep, `tool in ${project.dir}`].map((made) => `${id} ${made}\n`);
}

test.each([0, 1, 2].map((offset) => FIRST_SEED + offset))(
  "after any commands and edits, builds agree with the lock files or fail, and no edit is lost (seed %d)",
  async (seed) => {
    const world = await createWorld();
    const sources = new Map(["1.0.0", "1.2.0"].map((version) => [version, `base@${version}`]));
    for (const [version, text] of sources) world.haxelib.publish(release(text, version));
    const repository = world.github.repository("me/base");
    const push = (text: string) => sources.set(repository.commit(release(text)), text);
    push("first commit");
    const projects = [world.project(GAME), world.project(GAME)] as const;
    for (const project of projects) await ok(project.hxlock("install", "base#1.0.0"));
    const { server, port } = await startListening(projects[0]);
    onTestFinished(server.killTree);

    const step = fc.tuple(fc.constantFrom(...Object.keys(ACTIONS)), fc.constantFrom(0, 0, 1));
    const [edits, story]: [string[], string[]] = [[], []];
    let agreed = 0;
    for (const [name, index] of fc.sample(fc.noBias(step), { seed, numRuns: STEPS })) {
      const mark = `mark-${story.push(`${index}: ${name}`)}.`;
      if (name === "update") push(`commit ${story.length}`);
      await ACTIONS[name]?.({ world, project: projects[index], mark, edits });

      const buildBothWays = async (project: Project) => {
        for (const door of [[], ["--connect", `${port}`]]) {
          const { code, stdout, stderr } = await project.haxe(...door, "build.hxml");
          const output = stdout.replace(/.*Using dev version.*\n/, "");
          if (code === 0)
            expect(allowedOutputs(project, sources), `${door} after ${story.join(", ")}`).toContain(output);
          else expect(stdout + stderr, story.join(", ")).toContain("its files were edited");
          agreed += Number(code === 0);
        }
      };
      await Promise.all(projects.map(buildBothWays));
      const dirs = [world.machine.cache, ...projects.map(({ dir }) => dir)];
      const lost = edits.filter((edit) => dirs.every((dir) => filesWith(dir, edit).length === 0));
      expect(lost, story.join(", ")).toEqual([]);
    }
    expect(agreed).toBeGreaterThan(STEPS);
  },
  STEPS * 10_000,
);
