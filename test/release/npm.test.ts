import { execFileSync } from "node:child_process";
import { lstatSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, inject, test } from "vitest";
import { createWorld, library, ok, program } from "../support/index.ts";
import { bareSystem, nodeAndNpm, version } from "./support/index.ts";

let clone = "";
const inClone = (command, ...args) => execFileSync(command, args, { cwd: clone, encoding: "utf8", stdio: "pipe" });

beforeAll(() => {
  clone = mkdtempSync(join(tmpdir(), "hxlock-clone-"));
  inClone("git", "clone", inject("repository"), ".");
  inClone("npm", "pack", "--json");
  return () => rmSync(clone, { recursive: true });
}, 300_000);

test("npm pack in a fresh clone leaves the clone as it was, and packs no script that npm would run", () => {
  const { scripts } = JSON.parse(inClone("tar", "-xzOf", `hxlock-${version}.tgz`, "package/package.json"));

  expect(inClone("git", "status", "--short")).toBe("");
  expect(Object.keys(scripts).filter((name) => /^((pre|post)?install|prepare)$/.test(name))).toEqual([]);
});

describe.for(["the tarball", "a git URL"])("%s", (way) => {
  const source = () =>
    way === "the tarball" ? join(clone, `hxlock-${version}.tgz`) : `git+${pathToFileURL(inject("repository"))}`;

  /** A project that a teammate has locked, on a machine with npm and no hxlock. */
  async function checkedOut() {
    const world = await createWorld();
    world.haxelib.publish(library("foo", "1.0.0"));
    const scripts = { postinstall: "hxlock download --locked", build: "haxe build.hxml" };
    const author = world.project({ ...program("foo"), "package.json": JSON.stringify({ scripts }) });
    await ok(author.hxlock("install", "foo"));
    const prefix = world.folder();
    const PATH = [join(prefix, "bin"), nodeAndNpm(world), bareSystem(world)].join(":");
    const env = { ...inject("npmVariables"), PATH, npm_config_prefix: prefix, npm_config_allow_git: "all" };
    return { project: author.onAnotherMachine().with({ env }), prefix };
  }

  async function install(project, flag) {
    const { stderr } = await ok(project.run("npm", "install", flag, source()));
    if (way === "the tarball") expect(stderr).not.toMatch(/script/i);
  }

  test("installs globally, and builds", async () => {
    const { project, prefix } = await checkedOut();

    await install(project.with({ cwd: prefix }), "--global");

    expect(lstatSync(join(prefix, "lib/node_modules/hxlock")).isDirectory()).toBe(true);
    expect((await ok(project.run("sh", "-c", "lix download && haxe build.hxml"))).stdout).toBe("foo@1.0.0\n");
  });

  test("installs as a devDependency, restores in postinstall, and builds in a script", async () => {
    const { project } = await checkedOut();

    await install(project, "--save-dev");
    await ok(project.run("npm", "install"));

    expect(project.exists("node_modules/hxlock/dist/BUNDLED-LICENSES.txt")).toBe(true);
    expect(project.machine.cachedFiles("foo")).toContain("1.0.0/haxelib/src/Foo.hx");
    expect((await ok(project.run("npm", "run", "--silent", "build"))).stdout).toBe("foo@1.0.0\n");
  });
});
