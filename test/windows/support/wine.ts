import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { isInside } from "../../../src/base/paths.ts";

export const STAND_IN_VERSION = "4.3.7";
const STEP_TIMEOUT_MS = 180_000;

declare module "vitest" {
  interface ProvidedContext {
    wineFolder: string;
  }
}

/** One run's Wine, whose prefix and other files all lie in `dir`. */
export class Wine {
  readonly prefix: string;
  readonly drives: Record<"C" | "D", string>;
  /** What `npm install --global` made of the packed product. */
  readonly npmFolder: string;
  readonly standIn: string;
  readonly nodeFolder: string;
  private readonly usr: string;

  constructor(readonly dir: string) {
    const tools = process.env.TEST_WINDOWS;
    if (!tools) throw new Error("These tests need Wine and Node for Windows: run `npm run test:windows`.");
    this.usr = join(tools, "wine", "usr");
    this.nodeFolder = join(tools, "node");
    this.prefix = join(dir, "prefix");
    this.drives = { C: join(this.prefix, "drive_c"), D: join(dir, "drive_d") };
    this.npmFolder = join(this.drives.C, "users", "Zoë Müller", "AppData", "Roaming", "npm");
    this.standIn = join(dir, "stand-in.exe");
  }

  /** The name that Windows programs have for a path of this system. */
  windowsPath(path: string): string {
    const [letter, root] = Object.entries(this.drives).find(([, root]) => isInside(root, path)) ?? ["Z", "/"];
    return `${letter}:\\${relative(root, path).replaceAll("/", "\\")}`;
  }

  linuxPath(path: string): string {
    const roots: Record<string, string> = { ...this.drives, Z: "/" };
    return join(roots[path.charAt(0)] as string, path.slice(2).replaceAll("\\", "/"));
  }

  /** Its output goes to the file `log`. */
  start(args: string[], log: string, tool: "wine64" | "wineserver" = "wine64"): ChildProcess {
    const env = {
      HOME: this.dir,
      LANG: "C.UTF-8",
      LOCPATH: join(this.usr, "lib", "locale"),
      WINEPREFIX: this.prefix,
      WINEDEBUG: "-all",
      // Wine would offer to download .NET and a browser, and would write desktop menus.
      WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=",
    };
    const output = openSync(log, "w");
    try {
      return spawn(join(this.usr, "lib", "wine", tool), args, {
        cwd: this.dir,
        env,
        stdio: ["ignore", output, output],
      });
    } finally {
      closeSync(output);
    }
  }

  /** Runs a step of the setup, which must succeed in time. */
  async run(args: string[], tool?: "wineserver"): Promise<void> {
    const log = join(this.dir, "setup.log");
    const child = this.start(args, log, tool);
    const timer = setTimeout(() => child.kill("SIGKILL"), STEP_TIMEOUT_MS);
    const [code, signal] = await once(child, "exit").finally(() => clearTimeout(timer));
    if (code !== 0) throw new Error(`${args.join(" ")} ended with ${signal ?? code}:\n${readFileSync(log, "utf8")}`);
  }
}
