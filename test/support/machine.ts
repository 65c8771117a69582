import { existsSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { listFiles, writeFiles } from "../../fixtures/builders/files.ts";
import { seedToolchain } from "../../fixtures/builders/toolchain.ts";
import type { Environment } from "./processes.ts";

export interface MachineOptions {
  /** False starts without Haxe and Neko in the root. */
  toolchain?: boolean;
}

/** What Windows needs in order to start programs and open sockets. Nothing else is inherited. */
const INHERITED = ["SystemRoot", "SystemDrive", "windir", "ComSpec", "PATHEXT"];

/** One user's computer: a home folder, a Haxe root and an environment. */
export class Machine {
  readonly home: string;
  readonly root: string;
  readonly cache: string;
  /** Applies to every later command on this machine. */
  readonly env: Environment;

  constructor(
    readonly dir: string,
    sharedVariables: Environment,
    options: MachineOptions = {},
  ) {
    this.home = join(dir, "home");
    this.root = join(dir, "haxe");
    this.cache = join(this.root, "haxe_libraries");
    const temporary = join(dir, "tmp");
    writeFiles(dir, { "home/": "", "tmp/": "" });
    if (options.toolchain ?? true) this.seedToolchain();
    this.env = {
      ...Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])),
      HOME: this.home,
      USERPROFILE: this.home,
      APPDATA: this.home,
      TMPDIR: temporary,
      TEMP: temporary,
      TMP: temporary,
      LANG: "C.UTF-8",
      HAXE_ROOT: this.root,
      GIT_CONFIG_NOSYSTEM: "1",
      GIT_TERMINAL_PROMPT: "0",
      ...sharedVariables,
    };
  }

  /** Installs a working Haxe that reports `version`. Returns its folder. */
  seedToolchain(version?: string): string {
    return seedToolchain(this.root, version);
  }

  /** The files in the library cache, or in one folder of it, without those in hidden top-level folders. */
  cachedFiles(folder = ""): string[] {
    const path = join(this.cache, folder);
    return existsSync(path) ? listFiles(path).filter((file) => folder !== "" || !file.startsWith(".")) : [];
  }

  emptyCache(): void {
    rmSync(this.cache, { recursive: true, force: true });
  }
}

/** Node and the system's tools, without the folders that `npm run` adds. */
export function systemPath(): string[] {
  const inherited = (process.env.PATH ?? "").split(delimiter);
  return [dirname(process.execPath), ...inherited.filter((folder) => folder && !folder.includes("node_modules"))];
}
