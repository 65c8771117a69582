import { expect, test } from "vitest";
import { bigLibrary, FOO, failure, pin } from "../support/faults.ts";
import { createWorld, library, ok, signInPage } from "../support/index.ts";

async function gitProject(options?: { tls: boolean }) {
  const world = await createWorld(options);
  const files = bigLibrary("foo");
  const { url, head } = world.git.repository("team/foo", files);
  return { world, project: world.project(pin("foo", { source: `git:${url}#${head}`, hashOf: files })) };
}

const isPackRequest = ({ body }: { body: Buffer }) => body.includes("want ");

test("a git source gets past 503, 429, a reset and a pack that breaks off", async () => {
  const { world, project } = await gitProject();
  world.git.fail("info/refs", 503, 429, "reset");
  world.git.fail(isPackRequest, { cutAt: 0.4 });

  await ok(project.hxlock("download"));

  expect(world.git.received(isPackRequest)).toHaveLength(2);
});

test("a git server that stalls in the pack is left", async () => {
  const { world, project } = await gitProject();
  world.git.failAlways(isPackRequest, "stall");

  const impatient = project.with({ env: { HXLOCK_TIMEOUT_MS: "1000", HXLOCK_RETRIES: "0" } });

  expect(await failure(impatient.hxlock("download"))).toMatch(/too slow|timed out/);
  expect(world.machine.cachedFiles()).toEqual([]);
});

test("a slow git transfer outlasts the timeout", async () => {
  const { world, project } = await gitProject();
  world.git.failAlways(isPackRequest, { bytesPerSecond: 80_000 });

  await ok(project.with({ env: { HXLOCK_TIMEOUT_MS: "3000" } }).hxlock("download"));

  expect(world.git.received(isPackRequest)).toHaveLength(1);
  expect(world.machine.cachedFiles(FOO)).toContain("data.bin");
});

test("git follows no redirect from https to http", async () => {
  const { world, project } = await gitProject({ tls: true });
  const plain = await createWorld();
  const { url } = plain.git.repository("team/foo", library("foo"));
  world.git.failAlways("", { redirect: `${url}/info/refs?service=git-upload-pack` });

  expect(await failure(project.hxlock("download"))).toContain("from https to plain http");

  expect(plain.git.requests).toEqual([]);
});

test("a rate limit and a sign-in page each get their own explanation from git too", async () => {
  const world = await createWorld();
  const { url } = world.git.repository("foo", library("foo"));
  const install = () =>
    failure(
      world
        .project()
        .with({ env: { HXLOCK_RETRIES: "0" } })
        .hxlock("install", `git:${url}`),
    );

  world.git.fail("", 429, signInPage);

  expect(await install()).toContain("rate limit");
  expect(await install()).toContain("sign-in page");
});

test("a wait for a rate limit is announced for git too", async () => {
  const { world, project } = await gitProject();
  world.git.fail("info/refs", 429);

  expect((await ok(project.hxlock("download"))).stderr).toContain(`for the rate limit of ${world.git.host}`);
});
