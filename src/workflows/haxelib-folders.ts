import { join } from "node:path";
import { isDirectory, isFile } from "../base/files.ts";
import { type Host, homeDir, variable } from "../base/host.ts";
import { readText } from "../base/text.ts";
import { rootDir } from "../project/scope.ts";

/** Where `haxelib install` has been putting libraries: by stock haxelib's own settings, else through the shim. */
export function globalHaxelibFolder(host: Host): string | undefined {
  const setting = join(homeDir(host), ".haxelib");
  const installation = host.platform === "win32" ? variable(host, "HAXEPATH") : undefined;
  return [
    variable(host, "HAXELIB_PATH"),
    isFile(setting) ? readText(setting)?.trim() : undefined,
    installation && join(installation, "lib"),
    join(rootDir(host), "haxelib"),
  ].find((folder) => folder && isDirectory(folder));
}
