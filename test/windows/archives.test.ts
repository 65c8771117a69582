import { appendFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure, pins } from "../support/faults.ts";
import { type Files, library, listFiles, ok, symlink, tarGz, under, zip } from "../support/index.ts";
import { createWindows } from "./support/index.ts";

/** Installs a library under Wine, and checks that Linux locks it alike. */
async function installed(files: Files) {
  const windows = await createWindows();
  const { world } = windows;
  world.haxelib.publish(library("lib", "1.0.0", { files }));
  const onLinux = world.project();
  await ok(onLinux.hxlock("install", "lib"));
  const project = windows.project();
  const { stderr } = await ok(project.hxlock("install", "lib"));
  expect(project.lock("lib")).toBe(onLinux.lock("lib"));
  return { world, project, onLinux, stderr, folder: join(windows.cache, "lib/1.0.0/haxelib") };
}

test("folders that differ in case become one", async () => {
  const files = { "Docs/a.md": "a", "docs/b.md": "b", "src/Pack/A.hx": "A", "src/pack/B.hx": "B" };

  const { project, stderr, folder } = await installed(files);

  expect(stderr).not.toContain("warning");
  const merged = ["docs/a.md", "docs/b.md", "haxelib.json", "src/Lib.hx", "src/pack/A.hx", "src/pack/B.hx"];
  expect(listFiles(folder)).toEqual(merged);
  expect((await project.hxlock("verify")).stderr).toBe("Verified 1 library\n");
});

test("files that Windows can't name are renamed with a warning, and still verified and mirrored", async () => {
  const { world, project, onLinux, stderr, folder } = await installed({
    "README.md": "upper",
    "Readme.md": "lower",
    "docs/aux.md": "device",
    "docs/why?/a:b.": "signs",
    BUILD: "beside a folder",
    "build/a.txt": "a",
  });

  expect(stderr).toMatch(/warning: .*"Readme\.md" and "README\.md" collide/);
  expect(stderr).toContain(`"docs/aux.md" has a name that Windows doesn't allow`);
  expect(readFileSync(join(folder, "Readme.md"), "utf8")).toBe("lower");
  const renamed = readdirSync(join(folder, ".hxlock-renamed")).map((name) => join(folder, ".hxlock-renamed", name));
  const contents = renamed.map((path) => readFileSync(path, "utf8"));
  expect(contents.toSorted()).toEqual(["beside a folder", "device", "signs", "upper"]);

  await world.stopServers();
  await ok(project.hxlock("mirror", "out", "--no-toolchain"));
  const teammate = onLinux.onAnotherMachine().with({ env: { HXLOCK_MIRROR: join(project.dir, "out") } });
  await ok(teammate.hxlock("download"));
  expect(readFileSync(join(teammate.machine.cache, "lib/1.0.0/haxelib/docs/aux.md"), "utf8")).toBe("device");

  appendFileSync(renamed[contents.indexOf("upper")] as string, "edited");
  expect((await project.hxlock("verify")).stdout).toMatch(/^lib: damaged .*\n {2}changed: README\.md\n$/);
});

test("leading folders are dropped as on Linux, whatever their names", async () => {
  const windows = await createWindows();
  const lib = library("lib");
  const twoTops = { ...under("Top/", lib), "top/a.md": "a" };
  const pinned = (name: string, archive: Buffer, hashOf: Files): Files =>
    pins([name], () => ({ source: windows.world.web.put(`/${name}`, archive), hashOf }));
  const project = windows.project({
    ...pinned(
      "device",
      tarGz({ ...under("aux/", { ...lib, "empty/": "" }), "aux/b": { hardlink: "aux/src/Lib.hx" } }),
      {
        ...lib,
        b: lib["src/Lib.hx"] as string,
      },
    ),
    ...pinned("twins", zip(twoTops), twoTops),
  });

  const { stderr } = await ok(project.hxlock("download", "--locked"));

  expect(stderr).toContain("Downloaded 2 of 2 libraries");
  expect(readdirSync(join(windows.cache, "device/1.0.0/haxelib"))).toEqual(["b", "empty", "haxelib.json", "src"]);
});

test("clashing sources are refused, as is a link that would leave the root once its rival is renamed", async () => {
  const windows = await createWindows();
  const lib = library("lib");
  const archives: Record<string, Buffer> = {
    source: zip({ ...lib, "src/LIB.hx": "" }),
    link: tarGz({ ...lib, "src/top": symlink(".."), SRC: symlink("a/b/c"), out: symlink("Src/top/..") }),
    reserved: tarGz({ ...lib, "aux.md": "", ".hxlock-renamed": symlink("src") }),
  };
  const project = windows.project(
    pins(Object.keys(archives), (name) => ({ source: windows.world.web.put(`/${name}`, archives[name] as Buffer) })),
  );

  const message = await failure(project.hxlock("download"));

  expect(message).toMatch(/source \(.*refused: "src\/Lib\.hx" and "src\/LIB\.hx" collide/);
  expect(message).toMatch(/link \(.*refused: a link leaves the root folder: "out"/);
  expect(message).toMatch(/reserved \(.*refused: "aux\.md" has a name that Windows doesn't allow/);
  for (const name of Object.keys(archives)) expect(existsSync(join(windows.cache, name))).toBe(false);
});
