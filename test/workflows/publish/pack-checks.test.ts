import { describe, expect, test } from "vitest";
import { nearestVersion, registryLicense } from "../../../src/workflows/publish/pack/registry-rules.ts";
import { encode, speaker } from "../../support/daily.ts";
import { createWorld, type Files, library, ok } from "../../support/index.ts";
import { emptyFiles } from "../../support/packing.ts";
import { onPosix } from "../../support/shims.ts";

const MANIFEST = library("demo")["haxelib.json"] as string;

async function packWith(manifest: Record<string, unknown>, files: Files = {}, ...flags: string[]): Promise<string> {
  const world = await createWorld();
  const text = JSON.stringify({ ...JSON.parse(MANIFEST), ...manifest });
  const project = world.project(library("demo", "1.0.0", { files: { "haxelib.json": text, ...files } }));
  const said = await speaker(world, project)("pack", ...flags);
  expect(project.exists("demo-1.0.0.zip")).toBe(!said.endsWith("exit 1"));
  return said;
}

test("every fault is reported at once, with its fix", async () => {
  const manifest = {
    ...{ name: "my lib", version: "v1.0.0-RC1", license: "Apache-2.0", contributors: ["Jo Doe"], tags: "cross" },
    ...{ releasenote: undefined, releaseNote: "", classPath: "./src", url: "https://demo.eu.org" },
    dependencies: { base: "^1.2", hub: "git:https://me:hunter2@example.test/hub.git", "": "", open: "" },
    documentation: { defines: "defines.json", metadata: "meta.json" },
  };
  const files = { "defines.json": '[{"define":"a","params":"b"},1]', "a..b": "", "a-haxelib.json": "", "prod.env": "" };

  expect(await packWith(manifest, files, "--list")).toMatchInlineSnapshot(`
    "     0 B  a-haxelib.json
         0 B  a..b
        31 B  defines.json
       367 B  haxelib.json
         0 B  prod.env
        66 B  src/Demo.hx
    ! warning: haxelib.json:1 looks like a secret: a login in a URL or a flag.
    ! hint: A release is public, and can't be deleted. Take it out of the file. To publish it as it is, add !/haxelib.json
    ! warning: prod.env looks like a secret: a file of private settings.
    ! hint: A release is public, and can't be deleted. To leave it out, add the line /prod.env to .haxelibignore. To publish it as it is, add !/prod.env
    ! error: The library has 17 faults:
    !   - haxelib.json: "my lib" can't be a name on Haxelib: it has characters other than A-Z, a-z, 0-9, _, . and -.
    !     hint: Choose another "name".
    !   - haxelib.json: "v1.0.0-RC1" is not a version that Haxelib takes.
    !     hint: Write "version": "1.0.0-rc.1". A version is like 1.2.3, 1.2.3-alpha, 1.2.3-beta.1 or 1.2.3-rc.2.
    !   - haxelib.json: Haxelib doesn't know the licence "Apache-2.0".
    !     hint: Write "license": "Apache", which is its name there.
    !   - haxelib.json: "releasenote" is missing.
    !     hint: Rename "releaseNote" to "releasenote".
    !   - haxelib.json: the contributor "Jo Doe" can't be a user of Haxelib: it has characters other than A-Z, a-z, 0-9, _, . and -.
    !     hint: List user names of Haxelib, the owner first.
    !   - haxelib.json: Haxelib takes a "url" that ends in .eu.org for spam.
    !     hint: Give the address of the library's repository.
    !   - haxelib.json: "tags" is not a list of strings.
    !     hint: Write it like this: "tags": ["cross"]
    !   - haxelib.json: the dependency base has "^1.2", and Haxelib takes only an exact version.
    !     hint: Write "base": "" for any version, or name a published one, such as "1.2.0".
    !   - haxelib.json: the dependency hub is not from Haxelib, and a release can depend on nothing else.
    !     hint: Write "hub": "" for any version, or name a published one.
    !   - haxelib.json: the dependency "" can't be on Haxelib: it has fewer than 3 characters.
    !     hint: Correct its name, or remove it.
    !   - haxelib.json: "classPath" is "./src", which Haxelib won't find in the zip.
    !     hint: Write "classPath": "src"
    !   - defines.json: entry 1 lacks the string "doc".
    !     hint: It should read like [{ "define": "name", "doc": "What it does", "params": ["value"] }].
    !   - defines.json: entry 1 needs a list of strings as "params".
    !     hint: It should read like [{ "define": "name", "doc": "What it does", "params": ["value"] }].
    !   - defines.json: entry 2 is not an object.
    !     hint: It should read like [{ "define": "name", "doc": "What it does", "params": ["value"] }].
    !   - haxelib.json: "metadata" is "meta.json", which Haxelib won't find in the zip.
    !     hint: Name what is in the folder of haxelib.json, by its path from there.
    !   - a-haxelib.json would be read by Haxelib in place of haxelib.json.
    !     hint: Rename it, or add the line /a-haxelib.json to .haxelibignore
    !   - a..b has two dots in a row, for which haxelib refuses to install a zip.
    !     hint: Rename it, or add the line /a..b to .haxelibignore
    exit 1"
  `);
});

