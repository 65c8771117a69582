import { execFileSync } from "node:child_process";
import { existsSync, readlinkSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { failure, leftovers, onPosix, pin, pins, withDiskFault } from "../support/faults.ts";
import {
  createWorld,
  executable,
  type Files,
  library,
  listFiles,
  ok,
  symlink,
  tar,
  tarGz,
  under,
  type World,
  writeFiles,
  zip,
} from "../support/index.ts";

const lib = library("lib");
const MEGABYTE = 1024 * 1024;

/** One project that pins all of these archives, so that one process tries them all. */
function projectOf(world: World, archives: Record<string, Buffer>, hashOf?: Files) {
  const publish = (name: string) => world.web.put(`/${name}`, archives[name] as Buffer);
  return world.project(pins(Object.keys(archives), (name) => ({ source: publish(name), hashOf })));
}

async function expectRefused(cases: Record<string, [archive: Buffer, reason: string]>, env = {}): Promise<void> {
  const world = await createWorld();
  const archives = Object.fromEntries(Object.entries(cases).map(([name, [archive]]) => [name, archive]));
  const project = projectOf(world, archives).with({ env });

  const messages = (await failure(project.hxlock("download"))).split("\n  - ");

  for (const [name, [, reason]] of Object.entries(cases)) {
    expect(messages.find((message) => message.startsWith(`${name} (`)) ?? `${name} was accepted`).toContain(reason);
  }
  expect([...world.machine.cachedFiles(), ...leftovers(world.machine)]).toEqual([]);
  expect(listFiles(world.dir).filter((path) => path.endsWith("escaped"))).toEqual([]);
}

describe("an archive is refused, and nothing of it is kept", () => {
  test("when an entry leaves the root", () =>
    expectRefused({
      up: [zip({ ...lib, "../../escaped": "" }), "leaves the root"],
      inner: [tarGz({ ...lib, "src/../../escaped": "" }), "leaves the root"],
      backslash: [zip({ ...lib, "..\\..\\escaped": "" }), "leaves the root"],
      drive: [zip({ ...lib, "C:/escaped": "" }), "leaves the root"],
      absolute: [tar({ ...lib, "/escaped": "" }), "an absolute path"],
      newline: [zip({ ...lib, "a\nb": "" }), "a line break"],
      long: [zip({ ...lib, [`${"a/".repeat(20_000)}b`]: "" }), "too long a path"],
    }));

  test("when a link leaves the root, by itself or through others", () =>
    expectRefused({
      up: [tarGz({ ...lib, out: symlink("..") }), '"out" -> ".."'],
      absolute: [zip({ ...lib, out: symlink("/escaped") }), "a link leaves the root"],
      stripped: [tarGz(under("root/", { ...lib, out: symlink("../root") })), "a link leaves the root"],
      chain: [tarGz({ ...lib, "src/top": symlink(".."), out: symlink("src/top/..") }), "a link leaves the root"],
      spelling: [
        tarGz({ ...lib, "src/top": symlink(".."), SRC: symlink("a/b/c"), out: symlink("src/top/..") }),
        "a link leaves the root",
      ],
      through: [tarGz({ ...lib, out: symlink(".."), "out/escaped": "" }), "below its link"],
      hard: [tar({ ...lib, copy: { hardlink: "../escaped" } }), "leaves the root"],
    }));

  test("when it is damaged or empty", () => {
    const flipped = zip(lib, { store: true });
    flipped.write("X", flipped.indexOf("class Lib"));
    return expectRefused({
      crc: [flipped, "fails its CRC"],
      gzip: [tarGz(lib).subarray(0, -20), "damaged"],
      between: [tar(lib).subarray(0, 1024), "cut short"],
      nothing: [Buffer.alloc(0), "an empty file"],
      folders: [zip({ "src/": "" }), "holds no files"],
    });
  });

  test.runIf(process.platform === "linux")("when it has a sparse file, in any format (needs GNU tar)", async () => {
    const { dir } = await createWorld();
    writeFiles(dir, under("lib/", { ...lib, holes: "" }));
    truncateSync(join(dir, "lib/holes"), MEGABYTE);
    const packed = (...flags: string[]) => execFileSync("tar", ["-cSf", "-", ...flags, "lib"], { cwd: dir });
    await expectRefused({
      gnu: [packed("--format=gnu"), 'sparse file, "lib/holes"'],
      pax: [packed("--format=posix"), 'sparse file, "lib/holes"'],
      oldpax: [packed("--format=posix", "--sparse-version=0.0"), "sparse file"],
    });
  });

  test("when it is past a limit, whatever it declares", () => {
    const zeros = Buffer.alloc(3 * MEGABYTE);
    const many = Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`file${index}`, ""]));
    return expectRefused(
      {
        download: [zip({ ...lib, zeros }, { store: true }), "HXLOCK_MAX_SIZE_MB"],
        zip: [zip({ ...lib, zeros }), "HXLOCK_MAX_SIZE_MB"],
        tar: [tarGz({ ...lib, zeros }), "HXLOCK_MAX_SIZE_MB"],
        padded: [gzipSync(tar(lib, { trailingJunk: zeros })), "HXLOCK_MAX_SIZE_MB"],
        lying: [zip({ ...lib, zeros: { content: zeros, declaredSize: 10 } }), "damaged"],
        zipped: [zip(many), "HXLOCK_MAX_ENTRIES"],
        tarred: [tarGz(many), "HXLOCK_MAX_ENTRIES"],
        nested: [zip({ ...lib, [`${"a/".repeat(60)}b`]: "" }), "HXLOCK_MAX_ENTRIES"],
      },
      { HXLOCK_MAX_SIZE_MB: "2", HXLOCK_MAX_ENTRIES: "50" },
    );
  });
});

