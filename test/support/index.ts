import { onTestFinished } from "vitest";
import { World, type WorldOptions } from "./world.ts";

export { binaryHeader, hostPlatform } from "../../fixtures/builders/binary-headers.ts";
export { executable, type Files, listFiles, symlink, under, writeFiles } from "../../fixtures/builders/files.ts";
export { library, program } from "../../fixtures/builders/library.ts";
export { tar, tarGz } from "../../fixtures/builders/tar.ts";
export { haxeIsAtLeast, systemHaxe } from "../../fixtures/builders/toolchain.ts";
export { zip } from "../../fixtures/builders/zip.ts";
export { GitLabServer, signInPage } from "../../fixtures/servers/gitlab.ts";
export { HaxelibServer, isCall } from "../../fixtures/servers/haxelib.ts";
export { isUpload } from "../../fixtures/servers/messages.ts";
export { StaticServer } from "../../fixtures/servers/static.ts";
export type { Machine } from "./machine.ts";
export { lixLines } from "./normalize.ts";
export { ok, type Result, type Running } from "./processes.ts";
export { needsProgram } from "./programs.ts";
export { binFolder, type Project } from "./project.ts";
export { World };

/** A fresh world that is closed and deleted when the current test ends. */
export async function createWorld(options?: WorldOptions): Promise<World> {
  const world = await World.start(options);
  onTestFinished(() => world.close());
  return world;
}
