import { type Host, variable } from "../base/host.ts";
import { isObject, tryParseObject } from "../base/json/parse.ts";
import { isInside } from "../base/paths.ts";
import { knownTool } from "./known-tools.ts";
import type { Trial } from "./trial.ts";

export const CALLER_VARIABLE = "HXLOCK_CALLER";

export interface RunningLibrary {
  root: string;
  role: "hook" | "script";
  /** Its name, if it is a tool that the project doesn't lock and the global scope has. */
  globalName?: string;
}

/** What one of our processes tells the shims that its children start, at any depth. */
export interface Caller {
  /** The user's project, whose cache is used, and whose compiler stands in for a library's. */
  project: string;
  /** The scopes that name its libraries, best first. Several when it worked inside a library. */
  scopes: string[];
  library?: RunningLibrary;
  /** The cache folders whose hooks are running. Their locks stay with the processes that started the hooks. */
  hooked: string[];
  /** Whether a person types the commands, as in a shell from `hxlock exec`. */
  isPerson?: boolean;
  trial?: Trial;
  /** The variables that hxlock set, which must not pass for the user's choice. */
  variables: Record<string, string>;
}

export function readCaller(host: Pick<Host, "env" | "platform">): Caller | undefined {
  const caller = tryParseObject(variable(host, CALLER_VARIABLE));
  const isWhole =
    typeof caller.project === "string" &&
    Array.isArray(caller.scopes) &&
    Array.isArray(caller.hooked) &&
    isObject(caller.variables);
  return isWhole ? (caller as unknown as Caller) : undefined;
}

/** The escapes keep it whole in a Windows code page, and through programs that read their environment as bytes. */
export function formatCaller(caller: Caller): string {
  const escaped = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(caller).replace(/[^ -~]/g, escaped);
}

/** A variable's value, unless hxlock itself gave it that value. */
export function userVariable(host: Pick<Host, "env" | "platform">, name: string): string | undefined {
  const value = variable(host, name);
  return value === readCaller(host)?.variables[name] ? undefined : value;
}

/** Whether a hook, a library's script or a build started this process, and not a person. */
export function isStartedByTool(host: Host): boolean {
  const caller = readCaller(host);
  return caller !== undefined && !caller.isPerson;
}

export function isRunByHmm(host: Host): boolean {
  const { readsHmmJson = false } = knownTool(variable(host, "HAXELIB_RUN_NAME") ?? "");
  return readsHmmJson && readCaller(host)?.library?.role === "script";
}

/** Whether `path` lies in the cache folder of a hook that this process works for. */
export function isInHookedFolder(host: Host, path: string): boolean {
  return readCaller(host)?.hooked.some((folder) => isInside(folder, path)) ?? false;
}

/** Whether this process works for the hook of that cache folder, and so must not wait for it. */
export function isInHookOf(host: Host, folder: string): boolean {
  return readCaller(host)?.hooked.includes(folder) ?? false;
}

/** Whether this process works for a hook or the run script of the library in that folder, which may be changing it. */
export function isAtWorkIn(host: Host, folder: string): boolean {
  const running = readCaller(host)?.library?.root;
  return isInHookOf(host, folder) || (running !== undefined && isInside(folder, running));
}
