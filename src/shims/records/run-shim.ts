import { basename, dirname, isAbsolute } from "node:path";
import { systemCode } from "../../base/errors.ts";
import { type Host, variable } from "../../base/host.ts";
import { beginInputs, endInputs, noteFile } from "../../base/inputs.ts";
import type { Exit } from "../../base/process/child.ts";
import { CALLER_VARIABLE } from "../../project/caller.ts";
import { runBin } from "../../terminal/entry.ts";
import { buildFile } from "../../toolchain/launchers/target.ts";
import { type Call, formatRecord, keyOf } from "./format.ts";
import { storeRecord } from "./store.ts";

/** The bundler fills in the text of the build's file. */
declare const BUILD_ID: string;

type Shim = (host: Host, args: string[]) => Promise<Exit>;

async function runAndRecord(shim: Shim, host: Host, args: string[], folder: string): Promise<Exit> {
  const script = process.argv[1] as string;
  const caller = variable(host, CALLER_VARIABLE) ?? "";
  const call: Call = { host, bins: dirname(script), name: basename(script), cwd: process.cwd(), caller, args };
  beginInputs();
  // Not read from the disk, where an upgrade may have replaced it since this code was loaded.
  noteFile({ look: "content", path: buildFile(call.bins), seen: Buffer.from(BUILD_ID) });
  const exit = await shim({ ...host, env: { ...host.env } }, args);
  const inputs = endInputs();
  const record = inputs && formatRecord(call, inputs, exit.code);
  try {
    if (record) storeRecord(folder, keyOf(call), record);
  } catch (error) {
    // A record only saves time, so a closed or full disk fails nothing.
    if (!systemCode(error)) throw error;
  }
  return exit;
}

/** Runs a shim. If a launcher started it, the answer is recorded for the next such call. */
export function runShim(binDir: string, shim: Shim): void {
  runBin(binDir, (host, args) =>
    host.records && isAbsolute(host.records) ? runAndRecord(shim, host, args, host.records) : shim(host, args),
  );
}
