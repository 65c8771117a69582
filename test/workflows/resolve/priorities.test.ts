import { expect, test } from "vitest";
import { createWorld, type Files, library, ok, type Project, program, zip } from "../../support/index.ts";

const versionOf = (project: Project, name: string) =>
  new RegExp(`^-D ${name}=(.*)$`, "m").exec(project.lock(name))?.[1];
const needing = (name: string, dependencies: Record<string, string>, files?: Files) =>
  library(name, "1.0.0", { dependencies, files });

/** The files of a library that pins `name` itself. */
const pinning = (name: string, version: string, ...lines: string[]): Files => ({
  ".haxerc": '{"version": "4.0.0"}',
  [`haxe_libraries/${name}.hxml`]: [
    `# @install: lix --silent download "haxelib:/${name}#${version}" into ${name}/${version}/haxelib`,
    ...lines,
    `-cp \${HAXE_LIBCACHE}/${name}/${version}/haxelib/src`,
    `-D ${name}=${version}`,
  ].join("\n"),
});

async function worldWithVersionsOfCcc() {
  const world = await createWorld();
  world.haxelib.publish(...["1.0.0", "2.0.0", "3.0.0", "4.0.0"].map((version) => library("ccc", version)));
  return world;
}

test("the user's request wins, then a pin, then a library's lock file, then its manifest", async () => {
  const world = await worldWithVersionsOfCcc();
  world.haxelib.publish(
    needing("plain", { ccc: "1.0.0" }),
    needing("ships", { ccc: "1.0.0" }, pinning("ccc", "2.0.0")),
  );
  const versionAfter = async (...commands: string[][]) => {
    const project = world.project();
    for (const sources of commands) await ok(project.hxlock("install", ...sources));
    return versionOf(project, "ccc");
  };

  expect(await versionAfter(["plain"])).toBe("1.0.0");
  expect(await versionAfter(["plain", "ships"])).toBe("2.0.0");
  expect(await versionAfter(["ccc#3.0.0"], ["plain", "ships"])).toBe("3.0.0");
  expect(await versionAfter(["ccc#3.0.0"], ["ships", "ccc#4.0.0"])).toBe("4.0.0");
});

test("a version that is named deep in the graph beats any version near the top", async () => {
  const world = await worldWithVersionsOfCcc();
  world.haxelib.publish(
    needing("top", { ccc: "", mid: "" }),
    needing("mid", { ccc: "1.0.0" }),
    library("ccc", "5.0.0", { dependencies: { unwanted: "" } }),
  );
  const project = world.project();

  const { stdout, stderr } = await ok(project.hxlock("install", "top"));

  expect(stdout).toBe("+ ccc 1.0.0\n+ mid 1.0.0\n+ top 1.0.0\n");
  expect(stderr).not.toContain("warning");
});

test("what a displaced version wanted no longer counts, and two that displace each other end", async () => {
  const world = await worldWithVersionsOfCcc();
  world.haxelib.publish(
    needing("top", { ccc: "", ddd: "", mid: "" }),
    needing("mid", { ccc: "1.0.0" }),
    library("ccc", "5.0.0", { dependencies: { ddd: "1.0.0" } }),
    needing("ddd", { ccc: "1.0.0" }),
    library("ddd", "2.0.0"),
  );
  const install = async (name: string) => (await ok(world.project().hxlock("install", name))).stdout;
  expect(await install("top")).toBe("+ ccc 1.0.0\n+ ddd 2.0.0\n+ mid 1.0.0\n+ top 1.0.0\n");

  world.haxelib.publish(needing("seesaw", { ccc: "", ddd: "" }));
  expect(await install("seesaw")).toBe("+ ccc 1.0.0\n+ ddd 1.0.0\n+ seesaw 1.0.0\n");
});

test("a version that satisfies every library is preferred to a conflict", async () => {
  const world = await worldWithVersionsOfCcc();
  world.haxelib.publish(needing("aaa", { ccc: ">=1.0.0" }), needing("bbb", { ccc: "2.0.0" }));
  const project = world.project();

  expect((await ok(project.hxlock("install", "aaa", "bbb"))).stderr).not.toContain("warning");
  expect(versionOf(project, "ccc")).toBe("2.0.0");
});

test.each([
  [["aaa"], ["bbb"]],
  [["bbb"], ["aaa"]],
  [["bbb", "aaa"], []],
])("a conflict names both libraries, both versions and a command that switches: %j, %j", async (first, second) => {
  const world = await worldWithVersionsOfCcc();
  world.haxelib.publish(needing("aaa", { ccc: "1.0.0" }), needing("bbb", { ccc: "2.0.0" }));
  const project = world.project();

  let { stderr } = await ok(project.hxlock("install", ...first));
  const kept = versionOf(project, "ccc");
  if (second.length > 0) ({ stderr } = await ok(project.hxlock("install", ...second)));

  const warning = /^warning: ccc stays at .*/m.exec(stderr)?.[0];
  for (const part of ["aaa", "bbb", "1.0.0", "2.0.0"]) expect(warning).toContain(part);
  expect(versionOf(project, "ccc")).toBe(kept);
  await ok(project.hxlock(...(/To switch: hxlock (.*)/.exec(stderr)?.[1] ?? "").split(" ")));
  expect(versionOf(project, "ccc")).toBe(kept === "1.0.0" ? "2.0.0" : "1.0.0");
});

