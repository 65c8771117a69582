import { expect, test } from "vitest";
import { isCall, isUpload, library, ok, program, symlink, under } from "../../support/index.ts";
import { AUTHOR, authorsProject, commitAll, PASSWORD, widget } from "../../support/publishing.ts";
import { onPosix } from "../../support/shims.ts";

const CHANGED = { "src/Widget.hx": 'class Widget { public static function id() return "changed"; }' };

test("publish shows what goes up, and both hxlock and stock haxelib install the release", async () => {
  const { world, ci } = await authorsProject(widget("1.0.0", { dependencies: { base: "1.0.0" } }));
  world.haxelib.publish(library("base"));
  const before = ci.files();

  const { stdout, stderr } = await ok(ci.hxlock("publish", "--yes"));

  expect(world.normalize(stderr).replace(/\d+ B\b|\w{64}/g, "…")).toMatchInlineSnapshot(`
    "widget 1.0.0
      Registry      <haxelib> (a new library there)
      User          author
      Contributors  author
      Licence       MIT
      Dependencies  base 1.0.0
      Note          Release 1.0.0
      Files         haxelib.json, src/ (1 file)
      Zip           2 files, …
    Uploaded widget 1.0.0
    Waiting for the registry
    Published widget 1.0.0. Its download has the hash of what was sent, sha256:…
    "
  `);
  expect([stdout, ci.files()]).toEqual(["", before]);
  expect(world.haxelib.files.received("widget-1,0,0.zip")).toHaveLength(1);
  const user = world.project(program("widget", "base"), { machine: world.addMachine() });
  await ok(user.hxlock("install", "widget"));
  await ok(user.stock.haxelib("-R", `${world.haxelib.url}/`, "--always", "install", "widget"));
  for (const haxe of [user.haxe, user.stock.haxe])
    expect((await ok(haxe("build.hxml"))).stdout).toBe("widget@1.0.0\nbase@1.0.0\n");
});

test("submit is publish, and haxelib submit still goes to the stock tool", async () => {
  const { world, ci } = await authorsProject();

  await ok(ci.hxlock("submit", "--yes"));
  await ok(ci.haxelib("-R", `${world.haxelib.url}/`, "submit", world.folder(widget("1.1.0")), PASSWORD));

  expect(world.haxelib.submitted).toEqual(["widget@1.0.0", "widget@1.1.0"]);
  expect(world.haxelib.received(isCall("isNewUser"))).toHaveLength(1);
  expect(world.haxelib.received(isUpload).map(({ headers }) => headers["user-agent"]?.split(" ")[0])).toEqual([
    "hxlock",
    "haxelib",
  ]);
});

test("nothing goes up without --yes or a terminal, with --dry-run, or with --offline", async () => {
  const { world, project, ci } = await authorsProject();

  const offline = await ci.hxlock("publish", "--yes", "--offline");
  expect([offline.code, world.requests]).toEqual([1, []]);
  const unasked = await ci.with({ input: "y\n" }).hxlock("publish");
  const dry = await ok(ci.hxlock("publish", "--yes", "--dry-run"));
  const anonymous = await ok(project.hxlock("publish", "--dry-run"));

  expect([unasked.code, unasked.stderr]).toEqual([1, expect.stringContaining("hint: Pass --yes.")]);
  expect(dry.stderr).toMatch(/User +author.*Would publish widget 1\.0\.0/s);
  expect(anonymous.stderr).toContain("no one's rights were checked");
  expect(new Set(world.haxelib.calls.map((call) => call.split("(")[0]))).toEqual(
    new Set(["user", "checkPassword", "infos"]),
  );
  expect(world.haxelib.received(isUpload)).toEqual([]);
});

test("a published version is replaced only with --overwrite", async () => {
  const { world, ci } = await authorsProject();
  await ok(ci.hxlock("publish", "--yes"));

  const same = await ci.hxlock("publish", "--yes");
  ci.write(CHANGED);
  const other = await ci.hxlock("publish", "--yes");
  expect(world.haxelib.received(isUpload)).toHaveLength(1);
  const replaced = await ok(ci.hxlock("publish", "--yes", "--overwrite"));

  expect([same.code, same.stderr]).toEqual([1, expect.stringContaining("already published, with this very zip")]);
  expect([other.code, other.stderr]).toEqual([1, expect.stringMatching(/with another zip.*--overwrite/s)]);
  expect(replaced.stderr).toContain("warning: This replaces the published widget 1.0.0");
  expect(world.haxelib.submitted).toEqual(["widget@1.0.0", "widget@1.0.0"]);
});

test("a version that someone publishes during the upload is not overwritten", async () => {
  const { world, ci } = await authorsProject();
  const rival = world.haxelib.waitForRequest(isUpload).then(() => world.haxelib.publish(widget("1.0.0", {}, CHANGED)));
  world.haxelib.fail(isUpload, { until: rival });

  const { code, stderr } = await ci.hxlock("publish", "--yes");

  expect([code, stderr]).toEqual([1, expect.stringContaining("already published, with another zip")]);
  expect(world.haxelib.received(isCall("processSubmit"))).toEqual([]);
});

