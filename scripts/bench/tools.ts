import { execSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { writeFiles } from "../../fixtures/builders/files.ts";
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import { lixScript, lixVariables, writeLixLaunchers } from "../../fixtures/lix/oracle.ts";
import { endpointVariables } from "../../fixtures/servers/services.ts";
import { systemPath } from "../../test/support/machine.ts";
import type { Environment } from "../../test/support/processes.ts";
import type { Network } from "./network.ts";

/** `other` is the hxlock of another checkout. */
export type ToolName = "hxlock" | "other" | "lix" | "haxelib";
export type Bin = "cli" | "haxe" | "haxelib";

export interface Tool {
  name: ToolName;
  command(bin: Bin): string[];
  path: string;
  /** What it takes to reach the servers. The shims run without this, as it slows the start of Node. */
  networkVariables: Environment;
}

const pathWith = (...folders: string[]) => [...folders, ...systemPath()].join(delimiter);

/** hxlock as a user gets it: packed, and installed outside the checkout. */
export function packedProduct(folder: string, network: Network, name: ToolName, checkout: string): Tool {
  const prefix = join(folder, `${name}-package`);
  writeFiles(prefix, { "package.json": "{}" });
  const env = { ...process.env, npm_config_cache: join(folder, "npm-cache"), npm_config_update_notifier: "false" };
  const npm = (args: string) => execSync(`npm ${args} --ignore-scripts`, { cwd: prefix, env, stdio: "pipe" });
  npm(`pack "${join(checkout, ".")}"`);
  npm(`install --no-audit --no-fund ./${readdirSync(prefix).find((file) => file.endsWith(".tgz"))}`);
  const modules = join(prefix, "node_modules");
  return {
    name,
    command: (bin) => [process.execPath, join(modules, "hxlock", "bin", bin === "cli" ? "hxlock" : bin)],
    path: pathWith(join(modules, ".bin")),
    networkVariables: { ...endpointVariables(network.addresses.origins), HXLOCK_CAFILE: network.caFile },
  };
}

export function lix(folder: string, network: Network): Tool {
  const launchers = join(folder, "lix-bin");
  writeLixLaunchers(launchers);
  return {
    name: "lix",
    command: (bin) => [process.execPath, lixScript(bin === "cli" ? "lix" : bin)],
    path: pathWith(launchers),
    networkVariables: { ...lixVariables(network.addresses.origins), NODE_EXTRA_CA_CERTS: network.caFile },
  };
}

export function stockHaxelib(network: Network): Tool {
  const { haxe, haxelib, neko } = systemHaxe();
  const commands = {
    cli: [haxelib, "-R", `${network.addresses.plainRegistry}/`, "--always"],
    haxe: [haxe],
    haxelib: [haxelib],
  };
  return {
    name: "haxelib",
    command: (bin) => commands[bin],
    path: pathWith(dirname(haxe), dirname(neko)),
    networkVariables: {},
  };
}
