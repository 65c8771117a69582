import { existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join } from "node:path";
import { type Files, symlink, writeFiles } from "../../fixtures/builders/files.ts";
import { GitRepository } from "../../fixtures/builders/git-repository.ts";
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import { writeLixLaunchers } from "../../fixtures/lix/oracle.ts";
import { privateCertificates } from "../../fixtures/servers/certificates.ts";
import { endpointVariables, Services } from "../../fixtures/servers/services.ts";
import { findOnPath } from "../../fixtures/system-haxe.mjs";
import { HintCheck } from "./hints/pasting.ts";
import { Machine, type MachineOptions, systemPath } from "./machine.ts";
import { normalize } from "./normalize.ts";
import { type Environment, type Running, startProcess } from "./processes.ts";
import { binFolder, Project } from "./project.ts";

export interface WorldOptions extends MachineOptions {
  /** Serve HTTPS from a private authority, which the machines trust through HXLOCK_CAFILE. */
  tls?: boolean;
}

export interface ProjectOptions {
  /** False leaves out `.haxerc`. */
  scope?: boolean;
  /** The folder's name. */
  name?: string;
  machine?: Machine;
}

/** The outside services and the machines that use them, all within one temporary folder. */
export class World extends Services {
  /** The version of the real compiler, which new projects pin and haxe.org offers. */
  readonly haxeVersion = systemHaxe().version;
  private readonly machines: Machine[] = [];
  private readonly projectFolders: string[] = [];
  private readonly processes: Running[] = [];
  readonly hints: HintCheck;
  private folderCount = 0;

  private constructor(
    readonly dir: string,
    private readonly options: WorldOptions,
  ) {
    super(join(dir, "repositories"), { tls: options.tls });
    this.hints = new HintCheck(this);
  }

  /** The caller has to `close` it. Within a test, `createWorld` does both. */
  static async start(options: WorldOptions = {}): Promise<World> {
    const world = new World(realpathSync.native(mkdtempSync(join(tmpdir(), "hxlock-"))), options);
    await world.startServers();
    world.haxeOrg.release(world.haxeVersion);
    world.addMachine();
    return world;
  }

  /** The machine on which projects are, unless they say otherwise. */
  get machine(): Machine {
    return this.machines[0] as Machine;
  }

  /** A PEM file with the authority that signed the certificate of every TLS server. */
  get caFile(): string {
    const path = join(this.dir, "ca.pem");
    if (!existsSync(path)) writeFiles(this.dir, { "ca.pem": privateCertificates().ca });
    return path;
  }

  addMachine(options: MachineOptions = {}): Machine {
    const variables = {
      PATH: [binFolder, ...systemPath()].join(delimiter),
      HXLOCK_RETRY_DELAY_MS: "10",
      ...endpointVariables(this.origins),
      ...(this.options.tls && { HXLOCK_CAFILE: this.caFile, GIT_SSL_CAINFO: this.caFile }),
    };
    const dir = join(this.dir, `machine${this.machines.length + 1}`);
    const machine = new Machine(dir, variables, { ...this.options, ...options });
    this.machines.push(machine);
    return machine;
  }

  /** A new project that pins the real compiler, with `files` on top. */
  project(files: Files = {}, options: ProjectOptions = {}): Project {
    const { machine = this.machine, scope = true } = options;
    const count = this.projectFolders.length;
    const dir = join(machine.dir, options.name ?? `project${count > 0 ? count + 1 : ""}`);
    this.projectFolders.push(dir);
    const haxerc = JSON.stringify({ version: this.haxeVersion, resolveLibs: "scoped" }, null, 2);
    writeFiles(dir, { ...(scope && { ".haxerc": haxerc }), ...files });
    return new Project(this, machine, dir);
  }

  /** A new folder outside every project. */
  folder(files: Files = {}): string {
    const dir = join(this.dir, `folder${++this.folderCount}`);
    writeFiles(dir, files);
    return dir;
  }

  /** A repository that is on no server: its `url` is a `file:` URL. */
  localRepository(name: string, files?: Files): GitRepository {
    const repository = new GitRepository(join(this.folder(), `${name}.git`));
    if (files) repository.commit(files);
    return repository;
  }

  /** A value for PATH with our bins, Node and the given tools, so without the system's Haxe. */
  pathWithOnly(...tools: string[]): string {
    const links = tools.map((tool) => {
      const path = findOnPath(tool);
      if (!path) throw new Error(`${tool} is needed and is not on PATH: install it.`);
      return path;
    });
    const files = [process.execPath, ...links].map((path) => [basename(path), symlink(path)]);
    return [binFolder, this.folder(Object.fromEntries(files))].join(delimiter);
  }

  /** Masks this world's folders and servers, and durations, for a snapshot. */
  normalize(text: string): string {
    const machineFolders = this.machines.flatMap((machine): [string, string][] => [
      [machine.cache, "cache"],
      [machine.root, "root"],
      [machine.home, "home"],
      ...this.projectFolders.map((dir): [string, string] => [join(machine.dir, basename(dir)), basename(dir)]),
    ]);
    const hosts = Object.entries(this.hosts).flatMap(([name, server]): [string, string][] => [
      [server.url, name],
      [server.host, `${name} host`],
      [server.host.replace(":", "_"), `${name} folder`],
    ]);
    return normalize(text, [...machineFolders, ...hosts, [this.dir, "world"]]);
  }

  /** The folder with lix's own bins. */
  lixLaunchers(): string {
    const folder = join(this.dir, "lix-bin");
    if (!existsSync(folder)) writeLixLaunchers(folder);
    return folder;
  }

  /** Starts a process that `close` will kill if it still runs. */
  startProcess(command: string, args: string[], cwd: string, env: Environment): Running {
    const running = startProcess(command, args, cwd, env);
    this.processes.push(running);
    const isAlone = () => this.processes.every(({ child }) => child.exitCode !== null || child.signalCode !== null);
    running.result.then(
      (result) => this.hints.note({ command, args, cwd, env }, result, isAlone()),
      () => {},
    );
    return running;
  }

  /** Throws if a command that a hint has offered doesn't work. */
  async close(): Promise<void> {
    for (const running of this.processes) running.killTree();
    try {
      await this.hints.finish();
    } finally {
      await this.stopServers();
      rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
    }
  }
}
