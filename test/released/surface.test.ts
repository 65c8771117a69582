import { expect, test } from "vitest";
import { createWorld } from "../support/index.ts";
// Recorded from commit 0b578f2, and never edited: `flags` from its table of commands, and `sessions` by `observe`.
import recorded from "./surface.json";
import { observe, openWithOrigins } from "./surface.ts";

test.each(Object.entries(recorded.flags))("hxlock %s takes the flags that it took", async (command, flags) => {
  const project = (await createWorld()).project();

  // The parser names the first flag that it doesn't know, and nothing runs.
  const result = await project.hxlock(...command.split(" "), ...flags.split(" "), "--never-a-flag");

  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining("Unknown option '--never-a-flag'") });
});

test.each(Object.entries(recorded.sessions))("the exit codes and JSON of commit 0b578f2: %s", async (_, steps) => {
  const project = await openWithOrigins();

  for (const { run, ...expected } of steps) {
    const observed = await observe(project, run);
    // A shape may gain fields.
    expect.soft(observed, `${run}\n${observed.stderr}`).toMatchObject(expected);
  }
});
