import type { Socket } from "node:net";
import { basename, dirname, join } from "node:path";
import { mkdirSync } from "../../base/disk.ts";
import { listFolder, removeTree, renameWithRetry } from "../../base/files.ts";
import type { Host } from "../../base/host.ts";
import { startChild } from "../../base/process/child.ts";
import { systemTool } from "./registry.ts";

/** About a second's worth, for the launcher that started this process to end too. */
const ATTEMPTS = 5000;

/** `set /p` returns when our end of the pipe closes. The folder's name is our own, and needs no quotes. */
async function removeAfterExit(host: Host, folder: string): Promise<void> {
  const name = basename(folder);
  const script = `set /p ended= & for /l %i in (1,1,${ATTEMPTS}) do if exist ${name} rmdir /s /q ${name}`;
  const child = await startChild(
    {
      file: systemTool(host, "cmd"),
      args: ["/d", "/q", "/c", script],
      cwd: dirname(folder),
      env: host.env,
      detached: true,
    },
    ["pipe", "ignore", "ignore"],
  );
  child.unref();
  (child.stdin as Socket).unref();
}

/** Deletes folders whose programs may be running, this one included. Windows can only move those, to `aside`. */
export async function removePrograms(host: Host, folders: readonly string[], aside: string): Promise<void> {
  if (host.platform === "win32") {
    mkdirSync(aside);
    const files = folders.flatMap((folder) => listFolder(folder).map((name) => join(folder, name)));
    for (const [index, program] of files.filter((file) => file.endsWith(".exe")).entries())
      renameWithRetry(program, join(aside, `${index}.exe`));
    await removeAfterExit(host, aside);
  }
  for (const folder of folders) removeTree(folder);
}
