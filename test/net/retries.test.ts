import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { bigLibrary, COUNTING_HOOK, cached, FOO, failure, hookRuns, pin, pins } from "../support/faults.ts";
import { createWorld, library, ok, signInPage, zip } from "../support/index.ts";

async function coldProject(files = bigLibrary("foo")) {
  const world = await createWorld();
  world.haxelib.publish(files);
  return { world, project: world.project(pin("foo", { hashOf: files })), server: world.haxelib.files };
}

describe("retries", () => {
  test("get past 503, a reset and 429, for metadata and archives, and a warm cache needs no server", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("foo"));
    world.haxelib.fail("index.n", 503, 503, "reset");
    world.haxelib.files.fail("", 502, "reset", 429);
    const project = world.project();

    await ok(project.hxlock("install", "foo"));

    expect(world.haxelib.files.requests).toHaveLength(4);
    world.forgetRequests();
    await ok(project.hxlock("download"));
    expect(world.requests).toEqual([]);
  });

  test("end after four, and skip what can't pass", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("down"), library("fine"));
    world.haxelib.failAlways("down", 503);

    const message = await failure(world.project(pins(["down", "fine", "gone"])).hxlock("download"));

    expect(message).toMatch(/down .*answered 503[\s\S]*gone .*answered 404/);
    expect([world.haxelib.received("/down-").length, world.haxelib.received("/gone-").length]).toEqual([5, 1]);
    expect(world.machine.cachedFiles()).toHaveLength(2);
  });

  test.each([
    ["Retry-After in seconds", () => ({ "retry-after": "1" })],
    ["Retry-After as a date", () => ({ "retry-after": new Date(Date.now() + 2000).toUTCString() })],
    ["RateLimit-Reset in seconds", () => ({ "ratelimit-reset": "1" })],
  ])("wait for %s", async (_, headers) => {
    const world = await createWorld();
    const times: number[] = [];
    const source = world.web.put("/foo.zip", () =>
      times.push(Date.now()) === 1 ? { status: 429, headers: headers() } : { body: zip(library("foo")) },
    );

    const { stderr } = await ok(world.project(pin("foo", { source })).hxlock("download"));

    expect(stderr).toContain(`for the rate limit of ${world.web.host}`);
    expect(Number(times[1]) - Number(times[0])).toBeGreaterThanOrEqual(1000);
  });
});

