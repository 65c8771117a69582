import { HxlockError } from "./errors.ts";
import { forgoRecord, noteVariable } from "./inputs.ts";
import { SECRET_VARIABLES } from "./secrets.ts";

export type Environment = Record<string, string | undefined>;

/** All that hxlock knows of the machine. Passing it in makes Windows and macOS logic testable anywhere. */
export interface Host {
  env: Environment;
  cwd: string;
  platform: NodeJS.Platform;
  arch: string;
  /** The package's folder of bins. */
  binDir: string;
  nodePath: string;
  /** Where the launcher that started this process looks for records. */
  records?: string;
  /** The value of HAXELIB_PASSWORD. It outlasts `withoutPasswordVariable`. */
  registryPassword?: string;
}

export const [PASSWORD_VARIABLE] = SECRET_VARIABLES.haxelib;

/** For code that acts on this very process, such as its signals and console. All else asks its Host. */
export const RUNS_ON_WINDOWS = process.platform === "win32";

export function readHost(binDir: string): Host {
  const { platform, arch, execPath } = process;
  const cwd = normalizeDrive(process.cwd());
  const registryPassword = process.env[PASSWORD_VARIABLE];
  // It is meant for this process, and not for its children.
  const { HXLOCK_RECORDS: records, ...env } = process.env;
  return { env, cwd, platform, arch, binDir, nodePath: execPath, records, registryPassword };
}

/** For `publish` alone. Other commands pass the variable on, since release scripts in hxml files read it. */
export function withoutPasswordVariable(host: Host): Host {
  const { [variableKey(host, PASSWORD_VARIABLE)]: _password, ...env } = host.env;
  return { ...host, env };
}

/** Windows reports `c:` or `C:` for one drive, depending on how the folder was entered. */
export function normalizeDrive(path: string): string {
  return /^[a-z]:[\\/]/.test(path) ? path.charAt(0).toUpperCase() + path.slice(1) : path;
}

/** The spelling under which a variable is set: Windows ignores case, and usually writes `Path`. */
export function variableKey(host: Pick<Host, "env" | "platform">, name: string): string {
  noteVariable(name);
  if (host.platform !== "win32" || name in host.env) return name;
  return Object.keys(host.env).find((key) => key.toUpperCase() === name.toUpperCase()) ?? name;
}

/** The first of these variables that is set and not empty. */
export function variable(host: Pick<Host, "env" | "platform">, ...names: string[]): string | undefined {
  for (const name of names) {
    const value = host.env[variableKey(host, name)];
    if (value && typeof value === "string") return value;
  }
  return undefined;
}

/** For the rest of this process, and for its children. Undefined removes it. */
export function setVariable(host: Host, name: string, value: string | undefined): void {
  if (value === undefined) delete host.env[variableKey(host, name)];
  else host.env[variableKey(host, name)] = value;
}

/** A variable that a user's file names, which may be empty. Its value may be a secret, so no record is made of it. */
export function namedVariable(host: Pick<Host, "env" | "platform">, name: string): string | undefined {
  const value = host.env[variableKey(host, name)];
  if (typeof value !== "string") return undefined;
  forgoRecord();
  return value;
}

export function numberVariable(host: Host, name: string, fallback: number): number {
  const text = variable(host, name);
  if (text === undefined) return fallback;
  if (/^\d+$/.test(text.trim())) return Number(text);
  throw new HxlockError(`${name} is "${text}", which is not a whole number.`, {
    hint: `Set it to a number, or unset it to get ${fallback}.`,
  });
}

export function homeDir(host: Host): string {
  const home = host.platform === "win32" ? variable(host, "USERPROFILE", "HOME") : variable(host, "HOME");
  if (home) return home;
  forgoRecord();
  return process.getBuiltinModule("node:os").homedir();
}

/** The passwords and tokens that hxlock reads from this host's variables. */
export function loginsOf(host: Host): string[] {
  const names = Object.values(SECRET_VARIABLES).flat();
  return [host.registryPassword, ...names.map((name) => variable(host, name))].flatMap((login) => login?.trim() ?? []);
}
