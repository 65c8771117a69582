import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/commands.ts";
import { converse, speaker } from "../support/daily.ts";
import { createWorld, ok } from "../support/index.ts";

test("the overview groups the commands", async () => {
  const world = await createWorld();
  const say = speaker(world, world.project());

  const overview = await say("--help");
  expect(overview).toMatchInlineSnapshot(`
    "Usage: hxlock <command> [options]

    Locks a Haxe project's compiler and libraries, and restores them anywhere.

    Options:
      -v, --version  print the version
      -h, --help     show help

    Libraries:
      install        lock libraries and their dependencies
      download       restore the pinned compiler and libraries
      remove         remove libraries from the project
      update         move libraries to newer versions
      dev            use a local folder for a library
      patch          edit a library's modules in the project
      export         write the pins for stock haxelib, or for Kha

    Inspect:
      list           show the Haxe version and the locked libraries
      tree           show what depends on what
      why            show what needs a library
      outdated       show what has a newer version
      diff           show what another version of a library changes
      search         find libraries on Haxelib
      info           describe a library and its versions

    Project:
      scope          show, create or delete the project's scope
      use            pin a Haxe version, and download it
      haxe-versions  list the downloaded Haxe versions

    Publish:
      init           start a library or a program in this folder
      pack           check the library, and write its zip for Haxelib
      publish        release the library on Haxelib
      login          store your Haxelib login for publish
      logout         delete the stored login

    Run:
      run            run a library's script
      run-haxelib    run the script of the library in a folder
      exec           run any command inside the scope

    Integrity:
      check          fail if the project and its lock files disagree
      lock           add missing hashes and wanted versions to lock files
      verify         rehash the cached libraries
      mirror         copy all that the project pins to a folder

    Machine:
      setup          put the shims on your PATH, and add commands like lime
      cache          show or clear the library cache
      doctor         look for problems, and say how to fix each
      shims          print the folder of haxe, haxelib and neko
      completions    print completions for bash, zsh or fish

    Examples:
      hxlock init --app    # start a program
      hxlock install       # or move an existing project in
      hxlock install utest
      hxlock download && haxe build.hxml
      hxlock help install"
  `);
  expect([await say(), await say("help")]).toEqual([overview, overview]);
  expect(await say("-h", "why")).toBe(await say("why", "--help"));
  expect(await say("help", "cache", "prune")).toMatchInlineSnapshot(`
    "Usage: hxlock cache prune [options]

    Remove the libraries and git objects that no known project pins.

    A project is known once hxlock has installed, downloaded or built in it.

    Options:
      --dry-run              show what would change, and change nothing
      -g, --global           use the global scope
      -C, --directory <dir>  run as if started in this folder
      -s, --silent           print no progress, summary or list of changes
      --verbose              show stack traces
      -h, --help             show help

    Examples:
      hxlock cache prune --dry-run"
  `);
});

test("every command's help has examples of that command", async () => {
  const project = (await createWorld()).project();
  const paths = COMMANDS.flatMap(({ name, subcommands = [] }) => [
    [name],
    ...subcommands.map((sub) => [name, sub.name]),
  ]);

  for (const path of paths) {
    const { stdout } = await ok(project.hxlock(...path, "--help"));
    expect(stdout).toContain(`Usage: hxlock ${path.join(" ")}`);
    expect(stdout.split("Examples:")[1]).toContain(`hxlock ${path.join(" ")}`);
  }
});

test("misuse exits with 2 and suggests, and a failure exits with 1", async () => {
  const world = await createWorld();
  const folder = world.project({}, { scope: false });
  const mistakes = ["isntall", "newrepo", "help remvoe", "cache prnue", "list --jsno", "--nope", "why", "list extra"];
  mistakes.push("install --subdir", "completions tcsh", "update --flat", "download --locked foo", "remove foo");

  expect(await converse(world, folder, ...mistakes)).toMatchInlineSnapshot(`
    "$ hxlock isntall
    ! error: "isntall" is neither a command nor a locked library.
    ! hint: Did you mean \`hxlock install\`? \`hxlock --help\` lists the commands.
    exit 2
    $ hxlock newrepo
    ! error: "newrepo" is neither a command nor a locked library.
    ! hint: Did you mean \`hxlock scope create\`? \`hxlock --help\` lists the commands.
    exit 2
    $ hxlock help remvoe
    ! error: There is no command "remvoe".
    ! hint: Did you mean remove? \`hxlock --help\` lists the commands.
    exit 2
    $ hxlock cache prnue
    ! error: \`cache\` has no subcommand "prnue".
    ! hint: Did you mean prune? It has dir, list, prune, clean.
    exit 2
    $ hxlock list --jsno
    ! error: Unknown option '--jsno'.
    ! hint: Did you mean --json? See \`hxlock list --help\`.
    exit 2
    $ hxlock --nope
    ! error: Unknown option '--nope'.
    ! hint: See \`hxlock --help\`.
    exit 2
    $ hxlock why
    ! error: Missing required argument 'name'.
    ! hint: For example: hxlock why tink_core
    exit 2
    $ hxlock list extra
    ! error: Too many arguments for 'list'. Expected 0 arguments but got 1.
    ! hint: See \`hxlock list --help\`.
    exit 2
    $ hxlock install --subdir
    ! error: Option '--subdir <folder>' argument missing.
    ! hint: See \`hxlock install --help\`.
    exit 2
    $ hxlock completions tcsh
    ! error: There are no completions for "tcsh".
    ! hint: Choose bash, zsh or fish.
    exit 2
    $ hxlock update --flat
    ! error: Unknown option '--flat'.
    ! hint: See \`hxlock update --help\`.
    exit 2
    $ hxlock download --locked foo
    ! error: --locked is for the project's lock files, and takes no source.
    ! hint: Leave one of them out.
    exit 2
    $ hxlock remove foo
    ! error: This folder is not in a project: there is no .haxerc here or above.
    ! hint: Run \`hxlock install\` to move an existing project in, or \`hxlock scope create\` to start an empty one. For the global scope, pass --global.
    exit 1"
  `);
});

test("colour needs a terminal or FORCE_COLOR, NO_COLOR wins, and JSON never has any", async () => {
  const project = (await createWorld()).project();
  const isColoured = async (env: Record<string, string>, ...args: string[]) => {
    const { stdout, stderr } = await project.with({ env }).hxlock(...args);
    return (stdout + stderr).includes("\x1b[");
  };

  for (const args of [["list"], ["--help"], ["list", "--nope"]]) {
    expect(await isColoured({}, ...args)).toBe(false);
    expect(await isColoured({ FORCE_COLOR: "1" }, ...args)).toBe(true);
    expect(await isColoured({ FORCE_COLOR: "1", NO_COLOR: "1" }, ...args)).toBe(false);
  }
  expect(await isColoured({ FORCE_COLOR: "1" }, "list", "--json")).toBe(false);
});
