// Values pass through .reg files, which are UTF-16. `reg query` prints in a legacy code page, and `setx` cuts a value
// at 1,024 characters and chooses its type itself.

import { tmpdir } from "node:os";
import { join } from "node:path";
import { mkdtempSync, writeFileSync } from "../../base/disk.ts";
import { placeToWork } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { removeTree } from "../../base/files.ts";
import { type Host, variable } from "../../base/host.ts";
import { type Captured, captureChild } from "../../base/process/child.ts";
import { deferCleanup } from "../../base/process/signals.ts";
import { readFileSync } from "../../base/reads.ts";
import { sameName } from "../../base/text.ts";

export const USER_VARIABLES = "HKEY_CURRENT_USER\\Environment";
export const SYSTEM_VARIABLES = "HKEY_LOCAL_MACHINE\\System\\CurrentControlSet\\Control\\Session Manager\\Environment";
export const EDIT_BY_HAND =
  'Search the Start menu for "Edit environment variables for your account", and make the change there.';

export interface RegistryText {
  text: string;
  /** Whether its type is REG_EXPAND_SZ, in which Windows fills in each %NAME%. */
  expands: boolean;
}

export const systemTool = (host: Host, name: string): string =>
  join(variable(host, "SystemRoot") ?? "C:\\Windows", "System32", `${name}.exe`);

function runTool(host: Host, name: string, ...args: string[]): Promise<Captured> {
  return captureChild({ file: systemTool(host, name), args, cwd: host.cwd, env: host.env });
}

async function reg(host: Host, ...args: string[]): Promise<void> {
  const { code, stdout, stderr } = await runTool(host, "reg", ...args);
  if (code !== 0) throw new HxlockError(`reg ${args[0]} failed: ${(stderr + stdout).trim()}`, { hint: EDIT_BY_HAND });
}

/** `use` gets the path of a temporary .reg file. */
async function withRegFile<T>(use: (file: string) => Promise<T>): Promise<T> {
  const dir = mkdtempSync(join(placeToWork(tmpdir()), "hxlock-"));
  const remove = deferCleanup(() => removeTree(dir));
  return use(join(dir, "variables.reg")).finally(remove);
}

/** A value of the first key in an exported file. */
function findValue(exported: string, wanted: string): RegistryText | undefined {
  // Each value is matched whole, since the text of one may hold a line that looks like another.
  const entries = exported.matchAll(/^(?:\[.*|"((?:[^"\\]|\\.)*)"=(?:"((?:[^"\\]|\\.)*)"|((?:.*\\\r?\n)*.*)))/gm);
  const [, ...values] = entries;
  const found = values.find(([entry, name]) => entry.startsWith("[") || sameName(name ?? "", wanted));
  const [, name, quoted, other = ""] = found ?? [];
  if (name === undefined) return undefined;
  if (quoted !== undefined) return { text: quoted.replace(/\\(["\\])/g, "$1"), expands: false };
  const [, type, digits] = /^hex\(([12])\):(.*)/s.exec(other) ?? [];
  if (digits === undefined)
    throw new HxlockError(`${wanted} in the registry is not text, so hxlock leaves it alone.`, { hint: EDIT_BY_HAND });
  const text = Buffer.from(digits.replace(/[^0-9a-f]/gi, ""), "hex").toString("utf16le");
  return { text: text.replace(/\0.*/s, ""), expands: type === "2" };
}

export function readVariable(host: Host, key: string, name: string): Promise<RegistryText | undefined> {
  return withRegFile(async (file) => {
    await reg(host, "export", key, file, "/y");
    return findValue(readFileSync(file, "utf16le"), name);
  });
}

/** Undefined removes the value. */
export function writeUserVariable(host: Host, name: string, value: RegistryText | undefined): Promise<void> {
  const digits = (text: string): string =>
    Buffer.from(`${text}\0`, "utf16le")
      .toString("hex")
      .replace(/..(?!$)/g, "$&,");
  const data = value ? `hex(${value.expands ? 2 : 1}):${digits(value.text).replace(/.{72}/g, "$&\\\r\n  ")}` : "-";
  const lines = ["\uFEFFWindows Registry Editor Version 5.00", "", `[${USER_VARIABLES}]`, `"${name}"=${data}`, "", ""];
  return withRegFile((file) => {
    writeFileSync(file, lines.join("\r\n"), "utf16le");
    return reg(host, "import", file);
  });
}

/** Explorer hands its variables to all that it starts, and reads them again only when told to, as `setx` does. */
export async function announceChange(host: Host): Promise<boolean> {
  const name = "HXLOCK_SETUP";
  const set = await runTool(host, "setx", name, "1").catch(() => undefined);
  await runTool(host, "reg", "delete", USER_VARIABLES, "/v", name, "/f");
  return set?.code === 0;
}