describe("a reply that breaks off", () => {
  test("is resumed by Range, more often than there are retries", async () => {
    const { project, server } = await coldProject(bigLibrary("foo", 3_000_000));
    server.fail("", { cutAt: 0.4 });
    server.failAlways("", { cutAt: 0.1 });

    await ok(project.hxlock("download"));

    expect(server.requests.length).toBeGreaterThan(5);
    expect(server.requests.at(-1)).toMatchObject({ status: 206, headers: { "if-range": expect.any(String) } });
  });

  test("leaves no folder if the server knows no Range", async () => {
    const { world, project, server } = await coldProject();
    server.supportsRange = false;
    server.failAlways("", { cutAt: 0.4 });

    expect(await failure(project.hxlock("download"))).toContain("broke off");

    expect(world.machine.cachedFiles()).toEqual([]);
  });

  test("learns its size on resuming, and so doesn't take a part for the rest", async () => {
    const world = await createWorld();
    const archive = zip(bigLibrary("foo"));
    const server = createServer(({ headers }, response) => {
      const start = Number(/\d+/.exec(headers.range ?? "0"));
      const part = archive.subarray(start, start + 100_000);
      const range = `bytes ${start}-${start + part.length - 1}/${archive.length}`;
      if (headers.range) response.writeHead(206, { "content-range": range }).end(part);
      else response.write(part, () => response.socket?.end());
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const source = `http://127.0.0.1:${(server.address() as AddressInfo).port}/foo.zip`;

    await ok(world.project(pin("foo", { source, hashOf: bigLibrary("foo") })).hxlock("download"));

    expect(world.machine.cachedFiles(FOO)).toContain("data.bin");
  });

  test("is never joined to a file that changed meanwhile", async () => {
    const world = await createWorld();
    const versions = ["old", "new"].map((seed) => zip({ ...bigLibrary(seed), "version.txt": seed }));
    const source = world.web.put("/foo.zip", () => ({ body: versions[world.web.requests.length === 1 ? 0 : 1] }));
    world.web.fail("", { cutAt: 0.4 });

    await ok(world.project(pin("foo", { source })).hxlock("download"));

    expect(cached(world.machine, `${FOO}/version.txt`)).toBe("new");
  });
});

describe("a server that stalls", () => {
  test("before or during the reply is left, and asked again", async () => {
    const { project, server } = await coldProject();
    server.fail("", "stall", { stallAt: 0.4 });

    await ok(project.with({ env: { HXLOCK_TIMEOUT_MS: "1000" } }).hxlock("download"));

    expect(server.requests.at(-1)?.status).toBe(206);
  });

  test("for good ends in a timeout that names its variable", async () => {
    const { project, server } = await coldProject();
    server.failAlways("", "stall");

    const impatient = project.with({ env: { HXLOCK_TIMEOUT_MS: "300", HXLOCK_RETRIES: "0" } });

    expect(await failure(impatient.hxlock("download"))).toContain("timed out (HXLOCK_TIMEOUT_MS)");
  });
});

test("a redirect from https to http, to another scheme or in a loop is refused, and no hook runs", async () => {
  const world = await createWorld({ tls: true });
  const plain = await createWorld();
  world.web.failAlways("/down", { redirect: plain.web.put("/down.zip", zip(library("down"))) });
  world.web.failAlways("/file", { redirect: "file:///down.zip" });
  world.web.failAlways("/loop", { redirect: "/loop" });
  const files = pins(["down", "file", "loop"], (name) => ({ source: `${world.web.url}/${name}`, hook: COUNTING_HOOK }));

  const message = await failure(world.project(files).hxlock("download"));

  expect(message).toMatch(/https to plain http[\s\S]*not an http or https address[\s\S]*more than 10 times/);
  expect(plain.web.requests).toEqual([]);
  expect(hookRuns(world.machine)).toBe(0);
});

test("a rate limit, a sign-in page, another page and a cut archive each get their own explanation", async () => {
  const world = await createWorld();
  const reset = String(Math.floor(Date.now() / 1000) + 3000);
  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": reset };
  world.github.failAlways("", { status: 403, headers });
  world.web.put("/portal", () => signInPage);
  world.web.put("/page", "<!doctype html><title>Downloads</title>");
  world.web.put("/short", zip(bigLibrary("short")).subarray(0, 5000));
  const project = world.project({
    ...pin("limited", { source: `gh://github.com/o/limited#${"a".repeat(40)}` }),
    ...pins(["page", "portal", "short"], (name) => ({ source: `${world.web.url}/${name}` })),
  });

  const [, limited, page, portal, short] = (await failure(project.hxlock("download"))).split("\n  - ");

  expect(limited).toMatch(/rate limit is used up\. It lifts in \d+ minutes[\s\S]*GITHUB_TOKEN/);
  expect(page).toContain("a web page in place of an archive");
  expect(portal).toContain("a sign-in page");
  expect(short).toContain("damaged: it is cut short");
  expect(world.github.requests).toHaveLength(1);
});

test("ten GitLab libraries restore at five archives a window, even with one retry", async () => {
  const world = await createWorld();
  const { head } = world.gitlab.repository("group/lib", library("lib"));
  const names = Array.from({ length: 10 }, (_, index) => `lib${index}`);
  const source = `https://gitlab.com/api/v4/projects/group%2Flib/repository/archive.zip?sha=${head}&`;
  const project = world.project(pins(names, () => ({ source })));
  world.gitlab.limitArchives(5, 3000);

  await ok(project.with({ env: { HXLOCK_RETRIES: "1" } }).hxlock("download"));

  expect(world.machine.cachedFiles()).toHaveLength(20);
  expect(world.gitlab.received(({ status }) => status === 429)).not.toEqual([]);
});

test("a sign-in page in place of the list of nightlies is not taken for an expired build", async () => {
  const world = await createWorld();
  world.nightlies.failAlways("", signInPage);

  expect(await failure(world.project().hxlock("install", "haxe", "nightly"))).toContain("sent a sign-in page");
});

test("a server that compresses unless it is told not to sends the plain archive", async () => {
  const world = await createWorld();
  const body = zip(library("foo"));
  const source = world.web.put("/foo.zip", ({ headers }) =>
    headers["accept-encoding"] === "identity"
      ? { body }
      : { headers: { "content-encoding": "gzip" }, body: gzipSync(body) },
  );

  await ok(world.project(pin("foo", { source })).hxlock("download"));

  expect(world.machine.cachedFiles(FOO)).toContain("src/Foo.hx");
});