test("a git library's own pins leave the project's untouched, and the difference is reported", async () => {
  const world = await worldWithVersionsOfCcc();
  const repository = world.localRepository("aaa", needing("aaa", { ccc: "" }, pinning("ccc", "1.0.0")));
  const project = world.project();
  await ok(project.hxlock("install", "ccc#2.0.0"));
  const before = project.lock("ccc");

  const { stderr } = await ok(project.hxlock("install", "--force", `git:${repository.url}`));

  expect(project.lock("ccc")).toBe(before);
  expect(stderr).toMatch(/ccc stays at 2\.0\.0.*the project.*aaa wants 1\.0\.0.*install haxelib:ccc#1\.0\.0/s);
});

test("a pin that satisfies a dependency is downloaded once, at its own version", async () => {
  const world = await worldWithVersionsOfCcc();
  world.haxelib.publish(needing("aaa", { ccc: "" }));
  const project = world.project({ ...program("aaa", "ccc"), ...pinning("ccc", "1.0.0") });

  const { stderr } = await ok(project.hxlock("install", "aaa"));

  expect(stderr).not.toContain("warning");
  expect(world.haxelib.files.received("ccc").map(({ path }) => path)).toEqual([expect.stringContaining("ccc-1,0,0")]);
  expect(world.haxelib.calls).toEqual(["infos(aaa)", "postInstall(aaa, 1.0.0)"]);
});

test("the pins that a shipped lock file needs come along, but not the library's other pins or its commands", async () => {
  const world = await worldWithVersionsOfCcc();
  const files = {
    ...pinning("mid", "1.0.0", "-lib ccc", "# @install: echo ran > ran.txt"),
    ...pinning("ccc", "2.0.0"),
    ...pinning("devtool", "1.0.0"),
  };
  world.haxelib.publish(needing("top", { mid: "" }, files), needing("mid", { ccc: "" }));
  const project = world.project();

  const { stdout, stderr } = await ok(project.hxlock("install", "top"));

  expect(stdout).toBe("+ ccc 2.0.0\n+ mid 1.0.0\n+ top 1.0.0\n");
  expect(stderr).toContain("a command that was not run");
  expect(JSON.stringify(project.files())).not.toContain("ran.txt");
});

test("the paths in a shipped lock file keep pointing into the library that shipped it", async () => {
  const world = await worldWithVersionsOfCcc();
  const paths = ["-cp ${SCOPE_DIR}/one", "-cp ${SCOPE_DIR}two", "-cp ${__dirname}/../three"];
  const classes = {
    "one/One.hx": "class One {}",
    "two/Two.hx": "class Two {}",
    "three/Three.hx": "class Three {}",
  };
  world.haxelib.publish(needing("top", { ccc: "" }, { ...pinning("ccc", "2.0.0", ...paths), ...classes }));
  const project = world.project();

  await ok(project.hxlock("install", "top"));

  const { code, stderr } = await project.haxe("-lib", "top", "One", "Two", "Three", "--no-output");
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
});

test("a manifest may name a dependency by any kind of source", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("star"), library("vcs"));
  world.github.repository("o/short", library("short")).tag("v1");
  world.github.repository("o/viagit", library("viagit"));
  world.github.repository("o/page", library("page"));
  world.gitlab.repository("g/lab", library("lab"));
  const dependencies = {
    star: "*",
    vcs: "git",
    short: "gh:o/short#v1",
    viagit: "git:https://github.com/o/viagit.git#main",
    page: "https://github.com/o/page",
    lab: "git:https://gitlab.com/g/lab.git",
    cloned: `git:${world.git.repository("cloned", library("cloned")).url}`,
    archive: world.web.put("/archive.zip", zip(library("archive"))),
  };
  world.github.repository("o/top", needing("top", dependencies));
  const project = world.project();

  await ok(project.hxlock("install", "gh:o/top"));

  const kindOf = (name: string) => /into \w+\/1\.0\.0\/([a-z]+)/.exec(project.lock(name))?.[1];
  expect(Object.keys(dependencies).map(kindOf).join(" ")).toBe("haxelib haxelib github github github gitlab git http");
});

test("ranges of several libraries are intersected, and update stays inside them all", async () => {
  const world = await createWorld();
  world.haxelib.publish(
    ...["1.0.0", "1.1.0", "1.2.0", "2.0.0"].map((version) => library("ccc", version)),
    needing("aaa", { ccc: "1.0.0 - 1.9.0 || ^2.0.0" }),
    needing("apart", { ccc: "^3.0.0" }),
    needing("top", { deep: "" }),
    needing("deep", { ccc: "~1.1.0" }),
  );
  const project = world.project();

  const { stderr } = await ok(project.hxlock("install", "aaa", "apart", "top"));

  expect(versionOf(project, "ccc")).toBe("1.1.0");
  expect(stderr.match(/\w+ wants [\^~].*/g)).toEqual(["apart wants ^3.0.0."]);
  world.haxelib.publish(library("ccc", "1.1.5"));
  await ok(project.hxlock("update"));
  expect(versionOf(project, "ccc")).toBe("1.1.5");
});

test("moving a pin by hand warns of the libraries and build files that wanted the old one", async () => {
  const world = await worldWithVersionsOfCcc();
  world.haxelib.publish(needing("aaa", { ccc: "^1.0.0" }));
  const project = world.project({ "build.hxml": "-lib ccc:1.0.0" });
  await ok(project.hxlock("install", "aaa"));

  const { stderr } = await ok(project.hxlock("install", "ccc#2.0.0"));

  expect(stderr.match(/^warning: .*/gm)).toEqual([
    "warning: build.hxml:1 asks for ccc 1.0.0.",
    "warning: aaa asks for ccc ^1.0.0.",
  ]);
});
