import { cpSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { COUNTING_HOOK, cached, FOO, failure, hookRuns, pin, withDiskFault } from "../../support/faults.ts";
import { createWorld, library, ok, program, writeFiles } from "../../support/index.ts";

const foo = library("foo", "1.0.0", { files: { "README.md": "Read me" } });

async function downloaded() {
  const world = await createWorld();
  world.haxelib.publish(foo);
  const project = world.project({ ...program("foo"), ...pin("foo", { hashOf: foo, hook: COUNTING_HOOK }) });
  await ok(project.hxlock("download"));
  world.forgetRequests();
  return { world, project, folder: join(world.machine.cache, FOO) };
}

test("verify names each changed and missing file, but no added one, and makes no request", async () => {
  const { world, project, folder } = await downloaded();
  writeFiles(folder, { "obj/built.o": "" });
  await ok(project.hxlock("verify"));
  writeFiles(folder, { "src/Foo.hx": "edited" });
  rmSync(join(folder, "README.md"));

  const { code, stdout, stderr } = await project.hxlock("verify");

  expect(code).toBe(1);
  expect(world.normalize(stdout)).toBe(`foo: damaged (<cache>/${FOO})\n  changed: src/Foo.hx\n  missing: README.md\n`);
  expect(stderr).toContain("hxlock verify --repair");
  const [verdict] = JSON.parse((await world.project().hxlock("verify", "--all", "--json")).stdout).libraries;
  expect(verdict).toMatchObject({
    name: "foo",
    state: "damaged",
    changedFiles: ["src/Foo.hx"],
    missingFiles: ["README.md"],
  });
  expect(world.requests).toEqual([]);
});

test("a lock file that can't be read doesn't stop verify from checking the others", async () => {
  const { project, folder } = await downloaded();
  writeFiles(folder, { "src/Foo.hx": "edited" });
  writeFiles(project.dir, { "haxe_libraries/bar.hxml": "<<<<<<< HEAD\n-D a\n=======\n-D b\n>>>>>>> other\n" });

  const { code, stdout, stderr } = await project.hxlock("verify");

  expect(code).toBe(1);
  expect(stdout).toContain("changed: src/Foo.hx");
  expect(stderr).toContain("bar.hxml:1");
});

test("verify --repair keeps the edits aside and runs the hook again, and changes nothing if it can't download", async () => {
  const { world, project, folder } = await downloaded();
  writeFiles(folder, { "src/Foo.hx": "a day's work" });
  await world.stopServers();
  await failure(project.hxlock("verify", "--repair"));
  expect(cached(world.machine, `${FOO}/src/Foo.hx`)).toBe("a day's work");
  await world.startServers();

  const { stderr } = await ok(project.hxlock("verify", "--repair"));

  expect(readFileSync(join(/moved aside to (.+)/.exec(stderr)?.[1] ?? "", "src/Foo.hx"), "utf8")).toBe("a day's work");
  expect(hookRuns(world.machine)).toBe(2);
  await ok(project.hxlock("verify"));
});

test("verify compares a folder of lix's that has no hash with a fresh download", async () => {
  const world = await createWorld();
  world.haxelib.publish(foo);
  writeFiles(join(world.machine.cache, FOO), { ...foo, "README.md": "edited" });

  const { code, stdout } = await world.project(pin("foo")).hxlock("verify");

  expect(code).toBe(1);
  expect(stdout).toContain("changed: README.md");
});

test("a cache that CI restored is rehashed and used, even read-only, unless a file has changed", async () => {
  const { world, project, folder } = await downloaded();
  const { cache } = world.machine;
  renameSync(cache, `${cache}-saved`);
  cpSync(`${cache}-saved`, cache, { recursive: true });
  const readOnly = withDiskFault(project, { calls: ["mkdirSync"], path: "/\\.hxlock/", effect: "EROFS" });

  expect((await ok(readOnly.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\n");
  writeFiles(folder, { "README.md": "edited" });
  expect(await failure(readOnly.hxlock("download"))).toContain("read-only");
  writeFiles(folder, foo);
  await ok(project.hxlock("download"));

  expect(world.requests).toEqual([]);
  expect(hookRuns(world.machine)).toBe(1);
});
