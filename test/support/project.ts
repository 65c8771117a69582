import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type Files, listFiles, writeFiles } from "../../fixtures/builders/files.ts";
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import { type LixBin, lixScript, lixVariables } from "../../fixtures/lix/oracle.ts";
import { type Machine, type MachineOptions, systemPath } from "./machine.ts";
import type { Environment, Result, Running } from "./processes.ts";
import type { World } from "./world.ts";

export const binFolder = fileURLToPath(new URL("../../bin", import.meta.url));

export type Bin = "hxlock" | "lix" | "haxe" | "haxelib" | "neko";
type Runner = (...args: string[]) => Promise<Result>;

export interface RunOptions {
  /** Added to the machine's variables; `undefined` removes one. */
  env?: Environment;
  /** Relative to the project. */
  cwd?: string;
  input?: string | Buffer;
}

/** A folder on a machine, and the commands that run in it. */
export class Project {
  readonly hxlock = this.ours("hxlock");
  /** hxlock under its other name. The real lix is `oracle.lix`. */
  readonly lix = this.ours("lix");
  readonly haxe = this.ours("haxe");
  readonly haxelib = this.ours("haxelib");
  readonly neko = this.ours("neko");

  /** lix 16.0.2 and its shims, with none of our bins on PATH. */
  readonly oracle = {
    lix: this.theirs("lix"),
    haxe: this.theirs("haxe"),
    haxelib: this.theirs("haxelib"),
    neko: this.theirs("neko"),
  };

  /** The system's own binaries, with no shim on PATH. */
  readonly stock = { haxe: this.system("haxe"), haxelib: this.system("haxelib"), neko: this.system("neko") };

  constructor(
    private readonly world: World,
    readonly machine: Machine,
    readonly dir: string,
    private readonly options: RunOptions = {},
  ) {}

  /** The same project, with other settings for the commands that run through the returned value. */
  with(options: RunOptions): Project {
    const env = { ...this.options.env, ...options.env };
    return new Project(this.world, this.machine, this.dir, { ...this.options, ...options, env });
  }

  /** A copy of the files, as a teammate or CI would check them out: another path, home and cache. */
  onAnotherMachine(options?: MachineOptions): Project {
    const machine = this.world.addMachine(options);
    const dir = join(machine.dir, basename(this.dir));
    cpSync(this.dir, dir, { recursive: true, verbatimSymlinks: true });
    return new Project(this.world, machine, dir);
  }

  /** Runs any program, found on a PATH that has our bins first. */
  run(command: string, ...args: string[]): Promise<Result> {
    return this.finish(this.spawnProgram(command, ...args));
  }

  /** Starts one of our bins and leaves its stdin open. */
  spawn(bin: Bin, ...args: string[]): Running {
    return this.spawnProgram(process.execPath, join(binFolder, bin), ...args);
  }

  spawnProgram(command: string, ...args: string[]): Running {
    return this.start(command, args);
  }

  path(...parts: string[]): string {
    return resolve(this.dir, ...parts);
  }

  write(files: Files): void {
    writeFiles(this.dir, files);
  }

  read(path: string): string {
    return readFileSync(this.path(path), "utf8");
  }

  exists(path: string): boolean {
    return existsSync(this.path(path));
  }

  remove(path: string): void {
    rmSync(this.path(path), { recursive: true });
  }

  /** The text of every file by path, to compare before and after a command. */
  files(): Record<string, string> {
    return Object.fromEntries(listFiles(this.dir).map((path) => [path, this.read(path)]));
  }

  /** The text of haxe_libraries/NAME.hxml. */
  lock(name: string): string {
    return this.read(`haxe_libraries/${name}.hxml`);
  }

  /** The sorted names of the locked libraries. */
  locked(): string[] {
    const names = this.exists("haxe_libraries") ? readdirSync(this.path("haxe_libraries")) : [];
    return names.flatMap((name) => (name.endsWith(".hxml") ? [basename(name, ".hxml")] : [])).sort();
  }

  private ours(bin: Bin): Runner {
    return (...args) => this.finish(this.spawn(bin, ...args));
  }

  private theirs(bin: LixBin): Runner {
    return (...args) => {
      const PATH = [this.world.lixLaunchers(), ...systemPath()].join(delimiter);
      const env = { ...lixVariables(this.world.origins), NODE_EXTRA_CA_CERTS: this.machine.env.HXLOCK_CAFILE, PATH };
      return this.finish(this.start(process.execPath, [lixScript(bin), ...args], env));
    };
  }

  private system(binary: "haxe" | "haxelib" | "neko"): Runner {
    return (...args) => {
      const haxe = systemHaxe();
      const HAXELIB_PATH = join(this.machine.root, "haxelib");
      writeFiles(HAXELIB_PATH, {});
      const PATH = [dirname(haxe.haxe), dirname(haxe.neko), ...systemPath()].join(delimiter);
      return this.finish(this.start(haxe[binary], args, { ...haxe.env, HAXELIB_PATH, PATH }));
    };
  }

  private start(command: string, args: string[], toolVariables: Environment = {}): Running {
    const env = { ...this.machine.env, ...toolVariables, ...this.options.env };
    return this.world.startProcess(command, args, this.path(this.options.cwd ?? "."), env);
  }

  private finish(running: Running): Promise<Result> {
    running.child.stdin.end(this.options.input);
    return running.result;
  }
}
