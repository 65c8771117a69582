import { expect, test } from "vitest";
import { readSetupScript } from "../../src/declared/setup-script.ts";
import { describeSpec } from "../../src/spec/spec.ts";

function read(text, file = "setup.sh") {
  const { declarations, warnings } = readSetupScript(text, `/game/${file}`, "/game");
  return [...declarations.map(({ source }) => describeSpec(source)), ...warnings.map(({ message }) => message)];
}

test.each([
  ["haxelib install a 1.0.0 --quiet > /dev/null 2>&1", ["haxelib:a#1.0.0"]],
  ["haxelib --always install a && yes | haxelib install b:2.0.0; haxelib list", ["haxelib:a", "haxelib:b#2.0.0"]],
  ["haxelib install a 1.0.0\nhaxelib set a 1.1.0\nhaxelib install a", ["haxelib:a#1.1.0"]],
  ["haxelib git a \\\n  'https://github.com/o/a' dev # why", ["gh:o/a#dev"]],
  ["haxelib git a https://example.test/a.git main libs/a", ["git:https://example.test/a.git#main&path:libs/a"]],
  ['export V="1.2.3"\nif true; then /usr/bin/haxelib install a "${V}"; fi', ["haxelib:a#1.2.3"]],
  ['# haxelib install a\necho haxelib install b\necho "c; haxelib install d"', []],
  ["cat <<'EOF'\nhaxelib install a\nEOF\nhaxelib install b", ["haxelib:b"]],
  ["haxelib -R libs.test:8080 install a 1.0.0", ["haxelib:/a?url=http%3A%2F%2Flibs.test%3A8080#1.0.0"]],
  [
    "if x; then haxelib install a 2.0.0\nelse\nhaxelib install a 1.0.0; fi",
    ["haxelib:a#2.0.0", "setup.sh:3 is not read: line 1 has another a, and only running it tells which counts."],
  ],
  ["haxelib --global install hmm\nhaxelib install all\nhaxelib run a install\nhaxelib dev a", []],
])("%j", (text, expected) => {
  expect(read(text)).toEqual(expected);
});

test("a batch file has comments, variables and continued lines of its own", () => {
  const lines = [
    "REM haxelib install x",
    ":: haxelib install y",
    'set "V=1.0.0"',
    "@call haxelib.exe install a ^",
    "%V% >nul",
  ];

  expect(read(lines.join("\r\n"), "setup.bat")).toEqual(["haxelib:a#1.0.0"]);
});

test("in an hxml only --cmd lines count", () => {
  expect(read("-cmd haxelib install a\n-D haxelib install b\n#--cmd haxelib install c", "setup.hxml")).toEqual([
    "haxelib:a",
  ]);
});

test("a line that can't be read is named, and the others count", () => {
  const lines = [
    "for l in a b; do haxelib install $l; done",
    "V=1.0.0; V=2.0.0; haxelib install c $V",
    "haxelib git d",
    "haxelib install e.zip",
    "haxelib git f ftp://host/f",
    "haxelib dev g /elsewhere",
    "haxelib install h",
  ];

  expect(read(lines.join("\n"))).toMatchInlineSnapshot(`
    [
      "haxelib:h",
      "setup.sh:1 is not read: it has a variable or a command in it.",
      "setup.sh:2 is not read: it has a variable or a command in it.",
      "setup.sh:3 is not read: haxelib git needs more arguments.",
      "setup.sh:4 is not read: it installs a zip, which \`hxlock install\` takes by its path.",
      "setup.sh:5 is not read: "git:ftp://host/f" is not a valid source: git remotes are https, ssh, HOST:PATH, file or a folder.",
      "setup.sh:6 is not read: it links a folder that the project doesn't have.",
    ]
  `);
});
