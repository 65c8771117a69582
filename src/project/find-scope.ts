import { join, resolve } from "node:path";
import { isFile } from "../base/files.ts";
import { type Host, normalizeDrive, variable } from "../base/host.ts";
import { isInside, nearestFolder } from "../base/paths.ts";
import { existsSync } from "../base/reads.ts";
import { CALLER_VARIABLE, type Caller, formatCaller, type RunningLibrary, readCaller, userVariable } from "./caller.ts";
import { HAXERC } from "./haxerc.ts";
import { rootDir, Scope, sharedCacheDir } from "./scope.ts";

/** Set for every child process. A value that the user set is the scope from any folder. */
export const SCOPE_VARIABLE = "HXLOCK_SCOPE";

/** `haxe` and `lix` work for a library itself, and `haxelib` asks about the user's build. */
export type Purpose = "build" | "query";

const isProject = (dir: string): boolean => isFile(join(dir, HAXERC));

/** The top of the git repository that has this folder. */
export function repositoryAround(start: string): string | undefined {
  return nearestFolder(start, (dir) => existsSync(join(dir, ".git")));
}

/** The project that the user chose with HXLOCK_SCOPE. */
export function chosenProject(host: Host): string | undefined {
  const chosen = userVariable(host, SCOPE_VARIABLE);
  const dir = chosen && normalizeDrive(resolve(host.cwd, chosen));
  return dir && dir !== rootDir(host) && isProject(dir) ? dir : undefined;
}

/** The running library's folder, or the cache or repository of libraries, that `start` lies in. */
function libraryFolderAround(start: string, host: Host, caller: Caller, project: Scope): string | undefined {
  const folders = [caller.library?.root, project.libCache, sharedCacheDir(host), variable(host, "HAXELIB_PATH")];
  // A project may lie within a library, as its sample, or be linked as one itself.
  const isJustProject = (folder: string): boolean => isInside(folder, project.dir) && isInside(project.dir, start);
  return folders.find((folder) => folder && isInside(folder, start) && !isJustProject(folder));
}

/** The scope of a process that works in `start`. docs/concepts/shims.md lists the rules. */
export function findScope(host: Host, start = host.cwd, purpose: Purpose = "build"): Scope {
  const root = rootDir(host);
  const chosen = chosenProject(host);
  const nearest = nearestFolder(normalizeDrive(start), isProject);
  // Unsetting the variable is how a child leaves the calling project.
  const caller = variable(host, SCOPE_VARIABLE) ? readCaller(host) : undefined;
  if (!caller || !(caller.project === root || isProject(caller.project))) {
    return new Scope(host, chosen ?? nearest ?? root);
  }
  const project = new Scope(host, chosen ?? caller.project);
  const calling = chosen ? [chosen] : caller.scopes;
  const library = libraryFolderAround(start, host, caller, project);
  if (!library) {
    const own = chosen ?? (nearest === root ? undefined : nearest);
    return own ? new Scope(host, own) : project.through(calling, false);
  }
  const own = [
    ...(nearest && nearest !== root && isInside(library, nearest) ? [nearest] : []),
    ...(library === caller.library?.root && caller.library.globalName ? [root] : []),
  ];
  const isHook = caller.library?.role === "hook";
  const scopes = chosen || (purpose === "query" && !isHook) ? [...calling, ...own] : [...own, ...calling];
  // Under lix, a hook without a scope works in the global one, and finds there what it has installed itself.
  return project.through(isHook && own.length === 0 ? [...scopes, root] : scopes, true);
}

const dirsOf = ({ chain }: Scope): string[] => chain.map(({ dir }) => dir);

/** What a process that works in `scope` passes on. Inside a library, the caller stays the same. */
export function callerOfChildren(host: Host, scope: Scope): Caller {
  const inherited = readCaller(host);
  const scopes = scope.isInLibrary && inherited ? inherited.scopes : dirsOf(scope);
  return { hooked: [], variables: {}, ...inherited, project: chosenProject(host) ?? scope.project.dir, scopes };
}

/** The host on which `scope` starts a library's hook or script. `hooked` is a cache folder that the hook holds. */
export function enterLibrary(host: Host, scope: Scope, library: RunningLibrary, hooked?: string): Host {
  const outer = callerOfChildren(host, scope);
  const caller: Caller = {
    ...outer,
    scopes: dirsOf(scope),
    library,
    hooked: hooked ? [...outer.hooked, hooked] : outer.hooked,
    variables: chosenProject(host) ? outer.variables : { ...outer.variables, [SCOPE_VARIABLE]: outer.project },
  };
  return { ...host, env: { ...host.env, [SCOPE_VARIABLE]: caller.project, [CALLER_VARIABLE]: formatCaller(caller) } };
}
