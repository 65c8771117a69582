import { relative } from "node:path";
import { expect, test } from "vitest";
import { readFileWith, specOf } from "../../src/declared/declaration.ts";
import { readHaxelibJson } from "../../src/declared/haxelib-json.ts";
import { readHmmJson } from "../../src/declared/hmm-json.ts";
import { readBuild, readHxml } from "../../src/declared/hxml.ts";
import { readLimeXml } from "../../src/declared/lime-xml.ts";
import { readScript } from "../../src/declared/script.ts";
import { describeSpec } from "../../src/spec/spec.ts";

const cwd = import.meta.dirname;
const at = (name: string) => `${cwd}/${name}`;

function summary({ declarations }) {
  return declarations.map((each) => {
    const spec = specOf(each);
    const asked = spec ? describeSpec(spec) : (each.source.message ?? relative(cwd, each.source.path));
    return `${relative(cwd, each.file)}:${each.line} ${each.name} ${asked}${each.optional ? " optional" : ""}`;
  });
}

test("an hxml by itself gives each library at its line, and keeps variables as written", () => {
  const lines = ["# -lib no", "-L a:1.0.0", "-lib b c", "--library=a", "-lib ndll:x", "--jvm out", "other.hxml"];
  const text = [...lines, "-lib %D%", "--run Main", "-lib argument"].join("\r\n");

  const found = readHxml(text, at("b.hxml"));

  expect(summary(found)).toEqual([
    "b.hxml:2 a haxelib:a#1.0.0",
    "b.hxml:3 b haxelib:b",
    "b.hxml:3 c haxelib:c",
    "b.hxml:4 a haxelib:a",
    "b.hxml:6 hxjava haxelib:hxjava optional",
    expect.stringMatching(/^b\.hxml:8 %D% .*library name/),
  ]);
  expect([found.warnings, found.faults]).toEqual([[], []]);
});

test("a build gives the file and line of what it includes, and of an include that is missing", () => {
  const files = {
    "all.hxml": "common.hxml\n--cpp out\ngone.hxml",
    "common.hxml": "\n-lib a",
    "loop.hxml": "loop.hxml",
  };
  const read = (name) =>
    readBuild(at(name), {
      cwd,
      flow: () => "resets",
      depthLimit: { check() {} },
      variable: () => undefined,
      environment: () => undefined,
      readFile: (path) => files[relative(cwd, path)],
      enterFolder: (dir) => dir,
      locateLockedPath: (path) => path,
    });

  expect(summary(read("all.hxml"))).toEqual(["common.hxml:2 a haxelib:a", "all.hxml:2 hxcpp haxelib:hxcpp"]);
  expect(read("all.hxml").warnings).toMatchObject([{ line: 3, message: expect.stringContaining("gone.hxml") }]);
  expect(read("loop.hxml").faults[0]?.error.message).toContain("includes itself");
});

test("a script declares only what it would run with", () => {
  const text = "#!/usr/bin/env hxlock\n  //! -D x -lib 'a'\nfunction main() {}\n//! -lib late";

  expect(summary(readScript(text, at("Task.hx")))).toEqual(["Task.hx:2 a haxelib:a"]);
});

test("haxelib.json gives each dependency's line, past comments and a line break in a string", () => {
  const lines = [
    '{ "description": "one,',
    'two: {", "b": 1, // "a"',
    '"dependencies": {',
    '"b": "1.0.0",',
    '" a": "",',
    "} }",
  ];

  for (const ending of ["\n", "\r\n"]) {
    expect(summary(readHaxelibJson(lines.join(ending), at("haxelib.json")))).toEqual([
      "haxelib.json:5 a haxelib:a",
      "haxelib.json:4 b haxelib:b#1.0.0",
    ]);
  }
});

test("hmm.json gives each entry's line, and a bad entry doesn't hide the others", () => {
  const text = `{ "dependencies": [
    { "name": "a", "type": "git", "url": "https://github.com/o/a", "ref": "v1", "dir": "lib" },
    { "type": "haxelib" },
    { "name": "b", "type": "dev", "path": "b" },
    { "name": "c", "type": "git", "url": "https://github.com/o/c", "ref": 1234567 },
  ] }`;

  const found = readHmmJson(text, at("hmm.json"));

  expect(summary(found)).toEqual([
    "hmm.json:2 a gh:o/a#v1&path:lib",
    "hmm.json:4 b b",
    'hmm.json:5 c c has a "ref" that is not text.',
  ]);
  expect(found.faults).toMatchObject([{ line: 3, error: { message: 'hmm.json: A dependency has no "name".' } }]);
});

test("Lime's XML gives each tag's line, and marks those under a condition", () => {
  const text = `<project><!-- <haxelib name="no"/>
    --><haxelib name="a" version="1.0.0"/><section if="web">
    <haxelib name="b"/></section>
    <haxelib name='c' unless="web"/></project>`;

  expect(summary(readLimeXml(text, at("Project.xml")))).toEqual([
    "Project.xml:2 a haxelib:a#1.0.0",
    "Project.xml:3 b haxelib:b optional",
    "Project.xml:4 c haxelib:c optional",
  ]);
});

test.each([
  [readHaxelibJson, "{", "not valid JSON"],
  [readHaxelibJson, '{"dependencies": 1}', "not an object"],
  [readHmmJson, "<<<<<<< ours\n", "conflict markers"],
  [readHmmJson, '{"dependencies": 1}', "not a list"],
  [readHxml, "-lib", "needs a library name"],
])("a file that can't be read is a fault, and nothing is thrown: %#", (read, text, message) => {
  expect(readFileWith(at("file"), read, () => text).faults).toMatchObject([
    { file: at("file"), error: { message: expect.stringContaining(message) } },
  ]);
});