test("uncommitted changes need --allow-dirty, unless they are outside the library or new files that stay out", async () => {
  const files = widget("1.0.0", {}, { "old name.md": "", ".gitignore": "*.n", ".haxelibignore": "!run.n\n*.log" });
  const { world, project, ci } = await authorsProject({ ...under("lib/", files), "other.txt": "" });
  await commitAll(project);
  const publish = (...flags: string[]) => ci.hxlock("publish", "-C", "lib", ...flags);

  project.write({ "other.txt": "edited", "lib/run.n": "built", "lib/build.log": "", "lib/.notes": "" });
  await ok(publish("--dry-run"));
  project.write(under("lib/", { ...CHANGED, "src/new/Café.hx": "" }));
  project.remove("lib/old name.md");
  const { code, stderr } = await publish("--yes");
  expect([code, world.haxelib.submitted]).toEqual([1, []]);
  await ok(publish("--yes", "--allow-dirty"));

  expect(stderr).toContain("uncommitted changes in 3 files: old name.md, src/Widget.hx, src/new/Café.hx.");
});

test.runIf(onPosix)("a new link to a folder is an uncommitted change", async () => {
  const { project, ci } = await authorsProject();
  await commitAll(project);
  project.write({ linked: symlink("src") });

  expect((await ci.hxlock("publish", "--yes")).stderr).toContain("uncommitted changes in 1 file: linked.");
});

test("all that the registry would refuse is reported at once, before any upload", async () => {
  const manifest = { contributors: ["owner", "author", "nobody"], dependencies: { base: "2.0.0", absent: "" } };
  const { world, project, ci } = await authorsProject(widget("1.0.0", manifest));
  world.haxelib.addUser("owner", "password of owner");
  world.haxelib.publish(library("base", "1.0.0"), library("base", "1.1.0"));
  await commitAll(project);
  project.write(CHANGED);

  const { code, stderr } = await ci.hxlock("publish", "--yes");

  expect([code, world.haxelib.received(isUpload)]).toEqual([1, []]);
  expect(world.normalize(stderr)).toMatchInlineSnapshot(`
    "error: widget 1.0.0 can't be published, for 5 reasons:
      - There are uncommitted changes in 1 file: src/Widget.hx.
        hint: Commit them, so that the release matches a commit, or pass --allow-dirty.
      - The first release of widget must come from its first contributor, owner, and you are author.
        hint: Log in as owner, or put author first among the contributors in haxelib.json.
      - The contributor nobody is not a user of <haxelib>.
        hint: Correct the name in haxelib.json, or have them run \`haxelib -R <haxelib>/ register\`.
      - The dependency base has no version 2.0.0 on <haxelib>.
        hint: Name one of 1.1.0, 1.0.0 in haxelib.json, or "" for any.
      - The dependency absent is not on <haxelib>.
        hint: Correct its name in haxelib.json, or publish it first.
    "
  `);
});

test.each([
  [{ HAXELIB_USER: "autor" }, /There is no user named autor.*Did you mean author\?/s],
  [{ HAXELIB_PASSWORD: "wrong" }, /The password for author on .* is wrong.*Correct HAXELIB_PASSWORD/s],
])("with %j nothing is registered or uploaded", async (env, message) => {
  const { world, ci } = await authorsProject();

  const { code, stderr } = await ci.with({ env }).hxlock("publish", "--yes");

  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(world.haxelib.calls.filter((call) => !/^(user|checkPassword)\(/.test(call))).toEqual([]);
  expect(world.haxelib.received(isUpload)).toEqual([]);
});

test("a contributor may publish, and only the owner may change the listing or the team", async () => {
  const { world, ci } = await authorsProject();
  for (const user of ["second", "third"]) world.haxelib.addUser(user, PASSWORD);
  const team = { contributors: ["author", "second", "third"], tags: ["ui", "cross"] };
  const as = async (user: string, version: string, manifest: Record<string, unknown>) => {
    ci.write(widget(version, manifest));
    return (await ci.with({ env: { ...AUTHOR, HAXELIB_USER: user } }).hxlock("publish", "--yes")).stderr;
  };

  await as("author", "1.0.0", {});
  expect(await as("second", "1.1.0", team)).toContain(
    "widget belongs to author, and second is not one of its contributors",
  );
  await as("author", "1.1.0", team);
  expect(await as("second", "1.2.0", { ...team, license: "BSD", tags: [] })).toContain(
    'put back in haxelib.json: "license": "MIT", "tags": ["cross","ui"]',
  );
  await as("SECOND", "1.2.0", { contributors: ["author", "Third", "second"], tags: ["cross", "ui"] });
  expect(
    await as("author", "2.0.0", { name: "Widget", releasenote: "Release 1.2.0", contributors: ["second", "author"] }),
  ).toMatch(
    /spells the name widget.*hands widget over from author to second.*third can no longer publish.*still that of 1\.2\.0.*Published/s,
  );

  expect(world.haxelib.submitted).toEqual(["widget@1.0.0", "widget@1.1.0", "widget@1.2.0", "Widget@2.0.0"]);
  expect(world.haxelib.received(isUpload)).toHaveLength(4);
});

test.each(["/index.n", "/haxelib/index.n"])("a registry below a path gets the upload at %s", async (uploadPath) => {
  const { world, ci } = await authorsProject();
  Object.assign(world.haxelib, { folder: "/haxelib", uploadPath });

  await ok(ci.hxlock("publish", "--yes", "--haxelib-url", `${world.haxelib.url}/haxelib/`));

  expect(world.haxelib.submitted).toEqual(["widget@1.0.0"]);
});
