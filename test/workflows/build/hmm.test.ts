import { join } from "node:path";
import { expect, test } from "vitest";
import { createWorld, library, ok, program } from "../../support/index.ts";
import { installInRepository, mainClass } from "../../support/shims.ts";
import { BASES } from "../../support/tools.ts";

/** Calls haxelib as hmm does where git tells it nothing: it finds each library up to date, and ignores a failure. */
const HMM = library("hmm", "3.1.0", {
  manifest: { main: "Run" },
  files: mainClass(
    "Run",
    `var args = Sys.args();
    Sys.setCwd(args.pop());
    var command = args.shift();
    var force = args.remove("--force");
    var entries: Array<Dynamic> = haxe.Json.parse(sys.io.File.getContent("hmm.json")).dependencies;
    function haxelib(words: Array<String>) Sys.command("haxelib", ["--never"].concat(words));
    for (e in entries) if (args.length == 0 || args.indexOf(e.name) >= 0) {
      if (force || command == "remove") haxelib(["remove", e.name]);
      if (force || command == "install")
        haxelib(e.type == "git" ? ["git", e.name, e.url, e.ref] : ["install", e.name].concat(e.version == null ? [] : [e.version]));
      if (command == "update") haxelib(["update", e.name]);
      if (command == "lock") Sys.println("Lock " + e.name);
    }`,
  ),
});

async function setUp(version: string | null = "1.0.0") {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  installInRepository(join(world.machine.root, "haxelib"), HMM);
  const repository = world.git.repository("kit", library("kit", "1.0.0"));
  const [first, second] = [repository.head, repository.commit(library("kit", "2.0.0"))];
  const project = world.project(program("base", "kit"));
  const declare = (version: string | null, ref: string) => {
    const kit = { name: "kit", type: "git", url: repository.url, ref };
    project.write({ "hmm.json": JSON.stringify({ dependencies: [{ name: "base", type: "haxelib", version }, kit] }) });
  };
  const hmm = (...args: string[]) => project.haxelib("--global", "run", "hmm", ...args);
  const built = async () => (await ok(project.haxe("build.hxml"))).stdout;
  declare(version, first);
  await ok(hmm("install"));
  return { world, project, repository, first, second, declare, hmm, built };
}

test("check fails once hmm.json has another commit, and the reinstall that it suggests moves the pin", async () => {
  const { project, second, declare, hmm, built } = await setUp();
  await ok(hmm("check"));
  declare("1.0.0", second);

  const { code, stderr } = await hmm("check");
  expect([code, stderr]).toEqual([1, expect.stringMatching(/lists for kit.*haxelib run hmm reinstall/s)]);
  await ok(project.haxelib("run", "hmm", "reinstall"));

  expect(await built()).toBe("base@1.0.0\nkit@2.0.0\n");
  await ok(hmm("check"));
});

test("reinstall moves only the libraries that it names, and keeps their build steps", async () => {
  const { project, second, declare, hmm, built } = await setUp();
  await ok(project.hxlock("install", "base#1.0.0", "--build", "echo made"));
  declare("2.0.0", second);

  await ok(hmm("reinstall", "base"));

  expect([await built(), project.lock("base")]).toEqual([
    "base@2.0.0\nkit@1.0.0\n",
    expect.stringContaining("echo made"),
  ]);
});

test("a reinstall that can't get a release fails, and the pin stays", async () => {
  const { first, declare, hmm, built } = await setUp();
  declare("9.0.0", first);

  const { code, stderr } = await hmm("reinstall");

  expect([code, stderr]).toEqual([1, expect.stringMatching(/no version 9\.0\.0.*lists for base/s)]);
  expect(await built()).toContain("base@1.0.0");
});

test("update moves pins, although a tool asks for it", async () => {
  const { world, hmm, built } = await setUp(null);
  world.haxelib.publish(library("base", "3.0.0"));

  await ok(hmm("update"));

  expect(await built()).toContain("base@3.0.0");
});

test("lock writes the pinned commits, and leaves the releases to hmm", async () => {
  const { project, repository, second, declare, hmm } = await setUp();
  repository.branch("next", second);
  declare("1.0.0", "next");
  await ok(hmm("install"));

  expect((await ok(hmm("lock"))).stdout).toBe("Lock base\n");

  expect(JSON.parse(project.read("hmm.json")).dependencies[1].ref).toBe(second);
});

test("hmm's own command finds an hmm that only the project locks", async () => {
  const world = await createWorld();
  world.haxelib.publish(HMM, ...BASES);
  const project = world.project({ "hmm.json": '{ "dependencies": [{ "name": "base", "type": "haxelib" }] }' });
  await ok(project.haxelib("install", "hmm"));

  await ok(project.haxelib("--global", "run", "hmm", "install"));

  expect(project.locked()).toEqual(["base", "hmm"]);
});