test.each([
  [{ name: "ab" }, "fewer than 3"],
  [{ name: "Haxe" }, "reserved"],
  [{ name: "a.ZIP" }, "ends in .zip"],
  [{ version: 1 }, '"version" is not a string'],
  [{ version: "1.0.0-preview" }, "not a version"],
  [{ version: "1.0.0\n" }, "not a version"],
  [{ license: "MPL-2.0" }, "Write the nearest of MIT, Apache"],
  [{ releasenote: null }, '"releasenote" is not a string'],
  [{ contributors: [] }, "is empty"],
  [{ contributors: "fixture" }, "not a list of strings"],
  [{ dependencies: [] }, "not an object"],
  [{ dependencies: { base: null } }, "only an exact version"],
  [{ classPath: "." }, 'Write "classPath": ""'],
  [{ classPath: "Src\\" }, 'Write "classPath": "src"'],
  [{ classPath: "sr" }, "Name what is in the folder"],
  [{ documentation: { defines: 1 } }, "not a string"],
])("%j is refused", async (manifest, reason) => {
  expect(await packWith(manifest)).toContain(reason);
});

test("an ignored class path is named as such", async () => {
  expect(await packWith({}, { ".gitignore": "src" })).toContain("add the line !/src to .haxelibignore");
});

test("what the server takes is packed with no warning", async () => {
  const manifest = {
    ...{ classPath: "src/", url: null, tags: ["any text"], own: 1, releasenote: "", main: "Demo" },
    ...{ dependencies: { base: "1.0.0-rc.1" }, documentation: { metadata: "meta.json" } },
  };
  const files = { "meta.json": '[{"metadata":":a","doc":"","targets":["Class"]}]', "old-haxelib.json": "" };

  expect(await packWith(manifest, files)).toMatch(/^demo-1.0.0.zip\n! Packed demo 1.0.0: 4 files in \d+ B$/);
  expect(await packWith({ documentation: "https://example.test/manual" })).toContain("Packed demo");
});

describe("haxelib.json is read as the server reads it", () => {
  test.each([
    ["a byte order mark", `\uFEFF${MANIFEST}`, "starts with a byte order mark"],
    ["UTF-16", encode(`\uFEFF${MANIFEST}`, "utf16le"), "is not in UTF-8"],
    ["Latin-1", encode(MANIFEST.replace("The", "Thé"), "latin1"), "is not in UTF-8"],
    ["a comment", MANIFEST.replace("{", "{\n// mine"), "haxelib.json:2 has a comment"],
    ["a trailing comma", MANIFEST.replace('"fixture"', '"fixture",'), "haxelib.json:8 has a comma after the last"],
    ["a no-break space", MANIFEST.replace("  ", "\u00a0"), "haxelib.json:2 has a space of an unusual kind"],
    ["a lost comma", MANIFEST.replace(",", ""), "haxelib.json:3 is not valid JSON"],
    ["a line break in a string", MANIFEST.replace("Release ", "a, ] // b\n"), "Packed demo"],
  ])("with %s", async (_, text, expected) => {
    expect(await packWith({}, { "haxelib.json": text })).toContain(expected);
  });
});

