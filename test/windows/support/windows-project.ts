import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Files, writeFiles } from "../../../fixtures/builders/files.ts";
import { type Environment, ok, type Result } from "../../support/processes.ts";
import type { Bin } from "../../support/project.ts";
import type { WindowsProcess } from "./relay.ts";
import type { WindowsMachine } from "./windows-machine.ts";

/** A folder under Wine, and the commands that run in it. */
export class WindowsProject {
  readonly hxlock = this.ours("hxlock");
  readonly haxe = this.ours("haxe");
  readonly haxelib = this.ours("haxelib");
  readonly neko = this.ours("neko");

  constructor(
    readonly machine: WindowsMachine,
    readonly dir: string,
    private readonly env: Environment = {},
  ) {}

  /** The same project with other variables; `undefined` removes one. */
  with({ env }: { env: Environment }): WindowsProject {
    return new WindowsProject(this.machine, this.dir, { ...this.env, ...env });
  }

  /** The same project with these Windows folders first on PATH. */
  withOnPath(...folders: string[]): WindowsProject {
    return this.with({ env: { Path: [...folders, this.env.Path ?? this.machine.env.Path].join(";") } });
  }

  /** The same project with the folder that `hxlock shims` prints first on PATH. */
  async withLaunchers(): Promise<WindowsProject> {
    return this.withOnPath((await ok(this.hxlock("shims"))).stdout.trim());
  }

  /** Runs a line as typed in cmd.exe. */
  cmd(line: string): Promise<Result> {
    return this.start("cmd.exe", ["/d", "/s", "/c", `"${line}"`], true).finish();
  }

  /** Runs an .exe with no shell. */
  run(file: string, ...args: string[]): Promise<Result> {
    return this.spawn(file, ...args).finish();
  }

  /** Starts an .exe with no shell, and leaves its stdin open. */
  spawn(file: string, ...args: string[]): WindowsProcess {
    return this.start(file, args, false);
  }

  /** The Windows name of a path in the project. */
  windowsPath(...parts: string[]): string {
    return this.machine.windowsPath(join(this.dir, ...parts));
  }

  write(files: Files): void {
    writeFiles(this.dir, files);
  }

  read(path: string): string {
    return readFileSync(join(this.dir, path), "utf8");
  }

  lock(name: string): string {
    return this.read(`haxe_libraries/${name}.hxml`);
  }

  /** Node on the installed bin, so that no shell comes between the test and the arguments. */
  private ours(bin: Bin): (...args: string[]) => Promise<Result> {
    return (...args) => {
      const script = join(this.machine.npmFolder, "node_modules", "hxlock", "bin", bin);
      return this.run("node.exe", this.machine.windowsPath(script), ...args);
    };
  }

  private start(file: string, args: string[], windowsVerbatimArguments: boolean): WindowsProcess {
    const env = { ...this.machine.env, ...this.env };
    return this.machine.relay.spawn({ file, args, cwd: this.windowsPath(), env, windowsVerbatimArguments });
  }
}
