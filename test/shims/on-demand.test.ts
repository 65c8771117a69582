import { expect, test } from "vitest";
import { createWorld, library, needsProgram, ok, program } from "../support/index.ts";

async function coldProject(toolchain = true) {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }), library("bar"), library("unused"));
  const project = world.project(program("foo", "bar"));
  await ok(project.hxlock("install", "foo", "unused"));
  return { world, project: project.onAnotherMachine({ toolchain }) };
}

test("the version probe prints only the version, although the compiler has to be fetched", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("4.2.4");
  const project = world.project({ ".haxerc": '{"version":"4.2.4"}' });

  const { code, stdout, stderr } = await project.haxe("-version");

  expect([code, stderr + stdout]).toEqual([0, `${process.platform === "win32" ? world.haxeVersion : "4.2.4"}\n`]);
});

test("a build on an empty machine silently fetches the compiler and the libraries that it uses", async () => {
  const { world, project } = await coldProject(false);
  const before = project.files();

  expect(await project.haxe("build.hxml")).toEqual({ code: 0, stdout: "foo@1.0.0\nbar@1.0.0\n", stderr: "" });

  expect(project.machine.cachedFiles("unused")).toEqual([]);
  expect(project.files()).toEqual(before);
  world.forgetRequests();
  await ok(project.haxe("build.hxml"));
  expect(world.requests).toEqual([]);
});

test("a build whose library can't be fetched fails and says why", async () => {
  const { world, project } = await coldProject();
  world.haxelib.files.failAlways("bar", 404);

  const { code, stdout, stderr } = await project.haxe("build.hxml");

  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/haxe_libraries\/bar\.hxml.*hint: /s);
});

test("haxelib path fetches silently, and install-libs fetches the rest", async () => {
  const { project } = await coldProject();

  expect(await project.haxelib("path", "foo")).toMatchObject({ code: 0, stderr: "" });
  expect(project.machine.cachedFiles("bar")).not.toEqual([]);

  expect(await project.haxe("--run", "install-libs", "--silent")).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(project.machine.cachedFiles("unused")).not.toEqual([]);
});

test.runIf(process.platform === "linux")(
  "a terminal is shown the download (needs util-linux's script)",
  async (context) => {
    needsProgram(context, "script");
    const world = await createWorld({ toolchain: false });

    const { stdout } = await ok(world.project().run("script", "-qec", "haxe -version", "/dev/null"));

    expect(stdout).toContain(`Downloaded Haxe ${world.haxeVersion}`);
  },
);