test("a file that looks like a secret gets a warning, which doesn't quote it", async () => {
  const key = `${"-".repeat(5)}BEGIN RSA PRIVATE KEY${"-".repeat(5)}`;
  const secrets = {
    ...emptyFiles("id_ed25519", "app/release.keystore", "Credentials.json", "prod.env"),
    "tls.pem": `${key}\n${"A".repeat(64)}`,
    "account.json": JSON.stringify({ key: `${key}\n${"A".repeat(64)}` }),
    "src/Api.hx": `// the token\nvar token = "ghp_${"a1".repeat(18)}";`,
    "release.ps1": encode(`\uFEFF$env:HAXELIB_PASSWORD="hunter22"`, "utf16le"),
  };
  const harmless = {
    ...emptyFiles("id_rsa.pub", "src/Env.hx", "src/Secret.hx", "src/Credentials.hx", ".env.example", ".env.local"),
    "src/Pem.hx": `var heading = "${key}";`,
    "release.sh": 'HAXELIB_PASSWORD="$1" hxlock publish',
  };

  const said = await packWith({}, { ...secrets, ...harmless, ".haxelibignore": "!.env.local\n!.env.example" });

  expect(said.match(/(?<=warning: )[^:\s]+/g)).toEqual(Object.keys(secrets).sort());
  expect(said).toContain("src/Api.hx:2 looks like a secret: a token of GitHub.");
  expect(said).not.toMatch(/hunter|a1a1|AAAA/);
});

test("what users would miss gets a warning, and its hint works", async () => {
  const world = await createWorld();
  const files = {
    ...emptyFiles("run.n", "ndll/Linux64/a.ndll", "a [1].env"),
    ".gitignore": "*.n\n*.ndll",
    "font.ttf": `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 1\n`,
  };
  const project = world.project(library("demo", "1.0.0", { files, manifest: { main: "a.Run", dependancies: {} } }));
  project.write({ "haxelib.json": project.read("haxelib.json").replace('"dependencies": {},', "") });

  const said = await speaker(world, project)("pack");

  expect(said).toMatchInlineSnapshot(`
    "demo-1.0.0.zip
    ! warning: haxelib.json: Haxelib passes over "dependancies".
    ! hint: Rename it to "dependencies".
    ! warning: run.n is in the library's folder, and not in the zip.
    ! hint: If the library's users need it, add the line !/run.n to .haxelibignore
    ! warning: ndll is in the library's folder, and not in the zip.
    ! hint: If the library's users need it, add the line !/ndll/** to .haxelibignore
    ! warning: haxelib.json: "main" is "a.Run", and the zip has no src/a/Run.hx.
    ! hint: Name the class that \`haxelib run\` is to start, or remove the key.
    ! warning: a [1].env looks like a secret: a file of private settings.
    ! hint: A release is public, and can't be deleted. To leave it out, add the line /a \\[1].env to .haxelibignore. To publish it as it is, add !/a \\[1].env
    ! warning: font.ttf is only a pointer of Git LFS.
    ! hint: Install git-lfs, and run \`git lfs pull\`. To leave it out, add the line /font.ttf to .haxelibignore. To publish it as it is, add !/font.ttf
    ! Packed demo 1.0.0: 4 files in 694 B"
  `);
  project.write({ ".haxelibignore": said.match(/(?<=add the line ).*(?= to )/g)?.join("\n") ?? "" });
  const { stdout } = await ok(project.hxlock("pack", "--list"));
  expect(stdout.match(/\S+$/gm)).toEqual(["haxelib.json", "ndll/Linux64/a.ndll", "run.n", "src/Demo.hx"]);
});

test.runIf(process.platform === "linux")("names that fail on other systems get a warning", async () => {
  const said = await packWith({}, emptyFiles("README", "readme", "aux.c"));

  expect(said).toMatch(/aux.c has a name that Windows doesn't allow.*readme and README are one file/s);
});

test.runIf(onPosix)("a name that haxelib would install as another is a fault", async () => {
  expect(await packWith({}, emptyFiles("a\\b", "c\nd"))).toMatch(/2 faults.*a\\b has a backslash.*"c\\nd" has/s);
});

test("the fixes name Haxelib's own words", () => {
  const licenses = [
    "mit",
    "Apache License 2.0",
    "BSD-3-Clause",
    "LGPL-2.1-only",
    "GPLv3",
    "CC0-1.0",
    "AGPL-3.0",
    "UNLICENSED",
  ];
  expect(licenses.map(registryLicense)).toEqual([
    "MIT",
    "Apache",
    "BSD",
    "LGPL",
    "GPL",
    "Public",
    undefined,
    undefined,
  ]);
  expect(["1.02", "~2.1.3", "1.0.0-Beta2", "*"].map(nearestVersion)).toEqual([
    "1.2.0",
    "2.1.3",
    "1.0.0-beta.2",
    undefined,
  ]);
});

test.each([
  [{ contributors: ["fixture", "fixture"] }, "fixture"],
  [{ version: "1.2147483648.0" }, "1.2147483648.0"],
])("%j, which the registry's database would refuse, is a fault", async (manifest, named) => {
  expect(await packWith(manifest)).toMatch(new RegExp(`error: .*${named}.*exit 1$`, "s"));
});
