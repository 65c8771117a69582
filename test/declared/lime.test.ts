import { expect, test } from "vitest";
import { specOf } from "../../src/declared/declaration.ts";
import { Defines } from "../../src/declared/lime-defines.ts";
import { readLimeInclude, readLimeXml } from "../../src/declared/lime-xml.ts";
import { describeSpec } from "../../src/spec/spec.ts";
import { createWorld } from "../support/index.ts";

const names = ({ declarations }) =>
  declarations
    .map((each) => `${describeSpec(specOf(each)).replace("haxelib:", "")}${each.optional ? "?" : ""}`)
    .join(" ");
const read = (body: string, defines?: Defines) => readLimeXml(`<project>${body}</project>`, "/p/Project.xml", defines);

test.each([
  ['<haxelib name="a" if="false"/><haxelib name="b" unless="true"/><haxelib name="c" if="setup"/>', ""],
  ['<haxelib name="a" if="true"/><haxelib name="b" unless="create"/><haxelib name="c" if="MINE"/>', "a b c?"],
  ['<define name="X"/><haxelib name="a" if="X"/><haxelib name="b" unless="X"/>', "a"],
  ['<set name="X" if="web"/><haxelib name="a" if="X"/><haxelib name="b" unless="X"/>', "a? b?"],
  ['<set name="X"/><unset name="X" if="web"/><haxelib name="a" unless="X"/>', "a?"],
  ['<set name="X"/><haxelib name="a" if="false || X"/><haxelib name="b" if="X false"/>', "a"],
  ['<section if="web"><section></section><haxelib name="a"/></section><haxelib name="b"/>', "b a?"],
  ['<section><haxelib name="a"/></section><section if="web"/><haxelib name="b"/>', "a b"],
  ['<haxelib name="a"/><haxelib name="b" unless="a"/><haxelib name="c" optional="true"/>', "a c?"],
  ['<set name="v" value="1.2.0"/><set name="n" value="a"/><haxelib name="${n}-x" version="${v}"/>', "a-x#1.2.0"],
  ['<set name="a" value="b"/><set name="b" value="c"/><haxelib name="$${a}"/>', "c"],
  [
    '<set name="v" value="1.0.0"/><set name="v" value="2.0.0" if="NEXT"/><haxelib name="a" version="${v}"/>',
    "a#1.0.0? a#2.0.0?",
  ],
  ['<set name="v" value="2"/><haxelib name="a" if="${v >= 2}"/><haxelib name="b" if="${${v} < 1} web"/>', "a b?"],
  ['<set name="v" value="2"/><haxelib name="a" if="${v == 2}"/><haxelib name="b" if="${v != 2}"/>', "a"],
  ['<haxelib name="a" if="${haxe_ver < 4.3}"/><haxelib name="b" unless="${lime >= 8.0.0}"/>', "a? b?"],
  ['<haxeflag name="-lib" value="a:1.0.0"/><include haxelib="b"/><assets path="${haxelib:c}/x"/>', "a#1.0.0 b c?"],
  ['<config><haxelib name="a"/></config><![CDATA[<haxelib name="b"/>]]><haxelib repository="libs"/>', ""],
  ["<!-- a -- b ---><meta title=\"R&D > <you>\"/><haxelib\nname = 'a&#45;b'></haxelib>", "a-b"],
])("%s", (body, expected) => {
  const found = read(body);

  expect(names(found)).toBe(expected);
  expect([...found.warnings, ...found.faults]).toEqual([]);
});

test("a variable comes from the environment, and one that only a build knows is named with its line", () => {
  const body = `<haxelib name="a" version="\${A}"/>\n<haxelib name="b" version="\${B}"/>\n<haxelib name="c-\${target}"/>`;

  const found = read(body, new Defines((name) => ({ A: "1.0.0" })[name]));

  expect(names(found)).toBe("a#1.0.0 b");
  expect(found.warnings.map(({ message }) => message)).toEqual([
    "Project.xml:2: only a build can tell what ${B} stands for, so any version of b will do.",
    "Project.xml:3: only a build can tell what c-${target} stands for, so it is not locked.",
  ]);
});

test.each([
  ['\n<section>\n<haxelib name="a"/>', "Project.xml:2: <section> is never closed."],
  ['\n\n<haxelib name="a" version=1/>', "Project.xml:3: version has no value in quotes."],
  ['\n<<<<<<< ours\n<haxelib name="a"/>\n=======\n>>>>>>> theirs\n', "Project.xml:2: this file has merge conflict"],
])("broken XML is a fault with its line: %#", (body, message) => {
  expect(read(body).faults).toMatchObject([{ error: { message: expect.stringContaining(message) } }]);
});

test("includes are followed from their own folder, under their conditions, and never in a circle", async () => {
  const project = (await createWorld()).project({
    "Project.xml": `<project><include path="xml\\libs.xml" if="web"/><haxelib name="c" version="\${v}"/>
      <include path="gone.xml"/><include path="secret.xml" noerror="true"/></project>`,
    "xml/libs.xml": '<project><haxelib name="a"/><include name="more"/><set name="v" value="1.0.0"/></project>',
    "xml/more/include.xml": '<extension>\n<haxelib name="b"/><include path="../libs.xml"/></extension>',
  });

  const found = readLimeXml(project.read("Project.xml"), project.path("Project.xml"));

  expect(names(found)).toBe("a? b? c#1.0.0?");
  expect(found.declarations[1]).toMatchObject({ file: project.path("xml/more/include.xml"), line: 2 });
  expect(found.warnings.map(({ message }) => message)).toEqual([
    "xml/more/include.xml:2: the includes go round in a circle.",
    "Project.xml:2: the included gone.xml does not exist.",
  ]);
});

test("a library's file counts for platforms and the project's flags, and sees no more than its own folder", async () => {
  const project = (await createWorld()).project({
    "lib/include.xml": `<extension><haxelib name="a" if="android"/><haxelib name="b" if="switch"/>
      <haxelib name="c" if="telemetry"/><haxelib name="d" if="other"/><haxelib name="e" unless="no-e"/>
      <haxelib name="f" version="\${A}"/><include path="../outside.xml"/></extension>`,
    "outside.xml": '<project><haxelib name="outside"/></project>',
  });
  const { defines } = read('<define name="telemetry"/>', new Defines(() => "1.0.0"));

  const found = readLimeInclude(project.path("lib/include.xml"), project.path("lib"), defines);

  expect(names(found)).toBe("f e? a? c?");
  expect(found.warnings.at(-1)?.message).toContain("outside the library");
});
