import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, inject, test } from "vitest";
import { parse, stringify } from "yaml";
import { createWorld, library, listFiles, needsProgram, ok, program, under } from "../support/index.ts";
import { checkout, HSCRIPT, readCheckout, version } from "./support/index.ts";
import { Runner } from "./support/runner.ts";

const RELEASE = `/OWNER/hxlock/releases/download/v${version}`;
const recipes = Object.fromEntries(
  [...readCheckout("docs/guides/teams-and-ci.md").matchAll(/```yaml\n(name: (\w+).*?)```/gs)].map(([, text, name]) => [
    name,
    text,
  ]),
);
const withInputs = (inputs) => recipes.Build.replace(/OWNER\/hxlock.*/, `$&\n        with: ${JSON.stringify(inputs)}`);

/** A world that serves this release of hxlock, and has a repository with a locked project. */
async function worldWithProject(folder = "", source = "foo") {
  const world = await createWorld();
  const archive = readFileSync(inject("archive"));
  world.web.put(`${RELEASE}/${basename(inject("archive"))}`, archive);
  world.web.put(
    `${RELEASE}/SHA256SUMS`,
    `${createHash("sha256").update(archive).digest("hex")}  ${basename(inject("archive"))}\n`,
  );
  world.haxelib.publish(library("foo", "1.0.0"), library("bar", "1.0.0"));
  world.github.repository("team/foo", library("foo", "2.0.0"), { token: "the-jobs-token" });
  const project = world.project(program("foo")).with({ env: { GITHUB_TOKEN: "the-jobs-token" } });
  await ok(project.hxlock("install", source));
  const origin = world.localRepository("game", under(folder, project.files()));
  return { world, project, origin };
}

test("actionlint passes the workflows, the recipes and the action's steps, and shellcheck the scripts", async (context) => {
  const [actionlint, shellcheck] = ["actionlint", "shellcheck"].map((name) => needsProgram(context, name));
  const action = parse(readCheckout("action.yml"));
  // actionlint reads no action's steps, so they go into a workflow.
  const inputs = Object.fromEntries(Object.keys(action.inputs).map((name) => [name, { type: "string" }]));
  const asWorkflow = {
    on: { workflow_call: { inputs } },
    jobs: { action: { "runs-on": "ubuntu-latest", steps: action.runs.steps } },
  };
  const workflows = {
    ...Object.fromEntries(
      readdirSync(join(checkout, ".github/workflows")).map((name) => [name, readCheckout(`.github/workflows/${name}`)]),
    ),
    ...Object.fromEntries(
      Object.entries(recipes).map(([name, text]) => [`recipe-${name}.yml`, text.replace(/OWNER\/hxlock@.*/, "./")]),
    ),
    "action-steps.yml": stringify(asWorkflow),
  };
  const files = { ".git/": "", "action.yml": readCheckout("action.yml"), ...under(".github/workflows/", workflows) };
  const project = (await createWorld()).project(files);
  const scripts = listFiles(join(checkout, "scripts")).filter((file) => file.endsWith(".sh"));

  expect(Object.keys(recipes)).toEqual(["Build", "Compilers", "Upgrade", "Release"]);
  expect(await project.run(actionlint)).toEqual({ code: 0, stdout: "", stderr: "" });
  await ok(project.with({ cwd: join(checkout, "scripts") }).run(shellcheck, "../.ci/run", ...scripts));
});

test("the release workflow attaches files that the action takes, on a runner with no Node", async () => {
  const { world, origin } = await worldWithProject();
  world.haxelib.publish(HSCRIPT);
  const releasing = new Runner(world, inject("repository"), { tag: `v${version}` });

  const [tried] = await releasing.run(readCheckout(".github/workflows/release.yml"), (os) => os === "ubuntu-latest");

  expect(tried).toContain(": 42\n");
  const files = [basename(inject("archive")), `hxlock-${version}.tgz`, "SHA256SUMS"];
  expect(readdirSync(releasing.ghFolder).sort()).toEqual([...files, "calls"].sort());
  for (const file of files) world.web.put(`${RELEASE}/${file}`, readFileSync(join(releasing.ghFolder, file)));
  expect(await new Runner(world, origin.url).run(recipes.Build)).toEqual([expect.stringMatching(/foo@1\.0\.0\n$/)]);
});

test("the action restores from its cache, and after a new pin downloads only that", async () => {
  const { world, project, origin } = await worldWithProject();
  const runner = new Runner(world, origin.url);
  const downloadsOf = async () => (await runner.run(recipes.Build))[0].match(/^Downloaded (Haxe|haxelib:\w+)/gm);

  expect((await downloadsOf()).sort()).toEqual(["Downloaded Haxe", "Downloaded haxelib:foo"]);
  world.forgetRequests();
  expect(await downloadsOf()).toBe(null);
  expect(world.requests.filter(({ path }) => !path.startsWith(RELEASE))).toEqual([]);

  await ok(project.hxlock("install", "bar"));
  origin.commit(project.files());
  expect(await downloadsOf()).toEqual(["Downloaded haxelib:bar"]);
  expect(runner.caches.size).toBe(2);
});

