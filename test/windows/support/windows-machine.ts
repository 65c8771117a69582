import { cpSync, mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Files, under, writeFiles } from "../../../fixtures/builders/files.ts";
import { endpointVariables } from "../../../fixtures/servers/services.ts";
import type { World } from "../../support/index.ts";
import type { Environment } from "../../support/processes.ts";
import type { Relay } from "./relay.ts";
import { WindowsProject } from "./windows-project.ts";
import { STAND_IN_VERSION, type Wine } from "./wine.ts";

/** One user of Windows, with hxlock installed globally. Its folders have their Linux names: see `windowsPath`. */
export class WindowsMachine {
  /** Its name has a space and accents. */
  readonly home: string;
  readonly npmFolder: string;
  readonly root: string;
  readonly cache: string;
  /** Applies to every later command on this machine. */
  readonly env: Environment;
  private projectCount = 0;

  constructor(
    readonly world: World,
    readonly wine: Wine,
    readonly relay: Relay,
  ) {
    this.home = mkdtempSync(join(wine.drives.C, "users", "Zoë Müller "));
    const [roaming = "", local = ""] = ["Roaming", "Local"].map((name) => join(this.home, "AppData", name));
    this.npmFolder = join(roaming, "npm");
    this.root = join(roaming, "haxe");
    this.cache = join(this.root, "haxe_libraries");
    cpSync(wine.npmFolder, this.npmFolder, { recursive: true });
    writeFiles(local, { "Temp/": "" });
    const path = [wine.nodeFolder, this.npmFolder].map((folder) => this.windowsPath(folder));
    this.env = {
      SystemRoot: "C:\\windows",
      ComSpec: "C:\\windows\\system32\\cmd.exe",
      PATHEXT: ".COM;.EXE;.BAT;.CMD",
      Path: ["C:\\windows\\system32", ...path].join(";"),
      USERPROFILE: this.windowsPath(this.home),
      APPDATA: this.windowsPath(roaming),
      LOCALAPPDATA: this.windowsPath(local),
      TEMP: this.windowsPath(join(local, "Temp")),
      TMP: this.windowsPath(join(local, "Temp")),
      HXLOCK_RETRY_DELAY_MS: "10",
      ...endpointVariables(world.origins),
    };
  }

  windowsPath(path: string): string {
    return this.wine.windowsPath(path);
  }

  /** The stand-in under each of these names. */
  standIns(...names: string[]): Files {
    return Object.fromEntries(names.map((name) => [name, readFileSync(this.wine.standIn)]));
  }

  /** Makes the stand-in look like a downloaded Haxe and Neko. */
  seedToolchain(version = STAND_IN_VERSION): void {
    writeFiles(this.root, {
      ...under(`versions/${version}/`, { ...this.standIns("haxe.exe", "haxelib.exe"), "std/Std.hx": "" }),
      ...under("neko/versions/2.4.0-win64/", this.standIns("neko.exe", "std.ndll")),
    });
  }

  /** A new project that pins the stand-in, with `files` on top. */
  project(files: Files = {}, dir = join(this.home, `game ${++this.projectCount}`)): WindowsProject {
    writeFiles(dir, { ".haxerc": JSON.stringify({ version: STAND_IN_VERSION, resolveLibs: "scoped" }), ...files });
    return new WindowsProject(this, dir);
  }
}
