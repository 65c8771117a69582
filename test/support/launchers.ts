import { copyFileSync, cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { binFolder, listFiles, ok, type Project, type Result, type World, writeFiles } from "./index.ts";

export const checkout = join(binFolder, "..");
/** Windows has its own tests, under Wine. */
export const hasLauncher = process.platform === "linux" && ["x64", "arm64"].includes(process.arch);

export interface Launched extends Result {
  /** Whether the call was answered without Node. */
  isHit: boolean;
}

/** Calls the launchers of a project's machine, and tells hits from misses. */
export class Launchers {
  private constructor(
    readonly project: Project,
    readonly folder: string,
    private readonly spy: string,
    private readonly emulator: string[],
  ) {}

  /** `bins` is the folder of the copy of hxlock that makes them. */
  static async of(world: World, project: Project, bins = binFolder): Promise<Launchers> {
    const { stdout } = await ok(project.run(process.execPath, join(bins, "hxlock"), "shims"));
    const spy = world.folder({ "spy.cjs": 'require("node:fs").writeFileSync(`${__dirname}/started`, "");' });
    return new Launchers(project, stdout.trim(), spy, []);
  }

  with(options: Parameters<Project["with"]>[0]): Launchers {
    return new Launchers(this.project.with(options), this.folder, this.spy, this.emulator);
  }

  /** The same with the arm64 launcher, which `qemu` runs. */
  emulated(world: World, qemu: string): Launchers {
    const folder = world.folder();
    copyFileSync(join(this.folder, ".target"), join(folder, ".target"));
    for (const name of ["haxe", "haxelib", "neko"])
      cpSync(join(checkout, "native/bin/linux-arm64"), join(folder, name));
    return new Launchers(this.project, folder, this.spy, [qemu]);
  }

  async run(bin: string, ...args: string[]): Promise<Launched> {
    const mark = join(this.spy, "started");
    rmSync(mark, { force: true });
    const project = this.project.with({ env: { NODE_OPTIONS: `--require ${JSON.stringify(`${this.spy}/spy.cjs`)}` } });
    const [command = "", ...rest] = [...this.emulator, join(this.folder, bin), ...args];
    return { ...(await project.run(command, ...rest)), isHit: !existsSync(mark) };
  }

  /** Repeats a call until it is a hit. The first may write notes in the cache, and is then not recorded. */
  async warm(bin: string, ...args: string[]): Promise<Launched> {
    let result = await this.run(bin, ...args);
    for (let again = 0; again < 2 && !result.isHit; again++) result = await this.run(bin, ...args);
    expect(result, `${bin} ${args.join(" ")}`).toMatchObject({ isHit: true });
    return result;
  }

  get recordsFolder(): string {
    return join(this.project.machine.home, ".cache", "hxlock", "records");
  }

  get records(): string[] {
    const folder = this.recordsFolder;
    return existsSync(folder) ? listFiles(folder).map((name) => join(folder, name)) : [];
  }

  get recordedText(): string {
    return this.records.map((path) => readFileSync(path, "utf8")).join("");
  }
}

/** Another installed copy of hxlock in `folder`. Gives its folder of bins. */
export function copyOfHxlock(folder: string): string {
  writeFiles(folder, {});
  for (const part of ["bin", "dist"]) cpSync(join(checkout, part), join(folder, part), { recursive: true });
  return join(folder, "bin");
}
