import { existsSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createWorld, executable, library, ok, symlink, writeFiles } from "../../support/index.ts";
import { hasLauncher, Launchers } from "../../support/launchers.ts";
import { haxerc, vendored } from "../../support/shims.ts";

const SEED = Number(process.env.LAUNCHER_SEED ?? 1);
const STEPS = Number(process.env.LAUNCHER_STEPS ?? 80);

/** Prints all that a compiler is given. The two variables left out are the test's own. */
const REPORTER = executable('#!/bin/sh\nprintf "%s\\n" "$0" "$@"; pwd; env | grep -Ev "^(NODE_OPTIONS|_)=" | sort\n');
const CALLS = [
  ...["haxe build.hxml", "haxe --cwd link -lib foo inner.hxml", "haxelib path foo local", "haxelib list"],
  ...["haxelib libpath bar", "neko x"],
];

async function setUp() {
  const world = await createWorld();
  for (const version of ["4.2.0", "4.3.0"]) writeFiles(world.machine.seedToolchain(version), { haxe: REPORTER });
  world.haxelib.publish(library("bar", "1.0.0"), library("bar", "2.0.0"));
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }));
  const project = world.project({
    ...haxerc("4.3.0"),
    ...vendored("local"),
    "build.hxml": "-lib foo\nmore.hxml",
    "sub/build.hxml": "-lib local",
    "sub/inner.hxml": "-D sub",
    "other/inner.hxml": "-D other",
    "libs/linked/haxelib.json": '{ "name": "local" }',
    link: symlink("sub"),
  });
  const locks = [];
  await ok(project.hxlock("install", "foo"));
  locks.push(project.lock("bar"));
  await ok(project.hxlock("install", "bar#1.0.0"));
  locks.push(project.lock("bar"));
  const local = project.lock("local");
  await ok(project.hxlock("dev", "local", "libs/linked"));
  return { world, project, locks, locals: [local, local.replace("1.0.0", "1.0.1"), project.lock("local")] };
}

/** Each changes one thing, to the state that its number chooses. */
function changesOf({ world, project, locks, locals }, env) {
  const { cache, root } = project.machine;
  const choose = (options, act) => (number) => act(options[number % options.length]);
  // In place and with one time for ever, as a restored backup or a coarse clock would have it.
  const file = (path, ...texts) =>
    choose(texts, (text) => {
      if (text === undefined) return rmSync(project.path(path), { force: true });
      writeFileSync(project.path(path), text);
      utimesSync(project.path(path), 1000, 1000);
    });
  const variable = (name, ...values) =>
    choose([undefined, ...values], (value) => Object.assign(env, { [name]: value }));
  const rc = (...args) => haxerc(...args)[".haxerc"];
  const remove = (...paths) => choose(paths, (path) => rmSync(path, { recursive: true, force: true }));
  const toggle = (path) => () => (existsSync(path) ? renameSync(path, `${path}.off`) : renameSync(`${path}.off`, path));
  const neko = join(root, "neko", "versions", `2.4.0-${readFileSync(join(root, "versions/4.3.0/platform.txt"))}`);
  writeFiles(neko, { neko: REPORTER });
  return {
    pin: file("haxe_libraries/bar.hxml", ...locks, ...locks, undefined),
    "local lock": file("haxe_libraries/local.hxml", ...locals),
    "linked manifest": file("libs/linked/haxelib.json", '{ "version": "1.0.0" }', '{ "version": "2.0.0" }'),
    "other lock": file("haxe_libraries/more.hxml", "-D more=1.0.0", "-D more=2.0.0", undefined),
    hxml: file("build.hxml", "-lib foo\nmore.hxml", "-lib bar\nmore.hxml", "-lib local"),
    "included hxml": file("more.hxml", "-D one", "-D two", "%FLAVOUR%.hxml", "-D ${FLAVOUR}", undefined),
    ".haxerc": file(".haxerc", rc("4.3.0"), rc("4.2.0"), rc("4.3.0", "mixed")),
    "nearer .haxerc": file("sub/.haxerc", rc("4.2.0"), undefined, undefined),
    link: choose(["sub", "other"], (target) => {
      rmSync(project.path("link"));
      project.write({ link: symlink(target) });
    }),
    cache: remove(cache, join(cache, "bar"), join(cache, "foo/1.0.0/haxelib"), join(cache, ".hxlock")),
    "standard library": toggle(join(root, "versions/4.3.0/std")),
    "stock repository": choose([undefined, world.folder()], (folder) =>
      file(join(project.machine.home, ".haxelib"), folder)(0),
    ),
    HAXE_LIBCACHE: variable("HAXE_LIBCACHE", world.folder(), ""),
    HAXELIB_PATH: variable("HAXELIB_PATH", world.folder()),
    HAXEPATH: variable("HAXEPATH", join(root, "versions/4.3.0"), "/elsewhere"),
    HXLOCK_SCOPE: variable("HXLOCK_SCOPE", project.dir),
    NEKOPATH: variable("NEKOPATH", neko, "/mine"),
    FLAVOUR: variable("FLAVOUR", "sweet", "sour"),
  };
}

test.runIf(hasLauncher)(
  `a launcher answers as the Node shim does, whatever changes between calls (seed ${SEED})`,
  { timeout: STEPS * 10_000 },
  async () => {
    const made = await setUp();
    const env = {};
    const changes = changesOf(made, env);
    const launchers = await Launchers.of(made.world, made.project);
    const step = fc.record({
      change: fc.constantFrom(...Object.keys(changes)),
      state: fc.nat(59),
      call: fc.constantFrom(...CALLS),
      cwd: fc.constantFrom(".", ".", "sub"),
    });
    const history = [];
    const outcomes = { hit: 0, miss: 0 };

    for (const { change, state, call, cwd } of fc.sample(step, { seed: SEED, numRuns: STEPS, unbiased: true })) {
      const [bin, ...args] = call.split(" ");
      const launch = () => launchers.with({ cwd, env }).run(bin, ...args);
      // A fresh record is what the change has to outdate. The first call may write a note instead.
      if (!(await launch()).isHit) await launch();
      changes[change](state);
      history.push(`${change} ${state}, then ${call} in ${cwd}`);

      const { isHit, ...answer } = await launch();
      const requestCount = made.world.requests.length;
      const expected = await made.project.with({ cwd, env })[bin](...args);

      expect(answer, history.join("\n")).toEqual(expected);
      // A stale hit would have left the download to Node.
      if (expected.code === 0) expect(made.world.requests.length, history.join("\n")).toBe(requestCount);
      outcomes[isHit ? "hit" : "miss"]++;
    }
    expect(Math.min(outcomes.hit, outcomes.miss), JSON.stringify(outcomes)).toBeGreaterThan(STEPS / 10);
  },
);
