import { join, relative } from "node:path";
import { unlessBroken } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import { isInside } from "../base/paths.ts";
import { realPath } from "../base/reads.ts";
import { readCaller } from "../project/caller.ts";
import { hasOnlyPins, REPOSITORY_FOLDER } from "../project/exported-repository.ts";
import { enterLibrary, findScope, type Purpose } from "../project/find-scope.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import type { Pin } from "../project/locks/pins.ts";
import type { Scope } from "../project/scope.ts";

export interface Place {
  host: Host;
  scope: Scope;
  /** The project's download that a script has gone into. */
  pin?: Pin;
}

/** The folder of a download doesn't tell its project, but the way to it does. A shell remembers that. */
function* waysIn(host: Host, { project }: Scope): Generator<string | undefined> {
  yield* [project.dir, host.cwd];
  for (const name of ["PWD", "OLDPWD"]) yield variable(host, name);
}

/** Where a shim works. After `cd .haxelib/hxcpp/git/tools` it is as if the library's own script had called it. */
export function locate(host: Host, start: string, purpose: Purpose): Place {
  const scope = findScope(host, start, purpose);
  const way = scope.isGlobal ? `${start} ${variable(host, "PWD")}` : start;
  if (readCaller(host)?.library || !(isInside(scope.libCache, start) || way.includes(REPOSITORY_FOLDER)))
    return { host, scope };
  const real = (path: string): string => unlessBroken(() => realPath(path)) ?? path;
  for (const dir of waysIn(host, scope)) {
    const project = dir && findScope(host, dir.replace(/[\\/]\.haxelib[\\/].*/, ""));
    if (!project || !unlessBroken(() => hasOnlyPins(project))) continue;
    const { cache } = project;
    const pin = new LockFolder(project).readablePins.find(({ into }) =>
      isInside(real(cache.pathOf(into)), real(start)),
    );
    if (!pin) continue;
    const root = cache.pathOf(pin.into);
    const entered = enterLibrary(host, project, { root, role: "script" });
    return { host: entered, scope: findScope(entered, join(root, relative(real(root), real(start))), purpose), pin };
  }
  return { host, scope };
}

/** For hxlock's own commands, so that one which a shim suggests in a download's folder works there. */
export function projectScope(host: Host): Scope {
  const scope = findScope(host);
  return (scope.isGlobal && unlessBroken(() => locate(host, host.cwd, "build").pin?.lock.scope)) || scope;
}
