import { expect, test } from "vitest";
import { beginDryRun } from "../../src/base/dry-run.ts";
import { readHost } from "../../src/base/host.ts";
import { SILENT_REPORTER } from "../../src/base/reporter.ts";
import { Network } from "../../src/net/network.ts";
import { binFolder, createWorld } from "../support/index.ts";

// `publish` stops before these gates, so only a direct call can show that they are closed.

async function setUp() {
  const world = await createWorld({ toolchain: false });
  world.proxy.route("registry.example.test", world.web);
  const env = { ...world.machine.env, HTTP_PROXY: world.proxy.url };
  const url = world.web.put("/call", "done");
  return { world, url, client: await new Network({ ...readHost(binFolder), env }, SILENT_REPORTER, {}).client(url) };
}

test("the client sends no secret over plain http beyond loopback", async () => {
  const { world, client } = await setUp();
  const url = "http://registry.example.test/call";

  await expect(client.text(url, { body: "secret", isSecret: true })).rejects.toThrow("over plain http");

  expect(world.proxy.requests).toEqual([]);
  expect(await client.text(url, { body: "public" })).toBe("done");
});

test("in a dry run, the client sends no change", async () => {
  const { world, url, client } = await setUp();
  beginDryRun(world.dir, world.folder());

  await expect(client.text(url, { body: "change", isChange: true })).rejects.toThrow("--dry-run forbids");

  expect(world.web.requests).toEqual([]);
  expect(await client.text(url, { body: "question" })).toBe("done");
});
