import { posix, win32 } from "node:path";
import { isDirectory } from "../base/files.ts";
import { type Environment, type Host, variable, variableKey } from "../base/host.ts";
import { SCOPE_VARIABLE, type Scope, sharedCacheDir } from "../project/scope.ts";
import type { Session } from "../project/session.ts";
import type { Toolchain } from "./installed.ts";

export interface EnvironmentPlan {
  host: Pick<Host, "env" | "platform" | "nodePath">;
  shimDir: string;
  scopeDir: string;
  root: string;
  sharedCache: string;
  toolchain: Pick<Toolchain, "version" | "haxe" | "std"> | undefined;
  nekoDir: string | undefined;
}

/** The variables that keep a child, and all that it starts, on our shims and in the calling project. */
export function buildEnvironment(plan: EnvironmentPlan): Environment {
  const { host, toolchain, nekoDir } = plan;
  const { delimiter, dirname, join } = host.platform === "win32" ? win32 : posix;
  const env = { ...host.env };
  const set = (name: string, value: string): void => {
    const key = variableKey(host, name);
    // With both `Path` and `PATH`, it would be left to chance which one a Windows child sees.
    if (host.platform === "win32") for (const other in env) if (other.toUpperCase() === name) delete env[other];
    env[key] = value;
  };
  const extend = (name: string, first: string[], last: string[] = []): void => {
    const entries = [...first, ...(variable(host, name)?.split(delimiter) ?? []), ...last];
    set(name, [...new Set(entries)].join(delimiter));
  };

  // Node comes last, for the shims' own #! line.
  extend("PATH", [plan.shimDir, ...(nekoDir ? [nekoDir] : [])], [dirname(host.nodePath)]);
  set(SCOPE_VARIABLE, plan.scopeDir);
  // A relative path would mean another folder to a child that changes its own.
  for (const name of ["HAXE_ROOT", "HAXESHIM_ROOT"]) if (variable(host, name)) set(name, plan.root);
  for (const name of ["HAXE_LIBCACHE", "HAXESHIM_LIBCACHE"]) if (variable(host, name)) set(name, plan.sharedCache);
  set("HAXELIB_PATH", variable(host, "HAXELIB_PATH") ?? join(plan.root, "haxelib"));
  if (toolchain) {
    set("HAXEPATH", dirname(toolchain.haxe));
    if (toolchain.version !== "system") set("HAXE_VERSION", toolchain.version);
    if (toolchain.std) set("HAXE_STD_PATH", toolchain.std);
  }
  if (nekoDir) {
    extend("NEKOPATH", [nekoDir]);
    if (host.platform === "linux") extend("LD_LIBRARY_PATH", [nekoDir]);
    // Setting this variable replaces the loader's defaults, so they are named again.
    if (host.platform === "darwin") extend("DYLD_FALLBACK_LIBRARY_PATH", [nekoDir], ["/usr/local/lib", "/usr/lib"]);
  }
  return env;
}

/** The folder to put on PATH. Windows can't start the package's own bins, and gets launchers. */
export async function shimDirectory(host: Host, scope: Scope): Promise<string> {
  if (process.platform !== "win32") return host.binDir;
  return (await import("./windows-launchers.ts")).ensureLaunchers(host, scope.root);
}

export async function childEnvironment(
  { host, scope }: Session,
  toolchain: Toolchain | undefined,
): Promise<Environment> {
  const neko = toolchain?.neko?.dir;
  return buildEnvironment({
    host,
    shimDir: await shimDirectory(host, scope),
    scopeDir: scope.dir,
    root: scope.root,
    sharedCache: sharedCacheDir(host),
    toolchain,
    nekoDir: neko && isDirectory(neko) ? neko : undefined,
  });
}
