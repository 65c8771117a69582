import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { type Environment, readHost } from "../../src/base/host.ts";
import { SILENT_REPORTER } from "../../src/base/reporter.ts";
import { Network } from "../../src/net/network.ts";
import { failure, onPosix } from "../support/faults.ts";
import { binFolder, createWorld, executable, library, ok, writeFiles } from "../support/index.ts";
import { isAlive } from "../support/shims.ts";

const SECRET = "a-token-of-the-user";

/** Runs git in a repository, or with `script` in its place. */
async function setUp(variables: Environment = {}, script?: string) {
  const world = await createWorld({ toolchain: false });
  const env = { ...world.machine.env, ...variables };
  if (script) env.PATH = `${world.folder({ git: executable(`#!/bin/sh\n${script}\n`) })}${delimiter}${env.PATH}`;
  const network = new Network({ ...readHost(binFolder), env }, SILENT_REPORTER, {});
  const cwd = world.localRepository("foo", library("foo")).path;
  return (...args: string[]) => network.git({ args, cwd });
}

test("a failure keeps its code, whether git says something or nothing", async () => {
  const git = await setUp();

  expect(await git("config", "no.such")).toEqual({ code: 1, stdout: "", stderr: "" });
  expect(await git("cat-file", "-t", "nothing")).toMatchObject({ code: 128, stderr: expect.stringMatching(/^fatal/) });
});

test("a command that prints nothing waits for no timer", async () => {
  const git = await setUp();
  await git("version");
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  onTestFinished(() => void vi.useRealTimers());

  expect(await git("cat-file", "-e", "HEAD")).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("a command that reads its input finds the end of it", async () => {
  const git = await setUp();

  expect((await git("hash-object", "--stdin")).stdout).toMatch(/^e69de29/);
});

test.runIf(onPosix)("a git that is killed has failed, and output that comes late is kept", async () => {
  const git = await setUp({}, '(sleep 0.3; echo late) & kill -9 "$$"');

  expect(await git("status")).toEqual({ code: 1, stdout: "late\n", stderr: "" });
});

test("a missing git is not found", async () => {
  const git = await setUp({ PATH: binFolder });

  await expect(git("version")).rejects.toMatchObject({ kind: "not-found" });
});

const PROGRAMS = "EDITOR VISUAL PAGER SSH_ASKPASS GIT_ASKPASS GIT_EDITOR GIT_PAGER GIT_SSH GIT_SSH_COMMAND".split(" ");
const USERS_OWN = {
  ...Object.fromEntries([...PROGRAMS, "PREFIX", "GIT_TEMPLATE_DIR"].map((name) => [name, "mine"])),
  GIT_CONFIG_PARAMETERS: "'core.sshCommand=mine'",
  GIT_CONFIG_COUNT: "2",
  GIT_CONFIG_KEY_0: "my.setting",
  GIT_CONFIG_VALUE_0: "mine",
  GIT_CONFIG_KEY_1: "credential.helper",
  GIT_CONFIG_VALUE_1: "mine",
};

test.runIf(onPosix)("the user's variables reach git as they are", async () => {
  const git = await setUp(USERS_OWN, "env");

  const lines = (await git("--git-dir=.git", "status")).stdout.split("\n");

  expect(lines).toEqual(expect.arrayContaining(Object.entries(USERS_OWN).map((pair) => pair.join("="))));
  expect(lines).not.toContain("GIT_TEST_DISALLOW_ABBREVIATED_OPTIONS=true");
});

test("the user's variables cause no refusal or warning, and their settings apply", async () => {
  const world = await createWorld();
  const { url } = world.git.repository("foo", library("foo"));
  const rewrite = { GIT_CONFIG_KEY_1: `url.${url}.insteadOf`, GIT_CONFIG_VALUE_1: `${world.git.url}/short.git` };
  const project = world.project().with({ env: { ...USERS_OWN, ...rewrite } });

  const { stderr } = await ok(project.hxlock("install", `git:${world.git.url}/short.git`));

  expect(stderr).not.toMatch(/simple-git|warning/i);
  expect(project.locked()).toEqual(["foo"]);
});

test("DEBUG shows neither a token nor what git's helper answers", async () => {
  const world = await createWorld();
  const { url } = world.git.repository("foo", library("foo"), { token: SECRET });
  world.github.repository("me/bar", library("bar"), { token: SECRET });
  const helper = `"!f() { echo username=me; echo password=${SECRET}; }; f"`;
  writeFiles(world.machine.home, { ".gitconfig": `[credential]\nhelper = ${helper}\n` });
  const project = world.project().with({ env: { DEBUG: "*" } });

  const { stdout, stderr } = await ok(
    project.hxlock("install", `git:${url.replace("//", `//me:${SECRET}@`)}`, "gh:me/bar"),
  );

  expect(stdout + stderr).not.toContain(SECRET);
});

test.runIf(onPosix).each(["SIGINT", "SIGTERM", "SIGHUP", "a timeout"] as const)(
  "git is not left running after %s",
  async (cause) => {
    const signal = cause === "a timeout" ? null : cause;
    const world = await createWorld();
    const git = '#!/bin/sh\ncase "$*" in *version) exit;; esac\necho $$ > "$0.pid"\nexec sleep 100\n';
    const tools = world.folder({ git: executable(git), "git.pid": "" });
    const PATH = `${tools}${delimiter}${world.machine.env.PATH}`;
    const env = { PATH, HXLOCK_RETRIES: "0", HXLOCK_TIMEOUT_MS: signal ? "60000" : "1000" };
    const running = world.project().with({ env }).spawn("hxlock", "install", `git:${world.git.url}/foo.git`);
    const pid = () => Number(readFileSync(join(tools, "git.pid"), "utf8"));
    await expect.poll(pid, { timeout: 60_000 }).toBeGreaterThan(0);

    if (signal) running.child.kill(signal);
    else expect(await failure(running.result)).toContain("timed out");
    await running.result;

    expect(running.child.signalCode).toBe(signal);
    await expect.poll(() => isAlive(pid()), { timeout: 30_000 }).toBe(false);
  },
);
