import { join } from "node:path";
import { inject, onTestFinished } from "vitest";
import { createWorld } from "../../support/index.ts";
import { Relay } from "./relay.ts";
import { WindowsMachine } from "./windows-machine.ts";
import { Wine } from "./wine.ts";

export type { WindowsProject } from "./windows-project.ts";
export { STAND_IN_VERSION } from "./wine.ts";
export type { WindowsMachine };

/** Arguments that cmd.exe or the C runtime would be tempted to touch. */
export const WINDOWS_ARGUMENTS = [
  'q"uote',
  "a&b",
  "a b",
  "",
  "%PATH%",
  "%PATH:a=b%",
  "^|<>(!)",
  "C:\\a b\\",
  'x\\"y z',
  "é;*,日本",
];

/** A new user of Windows in a new world. With `toolchain: false` the root has no Haxe or Neko. */
export async function createWindows({ toolchain = true } = {}): Promise<WindowsMachine> {
  const world = await createWorld();
  const wine = new Wine(inject("wineFolder"));
  const relay = await Relay.start(wine, join(world.dir, "relay.log"));
  onTestFinished(() => relay.close());
  const machine = new WindowsMachine(world, wine, relay);
  if (toolchain) machine.seedToolchain();
  return machine;
}

/** What the stand-in prints when it is started under this name with these arguments. */
export function standInOutput(name: string, ...args: string[]): string {
  return [`stand-in ${name}`, ...args.map((word) => `[${word}]`), ""].join("\n");
}
