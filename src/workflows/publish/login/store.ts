import { dirname, isAbsolute, join } from "node:path";
import { chmodSync, mkdirSync, rmSync } from "../../../base/disk.ts";
import { isDryRun } from "../../../base/dry-run.ts";
import { HxlockError } from "../../../base/errors.ts";
import { isFile, listFolder, writeUserFile } from "../../../base/files.ts";
import { type Host, homeDir, variable } from "../../../base/host.ts";
import { tryParseObject } from "../../../base/json/parse.ts";
import { statSync } from "../../../base/reads.ts";
import { keepSecret } from "../../../base/secrets.ts";
import { percentDecode, readText } from "../../../base/text.ts";
import type { Session } from "../../../project/session.ts";
import type { Account } from "../../../sources/submission.ts";

// One file for each registry, named after the address that requests really go to.

/** Not in the root, which gets cached by CI, copied into images and shared between users. */
function loginFolder(host: Host): string {
  const chosen = variable(host, "XDG_CONFIG_HOME", ...(host.platform === "win32" ? ["APPDATA"] : []));
  return join(chosen && isAbsolute(chosen) ? chosen : join(homeDir(host), ".config"), "hxlock", "logins");
}

export function loginFile(host: Host, location: string): string {
  return join(loginFolder(host), `${encodeURIComponent(location)}.json`);
}

export function registriesWithLogin(host: Host): string[] {
  const files = listFolder(loginFolder(host)).filter((name) => name.endsWith(".json"));
  return files.map((name) => percentDecode(name.slice(0, -".json".length))).sort();
}

export function readLogin({ host, reporter }: Session, location: string): Account | undefined {
  const file = loginFile(host, location);
  const text = readText(file);
  if (text === undefined) return undefined;
  // A parser's message could quote the file.
  const { user, passwordHash } = tryParseObject(text);
  if (typeof user !== "string" || typeof passwordHash !== "string" || !/^[0-9a-f]{32}$/.test(passwordHash))
    throw new HxlockError(`The login in ${file} is damaged.`, {
      hint: "Log in to that registry again, which replaces it.",
    });
  keepSecret(passwordHash);
  if (host.platform !== "win32" && statSync(file).mode & 0o044) {
    if (!isDryRun()) chmodSync(file, 0o600);
    reporter.warn(`Other users could read your login in ${file}.`, "If you share this machine, change the password.");
  }
  return { user, passwordHash };
}

export function writeLogin(file: string, account: Account): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeUserFile(file, `${JSON.stringify(account, null, 2)}\n`, 0o600);
}

/** Whether there was one. */
export function removeLogin(host: Host, location: string): boolean {
  const file = loginFile(host, location);
  if (!isFile(file)) return false;
  rmSync(file);
  return true;
}
