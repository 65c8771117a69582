import { describe, expect, test } from "vitest";
import type { Fault } from "../../../fixtures/servers/faults.ts";
import { executable, HaxelibServer, isCall, isUpload, ok } from "../../support/index.ts";
import { hasLauncher, Launchers } from "../../support/launchers.ts";
import {
  authorsProject,
  carryingSecret,
  commitAll,
  logIn,
  PASSWORD,
  PASSWORD_HASH,
  widget,
} from "../../support/publishing.ts";
import { onPosix } from "../../support/shims.ts";

const SECRET = new RegExp(`${PASSWORD}|${PASSWORD_HASH}`);
const STEPS = ["checkPassword", "processSubmit"];

test("the hash goes to the registry in two calls, and the password nowhere", async () => {
  const { world, ci } = await authorsProject();

  const { stdout, stderr } = await ok(ci.hxlock("publish", "--yes", "--verbose"));

  expect(stdout + stderr).not.toMatch(SECRET);
  expect(
    carryingSecret(world.requests).map(({ path, body }) => [path, /checkPassword|processSubmit/.exec(`${body}`)?.[0]]),
  ).toEqual(STEPS.map((step) => ["/api/3.0/index.n", step]));
});

describe.each(STEPS)("at %s", (step) => {
  const complaint = encodeURIComponent(`Bad call with ${PASSWORD_HASH}`);

  test.each<[string, Fault, string]>([
    ["an exception that quotes it", { body: `hxrxy${complaint.length}:${complaint}` }, "Bad call with ***"],
    ["a redirect that quotes it", { redirect: `/sign-in/${PASSWORD_HASH}` }, "/sign-in/***"],
    ["an error page that quotes it", { status: 500, body: PASSWORD_HASH }, "answered 500"],
    ["a reset", "reset", "Could not fetch"],
  ])("%s leaves the hash out of --verbose output", async (_, fault, message) => {
    const { world, project, ci } = await authorsProject();
    await logIn(project);
    world.haxelib.failAlways(isCall(step), fault);

    for (const run of [project, ci]) {
      const { code, stdout, stderr } = await run.hxlock("publish", "--yes", "--verbose");
      expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
      expect(stdout + stderr).not.toMatch(SECRET);
    }
  });

  test.each([302, 307])("a %i to another host is not followed", async (status) => {
    const { world, ci } = await authorsProject();
    const other = await world.addServer(new HaxelibServer());
    world.haxelib.failAlways(isCall(step), { status, redirect: `${other.url}/api/3.0/index.n` });

    const { code, stderr } = await ci.hxlock("publish", "--yes");

    expect([code, stderr]).toEqual([1, expect.stringContaining("no password or upload follows a redirect")]);
    expect(other.connections).toBe(0);
  });
});

test.each([true, false])("a proxy never reads it (https: %s)", async (tls) => {
  const { world, ci } = await authorsProject(widget(), { tls });
  const env = { HTTP_PROXY: world.proxy.url, HTTPS_PROXY: world.proxy.url };

  await ok(ci.with({ env }).hxlock("publish", "--yes"));

  expect(new Set(world.proxy.requests.map(({ method }) => method))).toEqual(
    new Set(tls ? ["CONNECT"] : ["POST", "GET"]),
  );
  expect(carryingSecret(world.proxy.requests)).toEqual([]);
});

test.each([["login"], ["publish", "--yes"]])(
  "%s refuses plain http beyond loopback, before any request",
  async (...args) => {
    const { world, ci } = await authorsProject();
    world.proxy.route("registry.example.test", world.haxelib);
    const url = "http://registry.example.test";
    const proxied = ci.with({ env: { HTTP_PROXY: world.proxy.url } });

    const byFlag = await proxied.hxlock(...args, "--haxelib-url", url);
    const byVariable = await proxied.with({ env: { HXLOCK_HAXELIB_URL: url } }).hxlock(...args);

    for (const { stderr } of [byFlag, byVariable])
      expect(stderr).toContain(`Refused to send a password to ${url} over plain http`);
    expect([world.proxy.requests, world.haxelib.requests]).toEqual([[], []]);
  },
);

test("a registry behind a login of its own gets that login with the upload and the last step", async () => {
  const { world, ci } = await authorsProject();
  world.haxelib.failAlways(({ headers }) => headers.authorization !== `Basic ${btoa("gate:keeper")}`, 401);

  await ok(ci.hxlock("publish", "--yes", "--haxelib-url", world.haxelib.url.replace("//", "//gate:keeper@")));

  expect(world.haxelib.submitted).toEqual(["widget@1.0.0"]);
});

test("a file that has the hash in it is not published", async () => {
  const { world, ci } = await authorsProject(widget("1.0.0", {}, { "notes.txt": `login ${PASSWORD_HASH}` }));

  const { code, stderr } = await ci.hxlock("publish", "--yes");

  expect([code, stderr]).toEqual([1, expect.stringContaining("notes.txt has the hash of your password in it")]);
  expect(world.haxelib.received(isUpload)).toEqual([]);
});

describe.runIf(onPosix)("a child process", () => {
  test.runIf(hasLauncher)(
    "of a build gets the variable like any other, and no launcher's record holds it",
    async () => {
      const files = {
        "env.hxml": "--macro Sys.command('env')\n--no-output",
        "cmd.hxml": `--cmd echo \${HAXELIB_PASSWORD}`,
      };
      const { world, ci } = await authorsProject(files);
      const launchers = await Launchers.of(world, ci);

      for (const file of Object.keys(files)) {
        for (const _ of ["first", "after a chance to record it"])
          expect((await ok(launchers.run("haxe", file))).stdout).toContain(PASSWORD);
      }
      expect(launchers.recordedText).not.toMatch(SECRET);
    },
  );

  test("that publish starts has it in neither its arguments nor its variables", async () => {
    const { world, project, ci } = await authorsProject();
    await commitAll(project);
    const git = (await ok(project.run("sh", "-c", "command -v git"))).stdout.trim();
    const spy = world.folder({ git: executable(`#!/bin/sh\n{ echo "git $*"; env; } >> "$0.log"\nexec ${git} "$@"\n`) });

    await ok(ci.with({ env: { PATH: `${spy}:${project.machine.env.PATH}` } }).hxlock("publish", "--yes"));

    expect(project.read(`${spy}/git.log`)).toMatch(/^git .*status.*HAXELIB_USER=author/ms);
    expect(project.read(`${spy}/git.log`)).not.toMatch(SECRET);
  });

  test("that is the user's own, by exec or as the project's script, can publish", async () => {
    const script =
      'class Release { static function main() Sys.exit(Sys.command("hxlock publish --yes --overwrite")); }';
    const { world, ci } = await authorsProject(widget("1.0.0", {}, { "scripts/Release.hx": script }));

    await ok(ci.hxlock("exec", "sh", "-c", "hxlock publish --yes"));
    await ok(ci.hxlock("Release"));

    expect(world.haxelib.submitted).toHaveLength(2);
  });
});
