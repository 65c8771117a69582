import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { mask, publishStack } from "../support/daily.ts";
import { createWorld, isUpload, library, needsProgram, ok, type Project, type World } from "../support/index.ts";
import { authorsProject, PASSWORD, widget } from "../support/publishing.ts";

/** A shell in a real terminal of this width, on a tmux server of its own. */
async function openTerminal(world: World, project: Project, columns: number, shell = "sh") {
  const socket = join(world.folder({ "keep/": "" }), "tmux");
  const tmux = (...args: string[]) => ok(project.run("tmux", "-u", "-f", "/dev/null", "-S", socket, ...args));
  await tmux("new-session", "-d", "-x", String(columns), "-y", "100", `PS1='$ ' exec ${shell}`);
  onTestFinished(async () => void (await tmux("kill-server")));
  const screen = async () => mask(world, (await tmux("capture-pane", "-p")).stdout.trimEnd());
  const waitFor = async (text: RegExp) => {
    await expect.poll(screen, { timeout: 60_000, interval: 100 }).toMatch(text);
    return screen();
  };
  await waitFor(/\S/);
  /** Types the keys, and gives the screen once it shows `until`. */
  return async (keys: string[], until: RegExp) => {
    await tmux("send-keys", ...keys);
    return waitFor(until);
  };
}

const PROMPT = /\n\$$/;

