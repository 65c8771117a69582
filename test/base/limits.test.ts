import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { failure } from "../support/faults.ts";
import { createWorld, type Files, symlink } from "../support/index.ts";

const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));
const lime = (body: string): Files => ({ "Project.xml": `<project><app main="Main"/>${body}</project>` });

const LIME = ["hxlock", "install", "Project.xml"] as const;
const CASES: [string, Files, string, "hxlock" | "haxe", ...string[]][] = [
  [
    "40 variables that each double the last",
    lime(
      `<set name="v0" value="xx"/>${times(40, (n) => `<set name="v${n + 1}" value="\${v${n}}\${v${n}}"/>`).join("")}`,
    ),
    "16384 characters",
    ...LIME,
  ],
  ["a condition of 150,000 choices", lime(`<section if="${"a || ".repeat(150_000)}"/>`), "16384 characters", ...LIME],
  ["20,000 nested sections", lime("<section>".repeat(20_000) + "</section>".repeat(20_000)), "100 levels", ...LIME],
  [
    "501 includes",
    {
      ...lime(times(501, (n) => `<include path="${n}.xml"/>`).join("")),
      ...Object.fromEntries(times(501, (n) => [`${n}.xml`, "<project/>"])),
    },
    "500 included files",
    ...LIME,
  ],
  ...(["haxe", "hxlock"] as const).map((bin): (typeof CASES)[number] => [
    `30 hxml files that each include the next twice, for ${bin}`,
    Object.fromEntries(times(31, (n) => [`${n}.hxml`, n < 30 ? `${n + 1}.hxml\n${n + 1}.hxml` : "-D end"])),
    "10000 included files",
    bin,
    ...(bin === "haxe" ? ["0.hxml"] : ["install", "0.hxml"]),
  ]),
  [
    "deep JSON",
    { "hmm.json": `{"a":${"[".repeat(100_000)}${"]".repeat(100_000)}}` },
    "100 levels",
    "hxlock",
    "install",
  ],
  ["a large .haxerc", { ".haxerc": `{"version":"${"4".repeat(2_000_000)}"}` }, "1 MB", "haxe", "--version"],
  ["an hxml of many lines", { "a.hxml": "-v\n".repeat(200_000) }, "100000 lines", "haxe", "a.hxml"],
  ...(existsSync("/dev/zero")
    ? [["a file with no end", { "a.hxml": symlink("/dev/zero") }, "4 MB", "haxe", "a.hxml"] as (typeof CASES)[number]]
    : []),
];

test.each(CASES)("%s: refused, with the limit", async (_, files, limit, bin, ...args) => {
  const world = await createWorld();
  const project = world.project();
  project.write(files);

  expect(await failure(project[bin](...args))).toContain(`exceeds the limit of ${limit}`);

  expect(project.locked()).toEqual([]);
});
