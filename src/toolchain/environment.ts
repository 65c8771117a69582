import { posix, resolve, win32 } from "node:path";
import { type Environment, type Host, variable, variableKey } from "../base/host.ts";
import { listedMirrors, MIRROR_VARIABLE } from "../cache/mirror-list.ts";
import { CALLER_VARIABLE, type Caller, formatCaller, userVariable } from "../project/caller.ts";
import { callerOfChildren, chosenProject, SCOPE_VARIABLE } from "../project/find-scope.ts";
import { sharedCacheDir } from "../project/scope.ts";
import {
  IGNORE_SCRIPTS_VARIABLE,
  KEEP_LOCK_FILES_VARIABLE,
  OFFLINE_VARIABLE,
  type Session,
} from "../project/session.ts";
import type { Trial } from "../project/trial.ts";
import { globalRepositories } from "./haxelib-repository.ts";
import type { Toolchain } from "./installed.ts";
import { launcherFolder } from "./launchers/folder.ts";
import { hasNeko } from "./neko.ts";
import { isAmongShims } from "./system.ts";

export interface EnvironmentPlan {
  host: Pick<Host, "env" | "platform" | "nodePath">;
  shimDir: string;
  caller: Omit<Caller, "variables">;
  /** Whether the user chose the project, with HXLOCK_SCOPE. */
  isScopeChosen: boolean;
  repository: string;
  /** The user's settings and this command's flags, in the form in which they hold for a child. */
  settings: Environment;
  toolchain: Pick<Toolchain, "version" | "haxe" | "std"> | undefined;
  nekoDir: string | undefined;
  extraEnv?: Environment;
}

/** The variables that keep a child, and all that it starts, on our shims and in the calling project. */
export function buildEnvironment(plan: EnvironmentPlan): Environment {
  const { host, toolchain, nekoDir } = plan;
  const { delimiter, dirname } = host.platform === "win32" ? win32 : posix;
  const env = { ...host.env };
  const set = (name: string, value: string): void => {
    const key = variableKey(host, name);
    // With both `Path` and `PATH`, it would be left to chance which one a Windows child sees.
    if (host.platform === "win32") for (const other in env) if (other.toUpperCase() === name) delete env[other];
    env[key] = value;
  };
  const variables: Caller["variables"] = {};
  const setOwn = (name: string, value: string): void => {
    set(name, value);
    variables[name] = value;
  };
  const extend = (name: string, first: string[], last: string[] = []): void => {
    const entries = [...first, ...(variable(host, name)?.split(delimiter) ?? []), ...last];
    set(name, [...new Set(entries)].join(delimiter));
  };

  // Node comes last, for the shims' own #! line.
  extend("PATH", [plan.shimDir, ...(nekoDir ? [nekoDir] : [])], [dirname(host.nodePath)]);
  (plan.isScopeChosen ? set : setOwn)(SCOPE_VARIABLE, plan.caller.project);
  for (const [name, value] of Object.entries(plan.settings)) if (value) set(name, value);
  if (!userVariable(host, "HAXELIB_PATH")) setOwn("HAXELIB_PATH", plan.repository);
  // Those of the compiler that started us would be wrong for another one.
  for (const name of ["HAXE_VERSION", "HAXE_STD_PATH"])
    if (!userVariable(host, name)) delete env[variableKey(host, name)];
  // So would the one that `setup` shows to an editor.
  if (isAmongShims(variable(host, "HAXE_STD_PATH") ?? "")) delete env[variableKey(host, "HAXE_STD_PATH")];
  if (toolchain) {
    set("HAXEPATH", dirname(toolchain.haxe));
    if (toolchain.version !== "system") setOwn("HAXE_VERSION", toolchain.version);
    if (toolchain.std && toolchain.std !== userVariable(host, "HAXE_STD_PATH")) setOwn("HAXE_STD_PATH", toolchain.std);
  }
  set(CALLER_VARIABLE, formatCaller({ ...plan.caller, variables }));
  if (nekoDir) {
    extend("NEKOPATH", [nekoDir]);
    if (host.platform === "linux") extend("LD_LIBRARY_PATH", [nekoDir]);
    // Setting this variable replaces the loader's defaults, so they are named again.
    if (host.platform === "darwin") extend("DYLD_FALLBACK_LIBRARY_PATH", [nekoDir], ["/usr/local/lib", "/usr/lib"]);
  }
  for (const [name, value] of Object.entries(plan.extraEnv ?? {})) if (value !== undefined) set(name, value);
  return env;
}

/** Paths become absolute, since a child may change its folder. */
function settingsOf({ host, scope, options }: Session): Environment {
  const settings: Environment = {
    [OFFLINE_VARIABLE]: options.offline ? "1" : undefined,
    [IGNORE_SCRIPTS_VARIABLE]: options.ignoreScripts ? "1" : undefined,
    [KEEP_LOCK_FILES_VARIABLE]: options.keepsLockFiles ? "1" : undefined,
    [MIRROR_VARIABLE]: listedMirrors(host).join(","),
  };
  const anchor = (names: string[], toAbsolute: (path: string) => string): void => {
    for (const name of names) {
      const path = variable(host, name);
      settings[name] = path && toAbsolute(path);
    }
  };
  anchor(["HAXE_ROOT", "HAXESHIM_ROOT"], () => scope.root);
  anchor(["HAXE_LIBCACHE", "HAXESHIM_LIBCACHE"], () => sharedCacheDir(host));
  anchor(["HXLOCK_CAFILE", "NETRC"], (path) => resolve(host.cwd, path));
  return settings;
}

export interface ChildOptions {
  /** Stock haxelib's repository, where it is not the one that new libraries go to. */
  repository?: string;
  isPerson?: boolean;
  trial?: Trial;
  extraEnv?: Environment;
}

export async function childEnvironment(
  session: Session,
  toolchain: Toolchain | undefined,
  { repository, isPerson, trial, extraEnv }: ChildOptions = {},
): Promise<Environment> {
  const { host, scope } = session;
  const neko = toolchain?.neko;
  return buildEnvironment({
    host,
    shimDir: await launcherFolder(host, scope.root),
    caller: { ...callerOfChildren(host, scope), isPerson, ...(trial && { trial }) },
    isScopeChosen: chosenProject(host) !== undefined,
    repository: repository ?? globalRepositories(host)[0],
    settings: settingsOf(session),
    extraEnv,
    toolchain,
    nekoDir: neko && hasNeko(neko) ? neko.dir : undefined,
  });
}