describe.runIf(process.platform !== "win32")("in a terminal (POSIX)", () => {
  beforeEach((context) => void needsProgram(context, "tmux"));

  test("install asks which side of a merge stays", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("base"));
    world.github.repository("o/base", library("base"));
    const project = world.project();
    const sides: string[] = [];
    for (const source of ["gh:o/base", "base"]) {
      await ok(project.hxlock("install", source));
      sides.push(project.lock("base"));
    }
    project.write({ "haxe_libraries/base.hxml": `<<<<<<< HEAD\n${sides.join("\n=======\n")}\n>>>>>>> feature\n` });
    const type = await openTerminal(world, project, 200);

    await type(["hxlock install", "Enter"], /1\) 1\.0\.0 \(gh:o\/base#\w+\)\n +2\) 1\.0\.0\nNumber.*:$/);
    expect(await type(["2", "Enter"], PROMPT)).toContain("(your choice)");
    expect(project.lock("base")).toBe(sides[1]);
  });

  test("login shows no password, asks again after a wrong one, and gives the echo back after Ctrl-C", async () => {
    const { world, project } = await authorsProject();
    const type = await openTerminal(world, project, 200);

    await type(["hxlock login author", "Enter"], /Password for author:$/);
    await type(["half typed", "C-c"], PROMPT);
    await type(["hxlock login", "Enter"], /\$ hxlock login\nHaxelib user:$/);
    await type(["author", "Enter"], /user: author\nPassword for author:$/);
    await type(["mistyped", "Enter"], /That password is wrong\nPassword for author:$/);
    const screen = await type([`${PASSWORD}x`, "BSpace", "Enter"], /Logged in to .* as author\n\$$/);

    expect(screen).not.toMatch(/typed|horse/);
  });

  test("publish asks for a missing login and for consent, and draws the upload", async () => {
    const { world, project } = await authorsProject(widget("1.0.0", {}, { "asset.bin": randomBytes(2_000_000) }));
    const type = await openTerminal(world, project, 200);
    const answer = async (consent: string, until: RegExp) => {
      await type(["clear; hxlock publish; echo code $?", "Enter"], /^Haxelib user:$/);
      await type(["author", "Enter"], /Password for author:$/);
      await type([PASSWORD, "Enter"], /Files +asset\.bin.*Publish it\?.*\[y\/N\]$/s);
      await type([consent, "Enter"], until);
    };

    await answer("n", /Nothing was published\ncode 1\n\$$/);
    expect(world.haxelib.received(isUpload)).toEqual([]);
    let release = () => {};
    world.haxelib.fail(isUpload, { until: new Promise<void>((resolve) => (release = resolve)) });
    await answer("y", /widget 1\.0\.0 +━+ +2\.0 MB$/);
    release();
    await type([""], /Published widget 1\.0\.0.*\ncode 0\n\$$/);

    expect((await project.hxlock("logout")).stderr).toContain("There was no login");
  });

  test("init asks for what is missing, and again after a bad answer", async () => {
    const world = await createWorld();
    const project = world.project({}, { name: "my lib" });
    const type = await openTerminal(world, project, 200);

    await type(["hxlock init", "Enter"], /Name \[my_lib\]:$/);
    await type(["C-c"], PROMPT);
    expect(project.exists("haxelib.json")).toBe(false);
    await type(["hxlock init --description Greets", "Enter"], /Name \[my_lib\]:$/);
    await type(["Enter"], /Your user name on Haxelib \[\w+\]:$/);
    await type(["Jo Doe", "Enter"], /can't be a user.*\n.*\nYour user name.*:$/);
    await type(["jodoe", "Enter"], /Licence .* \[MIT\]:$/);
    await type(["BSD-2-Clause", "Enter"], PROMPT);

    const answers = { name: "my_lib", description: "Greets", contributors: ["jodoe"], license: "BSD" };
    expect(JSON.parse(project.read("haxelib.json"))).toMatchObject(answers);
  });

  test("submodules over ssh ask for a passphrase one at a time", async () => {
    const world = await createWorld();
    const submodules = ["a", "b", "c"].map((name) => {
      const { path, head } = world.localRepository(name, { file: name });
      return [name, { url: `git@localhost:${path}`, commit: head }];
    });
    const outer = world.localRepository("outer");
    outer.commit(library("outer"), { submodules: Object.fromEntries(submodules) });
    const ssh = 'printf "Passphrase: " >/dev/tty; read answer </dev/tty; exec sh -c "$2"';
    const env = { GIT_SSH_COMMAND: `sh ${join(world.folder({ ssh }), "ssh")}`, GIT_SSH_VARIANT: "simple" };
    const project = world.project().with({ env });
    const type = await openTerminal(world, project, 200);

    await type([`TERM=dumb hxlock install git:${outer.url}`, "Enter"], /\nPassphrase:$/);
    await type(["one", "Enter"], /\nPassphrase: one\nPassphrase:$/);
    await type(["two", "Enter"], /\nPassphrase: two\nPassphrase:$/);
    await type(["three", "Enter"], /Locked 1 library/);

    expect(world.machine.cachedFiles().filter((path) => path.endsWith("/file"))).toHaveLength(3);
  });

  test("setup shows its changes before it asks, and no changes nothing", async () => {
    const world = await createWorld();
    const type = await openTerminal(world, world.project().with({ env: { SHELL: "/bin/sh" } }), 250);
    const profile = join(world.machine.home, ".profile");

    await type(["hxlock setup", "Enter"], /\.profile\n +\+ case \$PATH.*\nMake 2 changes\? \[y\/N\]$/s);
    await type(["n", "Enter"], /Nothing was changed\n\$$/);
    expect(existsSync(profile)).toBe(false);
    await type(["hxlock setup", "Enter"], /\[y\/N\]$/);
    await type(["y", "Enter"], /Made 2 changes\. Open a new terminal/);
    expect(existsSync(profile)).toBe(true);
  });

  test("remove and cache clean ask, and Ctrl-C at a question changes nothing", async () => {
    const world = await createWorld();
    publishStack(world);
    const project = world.project();
    await ok(project.hxlock("install", "web"));
    const before = project.files();
    const type = await openTerminal(world, project, 200);

    await type(["hxlock remove web", "Enter"], /\[y\/N\]$/);
    await type(["C-c"], PROMPT);
    expect(project.files()).toEqual(before);
    for (const [command, answer] of [
      ["remove web", "y"],
      ["cache clean", "n"],
    ]) {
      await type([`hxlock ${command}`, "Enter"], /\[y\/N\]$/);
      await type([`${answer}`, "Enter"], PROMPT);
    }

    expect((await type([""], PROMPT)).replace(/\n+/g, "\n")).toMatchInlineSnapshot(`
      "$ hxlock remove web
      Nothing else needs bytes, core, http, json.
      Remove them too? [y/N]
      $ hxlock remove web
      Nothing else needs bytes, core, http, json.
      Remove them too? [y/N] y
      - bytes 1.0.0
      - core 3.0.0
      - http 2.1.0
      - json 0.4.0
      - web 1.0.0
      $ hxlock cache clean
      This removes every library in <cache>.
      Remove them? [y/N] n
      Nothing was removed
      $"
    `);
    expect(world.machine.cachedFiles("web")).not.toEqual([]);
  });

  test("a progress bar, a table and help fit 50 columns, and the bar leaves nothing behind", async () => {
    const world = await createWorld();
    const name = "a_library_with_a_name_that_is_far_too_long";
    world.haxelib.publish(library(name, "1.0.0", { files: { "data.bin": randomBytes(1000) } }));
    let release = () => {};
    world.haxelib.files.fail("", { until: new Promise<void>((resolve) => (release = resolve)) });
    const type = await openTerminal(world, world.project({ "a.hxml": `-lib ${name}` }), 50);

    expect(await type(["hxlock install a.hxml", "Enter"], /─/)).toMatchInlineSnapshot(`
      "$ hxlock install a.hxml
      haxelib:a_library_with_a… ────────────"
    `);
    release();
    await type([""], PROMPT);
    expect(await type(["hxlock list; hxlock outdated -h", "Enter"], /Examples.*\n\$$/s)).toMatchInlineSnapshot(`
      "$ hxlock install a.hxml
      + a_library_with_a_name_that_is_far_too_long 1.0.0
      Locked 1 library in <time>
      $ hxlock list; hxlock outdated -h
      Haxe <ver> (ready)

      Library                             Version  State
      a_library_with_a_name_that_is_far…  1.0.0    ready
      Usage: hxlock outdated [options] [names...]

      Show what has a newer version.

      \`update\` takes the Compatible version, and \`update
      --latest\` the Latest. The name haxe stands for the
      compiler, which \`use haxe\` moves.

      Options:
        --before <when>
            take what existed then: 2021-04-30, 7d or
            now
        --json
            print JSON
        --exit-code
            exit with 1 if anything is listed, and with
            2 on a failure
        -g, --global
            use the global scope
        -C, --directory <dir>
            run as if started in this folder
        -s, --silent
            print no progress, summary or list of
            changes
        --haxelib-url <url>
            use this registry, for dependencies too
        --gh-credentials <user:token>
            sign in to GitHub (GITHUB_TOKEN is safer)
        --gl-private-token <token>
            sign in to GitLab (GITLAB_TOKEN is safer)
        --verbose
            show stack traces
        -h, --help
            show help

      Examples:
        hxlock outdated
      $"
    `);
  });

  const SHELLS = {
    bash: ["bash --norc", 'eval "$(hxlock completions bash)"'],
    zsh: ["zsh -f", 'autoload -U compinit; compinit -uD; eval "$(hxlock completions zsh)"'],
    fish: ["fish --no-config", "hxlock completions fish | source"],
  };
  for (const [name, [shell, setup]] of Object.entries(SHELLS)) {
    test(`Tab in ${name} completes a command, a library and a file`, async (context) => {
      needsProgram(context, name);
      const world = await createWorld();
      const project = world.project({ "haxe_libraries/tink_core.hxml": "", "build.hxml": "" });
      const type = await openTerminal(world, project, 200, shell);
      await type([`${setup}; echo loaded`, "Enter"], /^loaded$/m);

      await type(["hxlock ou", "Tab"], /hxlock outdated$/);
      await type(["ti", "Tab"], /hxlock outdated tink_core$/);
      expect(await type(["C-u", "hxlock install bu", "Tab"], /hxml$/)).toMatch(/hxlock install build\.hxml$/);
    });
  }
});
