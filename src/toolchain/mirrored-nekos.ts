import type { Session } from "../project/session.ts";
import { askVersion, compilerVersion } from "./compiler-version.ts";
import { downloadedToolchain, installedId } from "./installed.ts";
import { type NekoChoice, nekoChoice, platformsOf } from "./neko.ts";
import { buildsFor, type Machine, machineName } from "./platform.ts";
import type { HaxeVersion } from "./version.ts";

export interface MirroredCompiler {
  machine: Machine;
  /** The unpacked binary, unless its download failed. */
  haxe: string | undefined;
}

/** A nightly has the same version on every machine, and only this machine's build can be asked for it. */
function versionOf({ host, scope }: Session, version: HaxeVersion, compilers: MirroredCompiler[]): string | undefined {
  if (version.kind === "release") return version.id;
  const installed = downloadedToolchain(host, scope, installedId(scope.root, version) ?? version.id);
  if (installed) return compilerVersion(host, scope.root, installed);
  const haxe = compilers.find(({ machine }) => machineName(machine) === machineName(host))?.haxe;
  return haxe && askVersion(host, haxe);
}

/** The Nekos that go with the builds of one Haxe, each once. */
export function nekosFor(session: Session, version: HaxeVersion, compilers: MirroredCompiler[]): NekoChoice[] {
  const haxeVersion = versionOf(session, version, compilers);
  const choices = compilers.map(({ machine, haxe }) => {
    const { likely } = buildsFor(machine);
    const platforms = (haxe && platformsOf(haxe, machine)) || { compiler: likely, haxelib: likely };
    return nekoChoice(session.scope, platforms, haxeVersion);
  });
  return [...new Map(choices.map((choice) => [choice.paired.dir, choice])).values()];
}