test("the odd archives that people publish all give the same tree", async () => {
  const world = await createWorld();
  const files = { ...lib, "docs/Übersicht 😀.md": "é", [`${"long/".repeat(30)}name`]: "" };
  const withBackslashes = Object.entries(files).map(([path, file]) => [path.replaceAll("/", "\\"), file]);
  const archives = {
    backslashes: zip(Object.fromEntries(withBackslashes), { dos: true }),
    slashes: zip(under("/", files)),
    deep: zip(under("a/b/", files), { dataDescriptors: true }),
    junk: zip(files, { trailingJunk: "\r\n--boundary--" }),
    comment: zip(files, { comment: "hi", declaredCommentLength: 500 }),
    twice: zip([["haxelib.json", "earlier"], ...Object.entries(files)]),
    dotted: tar(under("./", files)),
    padded: tarGz(files, { trailingJunk: Buffer.alloc(100) }),
  };

  const { stderr } = await ok(projectOf(world, archives, files).hxlock("download", "--locked"));

  expect(stderr).toContain("Downloaded 8 of 8");
});

test.runIf(onPosix)("executable bits and safe links are kept, and setuid is not (POSIX modes)", async () => {
  const world = await createWorld();
  const files = { ...lib, tool: executable("#!/bin/sh"), root: { mode: 0o4755 }, "src/link": symlink("../tool") };
  const { url, head } = world.git.repository("team/lib", files);
  const project = projectOf(world, { zip: zip(files), tar: tarGz(files) }, files);
  project.write(pin("git", { source: `git:${url}#${head}`, hashOf: files }));

  await ok(project.hxlock("download"));

  for (const name of ["zip", "tar", "git"]) {
    const at = (path: string) => join(world.machine.cache, name, "1.0.0/haxelib", path);
    expect(["tool", "root", "haxelib.json"].map((path) => statSync(at(path)).mode & 0o4100)).toEqual([0o100, 0o100, 0]);
    expect(readlinkSync(at("src/link"))).toBe("../tool");
  }
});

test("where links are not allowed, as on Windows, they become files with the same hash", async () => {
  const world = await createWorld();
  const files = { ...lib, link: symlink("src") };
  const project = projectOf(world, { lib: tarGz(files) }, files);

  await ok(withDiskFault(project, { calls: ["symlinkSync"], path: "", effect: "EPERM" }).hxlock("download"));

  expect(statSync(join(world.machine.cache, "lib/1.0.0/haxelib/link")).isFile()).toBe(true);
  await ok(project.hxlock("verify"));
});

test("sources that collide on a case-insensitive disk are named, and refused on such a disk", async () => {
  const world = await createWorld();
  const project = projectOf(world, { lib: zip({ ...lib, "src/LIB.hx": "" }) });

  const { code, stderr } = await project.hxlock("download");

  expect(stderr).toMatch(/"src\/Lib\.hx" and "src\/LIB\.hx" collide/);
  expect(code).toBe(existsSync(project.path(".HAXERC")) ? 1 : 0);
});

test("memory doesn't grow with an archive's size", async () => {
  const world = await createWorld();
  const size = 256 * MEGABYTE;
  const files = { ...lib, zeros: Buffer.alloc(size) };
  const project = projectOf(world, { stored: zip(files, { store: true }), packed: tarGz(files, { level: 1 }) });
  // Sampled, since on Linux a child's maxRSS starts at that of its parent.
  const sampler = `let peak = 0;
    setInterval(() => { peak = Math.max(peak, process.memoryUsage.rss()); }, 5).unref();
    process.on("exit", () => console.log(peak));`;
  project.write({ "peak.mjs": sampler });
  const preload = `--import=${pathToFileURL(project.path("peak.mjs"))}`;

  const { stdout } = await ok(project.with({ env: { NODE_OPTIONS: preload } }).hxlock("download"));

  expect(Number(stdout)).toBeGreaterThan(0);
  expect(Number(stdout)).toBeLessThan(size);
});
