import { expect, test } from "vitest";
import { speaker } from "../../support/daily.ts";
import { createWorld, type Files, library, ok } from "../../support/index.ts";

const using = (name: string, expression: string, inPackage = ""): string =>
  `package ${inPackage};\nclass ${name} { static function use() return ${expression}; }`;

test("--test finds a dependency that is locked and not declared, and leaves the project alone", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base", "1.0.0", { dependencies: { deep: "" } }), library("deep"));
  const files = { "src/demo/Extra.hx": using("Extra", "Base.id() + Deep.id()", "demo") };
  const project = world.project(library("demo", "1.0.0", { files }));
  const say = speaker(world, project);
  await ok(project.hxlock("install", "path:.", "base"));
  const before = project.files();

  expect((await say("pack", "--test")).replace(/characters \S+/g, "characters")).toMatchInlineSnapshot(`
    "! error: demo.Extra doesn't compile in an empty project.
    ! For interp:
    !   src/demo/Extra.hx:2: characters : Type not found : Base
    ! For js:
    !   src/demo/Extra.hx:2: characters : Type not found : Base
    ! hint: Is a library missing from "dependencies" (hxlock install NAME --save), or a file from the zip (hxlock pack --list)?
    !       For code that needs another target or an optional library, there are --target NAME and --skip MODULE.
    exit 1"
  `);
  expect(project.files()).toEqual(before);

  await ok(project.hxlock("install", "base", "--save"));
  world.forgetRequests();
  expect(await say("pack", "--test", "--offline")).toMatch(/taking base 1.0.0 from the cache.*Compiled 2 modules/s);
  project.machine.emptyCache();
  expect(await say("pack", "--test", "--offline")).toMatch(/base, which demo depends on.*offline mode.*exit 1/s);
  expect(world.requests).toEqual([]);
  expect(await say("pack", "--test")).toContain("Compiled 2 modules for interp in an empty project");
  expect([project.exists("demo-1.0.0.zip"), project.locked()]).toEqual([true, ["base", "deep", "demo"]]);
});

async function trial(files: Files, manifest = {}) {
  const world = await createWorld();
  const project = world.project(library("demo", "1.0.0", { files, manifest }));
  return { world, project, say: (...flags: string[]) => speaker(world, project)("pack", "--test", ...flags) };
}

test("--test finds a file that is left out, with no network", async () => {
  const { world, project, say } = await trial({
    "src/User.hx": using("User", "Made.use"),
    "src/Made.hx": "class Made { public static var use = 1; }",
    ".gitignore": "Made.hx",
  });

  expect(await say()).toMatch(/src\/User.hx:2: .*Type not found : Made.*exit 1/s);
  project.write({ ".haxelibignore": "!Made.hx" });
  expect(await say()).toContain("Compiled 3 modules");
  expect(world.requests).toEqual([]);
});

test("--test takes js for a browser's library, and obeys --target and --skip", async () => {
  const { project, say } = await trial({ "src/web/Page.hx": using("Page", "js.Browser.document", "web") });

  expect(await say()).toContain("Compiled 2 modules for js");
  expect(await say("--target", "js,hl")).toMatch(/project.\n! +For hl:.*exit 1/s);
  project.write({ "src/webs/Files.hx": using("Files", "sys.io.File.getContent", "webs") });
  expect(await say()).toMatch(/Compiled 3 modules for (js, interp|interp, js) /);
  expect(await say("--skip", "web", "--target", "hl", "--target", "neko")).toContain("2 modules for hl, neko");
  expect(await say("--skip", "web.Pgae")).toMatch(/no such module.*Did you mean web.Page.*exit 2/s);
});

test("--test names the modules that need more than it has, and still finds a fault among them", async () => {
  const { project, say } = await trial({
    "src/Movie.hx": using("Movie", "flash.Lib.current"),
    "src/Player.hx": using("Player", "Movie"),
    "src/Graph.hx": '#if !dot\n#error "needs -lib dot"\n#end\nclass Graph {}',
    "src/Builder.hx": "#if macro\nimport haxe.macro.Expr;\n#end\nclass Builder { var made:Field; }",
  });

  expect(await say()).toMatch(/Not compiled, .*: Graph, Movie, Player\n.*Compiled 2 modules/s);
  project.write({ "src/Page.hx": using("Page", "js.Browser.document.title + Undeclared.id()") });
  expect(await say()).toMatch(/error: Page doesn't compile.*Type not found : Undeclared.*exit 1/s);
  expect(await say("--skip", "Page,Demo,Builder")).toMatch(/error: The zip doesn't compile.*exit 1/s);
});

test("--test passes over samples where the whole library is the class path", async () => {
  const files = { "samples/one/Main.hx": "// package samples.one;\nclass Main { broken }", "import.hx": "" };

  expect(await (await trial(files, { classPath: "" })).say()).toContain("Compiled 1 module");
});

test("--test runs the library's hook and its extraParams.hxml, as a user's install would", async () => {
  const { say } = await trial(
    {
      "make.cjs": 'require("fs").writeFileSync("src/Made.hx", "class Made {}");',
      "extraParams.hxml": "-D extra",
      "src/User.hx": using("User", "#if extra Made #else Missing #end"),
    },
    { postDownload: "node make.cjs" },
  );

  expect(await say()).toContain("Compiled 2 modules");
  expect(await say("--ignore-scripts")).toMatch(/Skipped the postDownload hook.* : Made/s);
});

test("--test says so if a dependency is not published, or there is nothing to compile", async () => {
  const { project, say } = await trial({}, { dependencies: { nowhere: "" } });

  expect(await say()).toMatch(/could not be installed in an empty project: nowhere, which demo depends on.*exit 1/s);
  project.write({ ".haxelibignore": "*.hx", "src/notes.txt": "" });
  expect(await say()).toMatch(/no module for --test.*exit 1/s);
});

test.each([[{ nowhere: "" }], [{ nowhere: "", neither: "" }]])(
  "--test offers no way round the unpublished dependencies %j, which users would lack too",
  async (dependencies) => {
    const { say } = await trial({}, { dependencies });

    const said = await say();

    expect(said.match(/hint: Check the name/g)).toHaveLength(Object.keys(dependencies).length);
    expect(said).not.toContain("--flat");
  },
);
