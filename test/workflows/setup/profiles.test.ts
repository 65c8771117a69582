import { chmodSync, lstatSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { failure, withDiskFault } from "../../support/faults.ts";
import { createWorld, needsProgram, ok, program, symlink, writeFiles } from "../../support/index.ts";
import { bytesIn, logInWith, shimsOf } from "../../support/setup.ts";
import { onPosix, vendored } from "../../support/shims.ts";

async function user(shell = "/bin/bash") {
  const world = await createWorld();
  logInWith(world.machine, shell);
  return { world, home: world.machine.home, project: world.project({ ...program("foo"), ...vendored("foo") }) };
}

describe.runIf(onPosix)("setup, with the shell's profiles", () => {
  test.for([
    ["sh", ["-l"]],
    ["bash", ["-l", "-i"]],
    ["zsh", ["-l", "-i"]],
    ["fish", ["-l", "-i"]],
  ] as const)("a new %s builds with the shims, from a root with an awkward name", async ([name, modes], context) => {
    const shell = needsProgram(context, name);
    const { world, home, project } = await user(shell);
    const root = join(home, `Zoë's "$x" \`y\` [*]!}`);
    writeFiles(home, { [basename(root)]: symlink(world.machine.root) });
    world.machine.env.HAXE_ROOT = root;

    await ok(project.hxlock("setup", "--yes"));

    const shims = await shimsOf(project);
    for (const mode of modes) {
      const { stdout } = await ok(project.run(shell, mode, "-c", "command -v haxe; haxe build.hxml"));
      expect(stdout, mode).toContain(`${shims}/haxe\nfoo@1.0.0\n`);
    }
    const nested = await ok(project.run(shell, modes[0], "-c", `${name} -i -c 'printenv PATH'`));
    expect(nested.stdout.split(shims)).toHaveLength(2);
  });

  test("the shims come before what the user's profiles put first, in each shell that they have set up", async (context) => {
    const [zsh, fish] = [needsProgram(context, "zsh"), needsProgram(context, "fish")];
    const { world, home, project } = await user();
    Object.assign(world.machine.env, { ZDOTDIR: join(home, "zdot"), XDG_CONFIG_HOME: join(home, "xdg") });
    writeFiles(home, {
      ".bash_profile": ". ~/.bashrc\nPATH=/usr/bin:$PATH\n",
      "zdot/.zshrc": "setopt nounset\nPATH=/usr/bin:$PATH",
      "xdg/fish/config.fish": "set -gx PATH /usr/bin $PATH\n",
    });

    await ok(project.hxlock("setup", "--yes"));

    for (const shell of ["bash", zsh, fish]) {
      const { stdout } = await ok(project.run(shell, "-l", "-i", "-c", "command -v haxe"));
      expect(stdout, shell).toContain(`${await shimsOf(project)}/haxe\n`);
    }
  });

  test("it shows each change, and makes none in a dry run or with no one to ask", async () => {
    const { world, home, project } = await user();
    writeFiles(home, { ".bashrc": "alias l=ls\n" });
    const entries = () => readdirSync(world.machine.dir, { recursive: true });
    const before = entries();

    const dry = await ok(project.hxlock("setup", "--dry-run"));
    expect(entries()).toEqual(before);
    const unasked = await project.hxlock("setup");

    expect(unasked).toMatchObject({ code: 1, stdout: dry.stdout, stderr: expect.stringContaining("Pass --yes") });
    expect(bytesIn(home)).toEqual({ ".bashrc": "alias l=ls\n" });
    expect((await ok(project.hxlock("setup", "--yes"))).stdout).toBe(dry.stdout);
    const added = bytesIn(home)[".profile"]?.replace(/^(?=.)/gm, "    + ");
    const link = `+ the standard library's link, for VS Code: ${await shimsOf(project)}/std\n`;
    expect(dry.stdout).toBe(`+ ${home}/.profile\n${added}~ ${home}/.bashrc\n${added}${link}`);
  });

  test("a second run changes nothing, and --undo gives back every byte", async () => {
    const { home, project } = await user("/bin/zsh");
    writeFiles(home, {
      ".bashrc": Buffer.from("# caf\xe9\r\nalias l=ls", "latin1"),
      ".bash_login": "",
      "dotfiles/zshrc": "alias z=ls\n\n",
      ".zshrc": symlink("dotfiles/zshrc"),
      ".bash_profile": symlink(".bashrc"),
    });
    chmodSync(join(home, ".bashrc"), 0o640);
    const before = bytesIn(home);
    await ok(project.hxlock("setup", "--yes"));
    const once = bytesIn(home);

    expect(await ok(project.hxlock("setup"))).toMatchObject({
      stdout: "",
      stderr: "All is set up already. Open a new terminal\n",
    });
    expect(bytesIn(home)).toEqual(once);
    expect(Object.keys(once).filter((path) => once[path] === before[path])).toEqual([]);
    await ok(project.with({ env: { SHELL: "/bin/sh" } }).hxlock("setup", "--undo", "--yes"));

    expect(bytesIn(home)).toEqual(before);
    expect(lstatSync(join(home, ".zshrc")).isSymbolicLink()).toBe(true);
    expect(statSync(join(home, ".bashrc")).mode & 0o777).toBe(0o640);
    expect((await ok(project.hxlock("setup", "--undo"))).stderr).toBe("There is nothing to undo\n");
  });

  test("a new root replaces the lines in their place, and what the user wrote around them stays", async () => {
    const { home, project } = await user("/bin/sh");
    writeFiles(home, { ".profile": "first=1" });
    await ok(project.hxlock("setup", "--yes"));
    writeFiles(home, { ".profile": `${bytesIn(home)[".profile"]}last=1\n` });

    const moved = project.with({ env: { HAXE_ROOT: join(home, "other") } });
    expect((await ok(moved.hxlock("setup", "--yes"))).stdout).toMatch(/^ {4}- case.*\n.*\n {4}\+ case.*\$HOME\/other/m);

    const profile = () => readFileSync(join(home, ".profile"), "utf8");
    expect(profile()).toMatch(/^first=1\n(.*\$HOME\/other.*\n){2}last=1\n$/);
    await ok(moved.hxlock("setup", "--undo", "--yes"));
    expect(profile()).toBe("first=1\nlast=1\n");
  });

  test("a profile that can't be written is named with its lines, and the others are set up", async () => {
    const { home, project } = await user();
    const readOnly = withDiskFault(project, { calls: ["writeFileSync"], path: "/\\.profile", effect: "EROFS" });

    const stderr = await failure(readOnly.hxlock("setup", "--yes"));

    expect(stderr).toMatch(/Could not change .*\.profile: The file system is read-only.*\n.*yourself:\n +case \$PATH/);
    expect(Object.keys(bytesIn(home))).toEqual([".bashrc"]);
  });

  test("a full disk during --undo leaves the profile whole", async () => {
    const { home, project } = await user("/bin/sh");
    writeFiles(home, { ".profile": "mine=1\n" });
    await ok(project.hxlock("setup", "--yes"));
    const before = bytesIn(home);
    const full = withDiskFault(project, { calls: ["writeFileSync"], path: "/\\.profile", effect: "ENOSPC" });

    expect(await failure(full.hxlock("setup", "--undo", "--yes"))).toContain("The disk is full");

    expect(bytesIn(home)).toEqual(before);
  });

  test("an unknown shell is told the folder, and a root that PATH can't hold is refused", async () => {
    const { world, home, project } = await user("/usr/bin/tcsh");
    const colon = project.with({ env: { HAXE_ROOT: join(world.dir, "a:b") } });

    expect(await failure(colon.hxlock("setup", "--yes"))).toContain("PATH can't hold");
    expect(bytesIn(home)).toEqual({});
    const { stderr } = await ok(project.hxlock("setup", "--yes"));
    expect(stderr).toContain(
      `can't set up tcsh.\nhint: In its start-up file, put this first on PATH: ${await shimsOf(project)}`,
    );
  });

  test("it needs no project, and gets past a broken one", async () => {
    const { world, home, project } = await user("/bin/sh");
    project.write({ ".haxerc": "{" });

    await ok(project.hxlock("setup", "--yes"));
    await ok(world.project({}, { scope: false }).hxlock("setup", "--undo", "--yes"));

    expect([bytesIn(home), world.requests]).toEqual([{}, []]);
  });
});
