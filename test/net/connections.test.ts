import { expect, test } from "vitest";
import { createWorld, library, ok } from "../support/index.ts";

test("a request that follows another takes its connection", async () => {
  const world = await createWorld({ tls: true });
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }), library("bar"));

  // A real install also reports its downloads, beside these requests.
  await ok(world.project().hxlock("install", "foo", "--dry-run"));

  const { haxelib } = world;
  expect([haxelib.requests.length, haxelib.files.requests.length]).toEqual([4, 2]);
  expect([haxelib.connections, haxelib.files.connections]).toEqual([1, 1]);
});
