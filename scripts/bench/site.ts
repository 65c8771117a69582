import { rmSync } from "node:fs";
import { join } from "node:path";
import { listFiles, writeFiles } from "../../fixtures/builders/files.ts";
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import { Machine } from "../../test/support/machine.ts";
import type { Invocation } from "./measure.ts";
import type { Bin, Tool } from "./tools.ts";
import { type WorkloadName, workloads } from "./workloads.ts";

/** One tool's project for one workload, on a machine of its own that has the toolchain. */
export class Site {
  readonly project: string;
  readonly lockFolder: string;
  readonly compiler: string;
  private readonly machine: Machine;
  readonly cache: string;

  constructor(
    folder: string,
    readonly tool: Tool,
    private readonly workload: WorkloadName,
    readonly sources: string[],
  ) {
    const { version, env } = systemHaxe();
    this.machine = new Machine(folder, { PATH: tool.path });
    this.project = join(folder, "project");
    this.lockFolder = join(this.project, "haxe_libraries");
    this.compiler = join(this.machine.root, "versions", version, "haxe");
    this.cache = this.isStock ? join(this.machine.root, "haxelib") : this.machine.cache;
    if (this.isStock) Object.assign(this.machine.env, env, { HAXELIB_PATH: this.cache });
    writeFiles(this.project, { ".haxerc": JSON.stringify({ version, resolveLibs: "scoped" }, null, 2) });
    this.emptyCache();
  }

  get isStock(): boolean {
    return this.tool.name === "haxelib";
  }

  get install(): Invocation {
    return this.invoke("cli", "install", ...(this.isStock ? [this.workload] : this.sources));
  }

  /** Stock haxelib has no lock files, so it restores by installing. */
  get download(): Invocation {
    return this.isStock ? this.install : this.invoke("cli", "download");
  }

  invoke(bin: Bin, ...args: string[]): Invocation {
    const invocation = this.invokeProgram(...this.tool.command(bin), ...args);
    return bin === "cli" ? { ...invocation, env: { ...invocation.env, ...this.tool.networkVariables } } : invocation;
  }

  invokeProgram(...argv: string[]): Invocation {
    return { argv, cwd: this.project, env: this.machine.env };
  }

  emptyCache(): void {
    rmSync(this.cache, { recursive: true, force: true });
    writeFiles(this.cache, {});
  }

  removeLockFiles(): void {
    rmSync(this.lockFolder, { recursive: true, force: true });
  }

  get sourceFiles(): number {
    return workloads[this.workload].sourceFiles;
  }

  get isInstalled(): boolean {
    return this.cachedSourceFiles() === this.sourceFiles;
  }

  /** A tool that exits with 0 and has skipped some of the work must not get a time. */
  checkCache(): void {
    if (this.isInstalled) return;
    const expected = this.sourceFiles;
    throw new Error(`${this.tool.name} left ${this.cachedSourceFiles()} source files in its cache, not ${expected}`);
  }

  private cachedSourceFiles(): number {
    return listFiles(this.cache).filter((path) => path.endsWith(".hx")).length;
  }
}
