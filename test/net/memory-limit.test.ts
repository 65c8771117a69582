import { expect, test } from "vitest";
import { createWorld, library, ok } from "../support/index.ts";

test.runIf(process.platform === "linux")(
  "under ulimit -v, the error names the limit at once, and its hint works",
  async () => {
    const world = await createWorld();
    world.haxelib.publish(library("base"));
    // With this delay, a single retry would outlast the test.
    const project = world.project().with({ env: { HXLOCK_RETRY_DELAY_MS: "100000" } });
    const install = (env) => project.with({ env }).run("sh", "-c", "ulimit -v 4000000 && hxlock install base");

    const { code, stderr } = await install({});

    // A Node that no longer reserves the addresses just succeeds.
    if (code !== 0) expect(stderr).toMatch(/`ulimit -v`.*\nhint: Set NODE_OPTIONS=--disable-wasm-trap-handler/);
    await ok(install({ NODE_OPTIONS: "--disable-wasm-trap-handler" }));
    expect(project.locked()).toEqual(["base"]);
  },
);
