import { cpSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { fingerprint } from "../../src/base/checksums/fingerprint.ts";
import { createWorld, listFiles, type Machine } from "../support/index.ts";

const STORED = fileURLToPath(new URL("../../fixtures/projects/released", import.meta.url));
const PINNED_HAXE = "4.2.5";

/** As the release worked it out. */
function folderId(path: string): string {
  const { ino, birthtimeMs } = statSync(path);
  return `${ino}:${birthtimeMs}`;
}

function edit(path: string, change: (text: string) => string): void {
  writeFileSync(path, change(readFileSync(path, "utf8")));
}

/** Gives the cache's bookkeeping the paths and ids that the release would have written on this machine. */
function fillIn({ cache, dir }: Machine, idOf: (folder: string) => string): void {
  const metadata = join(cache, ".hxlock", "v1");
  for (const file of listFiles(join(metadata, "entries")).filter((path) => path.endsWith("@record.json"))) {
    edit(join(metadata, "entries", file), (text) => text.replace("<id>", idOf(join(cache, dirname(file)))));
  }
  for (const name of ["project", "other"]) {
    edit(join(metadata, "projects", name), () => join(dir, name));
    edit(join(metadata, "ready", name), (text) =>
      text.replace(/"<cache>([^"]*)","<id>"/g, (_, below) => {
        const folder = join(cache, below);
        // The other project's note is of the folder that has since gone to the shelf.
        return `${JSON.stringify(folder)},"${name === "project" ? idOf(folder) : "0:0"}"`;
      }),
    );
    for (const notes of ["projects", "ready"]) {
      renameSync(join(metadata, notes, name), join(metadata, notes, fingerprint(join(dir, name))));
    }
  }
}

/** A machine with what the release stored. In a `copied` cache, as CI restores it, no folder has its recorded id. */
export async function openStored(cache: "in place" | "copied" | "none" = "in place") {
  const world = await createWorld();
  const { machine } = world;
  if (world.haxeVersion !== PINNED_HAXE) machine.seedToolchain(PINNED_HAXE);
  // The proxy has no routes, so a request for one of the stored example.test hosts is logged and goes no further.
  Object.assign(machine.env, { HTTP_PROXY: world.proxy.url, NO_PROXY: "127.0.0.1,localhost" });
  for (const name of ["project", "other", "mirror"]) {
    cpSync(join(STORED, name), join(machine.dir, name), { recursive: true });
  }
  if (cache !== "none") {
    cpSync(join(STORED, "cache"), machine.cache, { recursive: true });
    fillIn(machine, cache === "in place" ? folderId : () => "0:0");
  }
  const project = world.project({}, { name: "project", scope: false });
  const other = world.project({}, { name: "other", scope: false });
  return { world, project, other, mirror: join(machine.dir, "mirror") };
}
