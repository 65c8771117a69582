import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { createWorld, library, ok, program } from "../support/index.ts";

const checkout = fileURLToPath(new URL("../..", import.meta.url));

test.runIf(process.platform !== "win32")(
  "the packed product restores in postinstall, and builds through npx (POSIX)",
  async () => {
    const world = await createWorld();
    world.haxelib.publish(library("foo", "1.0.0"));
    const author = world.project({
      ...program("foo"),
      "package.json": '{ "scripts": { "postinstall": "hxlock download" } }',
    });
    await ok(author.hxlock("install", "foo"));
    const teammate = author.onAnotherMachine();
    const PATH = `${world.pathWithOnly("sh", "npm", "npx", "git").split(":").slice(1).join(":")}`;
    const project = teammate.with({ env: { PATH, npm_config_offline: "true", npm_config_update_notifier: "false" } });
    await expect(project.run("sh", "-c", "command -v hxlock")).resolves.toMatchObject({ stdout: "" });

    // Without scripts, since a build now would replace files under the other tests.
    await ok(project.run("npm", "pack", "--ignore-scripts", checkout));
    const tarball = readdirSync(project.path(".")).find((name) => name.endsWith(".tgz"));
    await ok(project.run("npm", "pkg", "set", `devDependencies.hxlock=file:${tarball}`));
    await ok(project.run("npm", "install", "--no-audit"));

    expect(project.exists("node_modules/hxlock/dist/BUNDLED-LICENSES.txt")).toBe(true);
    expect(teammate.machine.cachedFiles("foo")).toContain("1.0.0/haxelib/src/Foo.hx");
    expect((await ok(project.run("npx", "hxlock", "download"))).stderr).toContain("Up to date: 1 library");
    expect((await ok(project.run("npx", "haxe", "build.hxml"))).stdout).toBe("foo@1.0.0\n");
    expect((await ok(project.run("npx", "lix", "scope"))).stdout).toContain("[local]");
  },
);