test("the action takes a folder, fails without a project, and reads a private library with the job's token", async () => {
  const { world, origin } = await worldWithProject("my game/", "gh:team/foo");
  const runner = new Runner(world, origin.url);
  const inFolder = withInputs({ directory: "my game" }).replaceAll("run: ", "run: cd 'my game' && ");

  await expect(runner.run(recipes.Build)).rejects.toThrow("not in a project");
  await expect(runner.run(withInputs({ directory: "my game", token: "" }))).rejects.toThrow("team/foo");
  expect(await runner.run(inFolder)).toEqual([expect.stringMatching(/foo@2\.0\.0\n$/)]);
});

test("the action keeps private libraries out of a public repository's cache, and leaves a job's own root alone", async () => {
  const { world, origin } = await worldWithProject();
  const cachesAfter = async (workflow, options) => {
    const runner = new Runner(world, origin.url, options);
    expect(await runner.run(workflow)).toEqual([expect.stringMatching(/foo@1\.0\.0\n$/)]);
    return runner.caches.size;
  };

  expect(await cachesAfter(withInputs({ token: "another" }))).toBe(0);
  expect(await cachesAfter(withInputs({ token: "another" }), { isPrivate: true })).toBe(1);
  expect(await cachesAfter(withInputs({ token: "another", cache: true }))).toBe(1);
  const loggingIn = "      - run: git config --global credential.helper store\n$&";
  expect(await cachesAfter(recipes.Build.replace("      - uses: OWNER", loggingIn))).toBe(0);
  expect(await cachesAfter(`env: { GH_TOKEN: another }\n${withInputs({ token: "" })}`)).toBe(0);
  expect(await cachesAfter(`env: { RUNNER_ENVIRONMENT: self-hosted }\n${recipes.Build}`)).toBe(0);
  expect(await cachesAfter(`env: { HAXE_ROOT: .cache/haxe }\n${recipes.Build}`)).toBe(0);
});

test("the action refuses an archive with another checksum, and builds a ref that is no release", async () => {
  const { world, origin } = await worldWithProject();
  world.web.put(`${RELEASE}/${basename(inject("archive"))}`, "something else");
  const ofBranch = recipes.Build.replace(`@v${version}`, "@main");

  await expect(new Runner(world, origin.url, { hasNode: true }).run(recipes.Build)).rejects.toThrow("its checksum");
  await expect(new Runner(world, origin.url).run(ofBranch)).rejects.toThrow("building it needs Node");
  expect((await new Runner(world, origin.url, { hasNode: true }).run(ofBranch))[0]).toMatch(/foo@1\.0\.0\n$/);
});

test("the recipe for several compilers builds with each", async () => {
  const { world, origin } = await worldWithProject();
  for (const release of ["4.2.5", "9.0.0"]) world.haxeOrg.release(release);

  const logs = await new Runner(world, origin.url).run(`${recipes.Compilers}      - run: haxe --version\n`);

  const built = logs.map((log) => log.split("\n").slice(-3, -1).join(" "));
  expect(built).toEqual([world.haxeVersion, "4.2.5", "9.0.0"].map((haxe) => `foo@1.0.0 ${haxe}`));
});

test("the weekly recipe proposes the newest version that builds", async () => {
  const { world, project, origin } = await worldWithProject();
  world.github.repository("team/bar", library("bar"), { token: "the-jobs-token" });
  await ok(project.hxlock("install", "gh:team/bar"));
  origin.commit(project.files());
  world.haxelib.publish(library("foo", "2.0.0"), library("foo", "3.0.0", { files: { "src/Foo.hx": "broken" } }));
  const runner = new Runner(world, origin.url);

  await runner.run(recipes.Upgrade);

  expect(origin.git("show", "upgrade:haxe_libraries/foo.hxml")).toContain("foo#2.0.0");
  expect(readFileSync(join(runner.ghFolder, "calls"), "utf8")).toMatch(/^pr create .*~ foo 1\.0\.0 -> 2\.0\.0/s);
});

test("the release recipe publishes a library whose tag fits", async (context) => {
  needsProgram(context, "jq");
  const { world } = await worldWithProject();
  world.haxelib.addUser("my_name", "secret");
  const author = world.project();
  await ok(author.hxlock("init", "mylib", "--contributor", "my_name", "--description", "Says hello"));
  const { url } = world.localRepository("mylib", author.files());
  const release = (tag) =>
    new Runner(world, url, { tag, secrets: { HAXELIB_PASSWORD: "secret" } }).run(recipes.Release);

  await expect(release("v0.2.0")).rejects.toThrow("exit 1");
  await release("v0.1.0");

  expect(world.haxelib.submitted).toEqual(["mylib@0.1.0"]);
});
