import { copyFileSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, inject, test } from "vitest";
import { createWorld, library, needsProgram, ok, program, under, writeFiles } from "../support/index.ts";
import { mainClass } from "../support/shims.ts";
import { HSCRIPT, newUser, readCheckout } from "./support/index.ts";

/** The code blocks of a page. One that follows "… `FILE` to:" is that file's content. */
function blocksOf(page) {
  const blocks = readCheckout(page).matchAll(/(?:`([^`\n]+)` to:\n\n)?```(\w+)\n(.*?)```/gs);
  return [...blocks].map(([, file, language, text]) => ({ file, language, text }));
}

/** Types each block in a new terminal, in the folder where the last one ended, and says yes to questions. */
async function follow(user, blocks) {
  let folder = user.home.dir;
  const ended = join(user.home.machine.dir, "folder");
  for (const { file, language, text } of blocks) {
    if (file) {
      writeFiles(folder, { [file]: text });
      continue;
    }
    const lines = text.trim().replaceAll("linux-x64", `linux-${process.arch}`).split("\n");
    const typed = language === "console" ? lines.flatMap((line) => /^\$ (.*)/.exec(line)?.[1] ?? []) : lines;
    const script = ["[ ! -f ~/.profile ] || . ~/.profile", ...typed, `pwd > '${ended}'`].join("\n");
    const terminal = user.home.with({ cwd: folder, env: { TYPED: script, NO_COLOR: "1" } });
    const running = terminal.spawnProgram("script", "-qec", 'bash -ec "$TYPED"', "/dev/null");
    running.waitForOutput("[y/N]").then(
      () => running.child.stdin.write("y\n"),
      () => {},
    );
    const { stdout } = await ok(running.result);
    if (language === "console")
      for (const line of lines) if (!line.startsWith("$ ")) expect(stdout).toContain(`${line}\n`);
    folder = readFileSync(ended, "utf8").trim();
  }
}

async function userWithArchive(context) {
  needsProgram(context, "script");
  const world = await createWorld();
  const user = newUser(world);
  copyFileSync(inject("archive"), user.home.path(basename(inject("archive"))));
  return { world, user };
}

const [firstScreen, install, ...rest] = blocksOf("README.md");

test("the first screen's commands run the demo in a fresh clone, and start the tests", async () => {
  const world = await createWorld();
  const clone = world.project({}, { scope: false }).with({ env: inject("npmVariables") });
  await ok(clone.run("git", "clone", inject("repository"), "."));
  const [demo, tests] = firstScreen.text.replace(/ *#.*/g, "").split("\n");
  const type = async (line) => (await ok(clone.run("sh", "-c", line))).stdout;

  expect(await type(demo)).toMatch(/\$ neko hello\.n\n.*Hello, Haxelib and GitHub/s);
  // `.ci/run` runs them all.
  expect(await type(`${tests} -- layers`)).toMatch(/Tests .*\d+ passed/);
});

test("the README leads from the archive to a new project's build, and to an old game's", async (context) => {
  const { world, user } = await userWithArchive(context);
  const build =
    'var out = Sys.args().pop() + "export/release/" + Sys.args()[1] + "/bin"; sys.FileSystem.createDirectory(out);';
  const lime = library("lime", "7.8.0", { files: mainClass("Run", build) });
  world.haxelib.publish(HSCRIPT, lime, library("flixel", "4.7.0"), library("hxcpp", "4.0.64"));
  world.github.repository("ninjamuffin99/ld46", { "Project.xml": '<project><haxelib name="flixel"/></project>' });
  user.home.write({ ".gitconfig": `[url "${world.github.url}/"]\ninsteadOf = https://github.com/\n` });

  await follow(user, [install, ...rest]);

  expect(user.home.read("hello/haxe_libraries/hscript.hxml")).toContain("hscript#2.7.0");
  expect(user.home.read("ld46/haxe_libraries/flixel.hxml")).toContain("flixel#4.7.0");
  expect(user.home.exists("ld46/export/release/html5/bin")).toBe(true);
});

test("the manual's first project can be followed", async (context) => {
  const { world, user } = await userWithArchive(context);
  world.haxelib.publish(library("format", "3.8.0"));

  await follow(user, [install, ...blocksOf("docs/start/first-project.md")]);

  expect(user.home.read("hello/.haxerc")).toContain(world.haxeVersion);
});

test("the steps for other CI systems build a project from the unpacked archive", async (context) => {
  const { world, user } = await userWithArchive(context);
  world.haxelib.publish(library("foo", "1.0.0"));
  const author = world.project(program("foo"));
  await ok(author.hxlock("install", "foo"));
  user.home.write(under("job/", author.files()));
  const { text } = blocksOf("docs/guides/teams-and-ci.md").find(({ language }) => language === "sh");

  const { stdout } = await ok(user.type(`cd job; tar -xzf ../*.tar.gz\n${text}hxlock check`));

  expect(stdout).toBe("foo@1.0.0\nNo problems found\n");
});
