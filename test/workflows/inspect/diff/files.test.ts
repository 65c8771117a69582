import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { speaker } from "../../../support/daily.ts";
import { executable, listFiles, ok, symlink, under, zip } from "../../../support/index.ts";
import { needsProgram } from "../../../support/programs.ts";

import { release, withReleases } from "./releases.ts";

const filesIn = (dir: string) =>
  Object.fromEntries(listFiles(dir).map((path) => [path, readFileSync(join(dir, path), "latin1")]));

test.for([
  ["git", "apply", "--whitespace=nowarn"],
  ["patch", "-p1", "--batch"],
])("%s turns the old files into the new ones", async ([tool, ...args], context) => {
  needsProgram(context, tool);
  context.skip(tool === "patch" && process.platform !== "linux", "Only GNU patch knows git's headers");
  const long = (changed: string) =>
    Array.from({ length: 40 }, (_, line) => (line % 13 === 0 ? changed : line)).join("\n");
  const old = release("1.0.0", {
    "deleted.txt": "gone\n",
    "empty-deleted": "",
    "empty, and deleted": "",
    emptied: "text\n",
    filled: "",
    "long.txt": long("old"),
    'with space/é "x".txt': "a\n",
    "windows.txt": "a\r\nb\r\n",
    "latin1.txt": Buffer.from("caf\xe9\n", "latin1"),
    "dashes.txt": "-- a/x\n",
  });
  const now = release("1.1.0", {
    "added/deep.bat": "a\r\n",
    "empty-added": "",
    emptied: "",
    filled: "text",
    "long.txt": `${long("new")}\n`,
    "run.sh": executable("true\n"),
    'with space/é "x".txt': "b\n",
    "windows.txt": "a\r\nc\r\n",
    "latin1.txt": Buffer.from("caf\xe8\n", "latin1"),
    "dashes.txt": "++ b/x\n",
  });
  // Its note comes right after the header of an empty file.
  const { world, project } = await withReleases("1.0.0", old, { ...now, "empty-added.png": Buffer.from([0, 1]) });
  const dir = world.folder(old);

  await ok(project.run("sh", "-c", `hxlock diff foo | (cd '${dir}' && ${tool} ${args.join(" ")})`));

  expect(filesIn(dir)).toEqual(filesIn(world.folder(now)));
  expect(statSync(join(dir, "run.sh")).mode & 0o100).not.toBe(0);
});

test("what has no lines to show is named, and line endings and the zip's root folder are no change", async () => {
  const { world, project, diff } = await withReleases(
    "1.0.0",
    release("1.0.0", {
      "a.png": Buffer.from([0, 1]),
      "same.png": Buffer.from([0]),
      "crlf.txt": "a\nb\n",
      "both.txt": "a\nb\n",
    }),
  );
  const now = release("1.1.0", {
    "a.png": Buffer.from([0, 2]),
    "same.png": Buffer.from([0]),
    "crlf.txt": "\ufeffa\r\nb\r\n",
    "both.txt": "a\r\nc\r\n",
    "huge.txt": "line\n".repeat(1_000_000),
    link: symlink("notes.txt"),
  });
  world.haxelib.publishArchive("foo", "1.1.0", zip({ ...under("foo-1.1/lib/", now), "outside.txt": "" }));

  expect(await speaker(world, project)("diff", "foo", "--stat")).toMatchInlineSnapshot(`
    "# foo 1.0.0 -> 1.1.0
    # + 1.1.0  2020-01-02  Release 1.1.0
    File          Change                     Added  Removed
    a.png         changed (binary)
    both.txt      changed                        1        1
    haxelib.json  changed                        2        2
    huge.txt      added (too large to show)
    link          added (link to notes.txt)
    notes.txt     changed                        1        1
    src/Foo.hx    changed                        1        1
    ! 7 files changed: 5 lines added, 5 removed
    ! Left out 1 file in which only line endings or a byte order mark differ"
  `);
  expect(await diff("foo")).toContain(
    "# a.png: changed (binary)\ndiff --git a/both.txt b/both.txt\n--- a/both.txt\n+++ b/both.txt\n@@ -1,2 +1,2 @@\n a\n-b\n+c\n",
  );
});
