import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { isDirectory, isFile, listFolder } from "../../base/files.ts";
import { type Host, homeDir } from "../../base/host.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import type { Declaration } from "../../declared/declaration.ts";
import { HMM } from "../../declared/hmm-json.ts";
import { isSatisfied, lockedAs } from "../../project/fit.ts";
import type { LockFile } from "../../project/lock-file.ts";
import type { LockFolder } from "../../project/lock-folder.ts";
import { MANIFEST } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";
import { isRepository, mayBeSha, type Spec } from "../../spec/spec.ts";
import { LocalRepository } from "../resolve/installed-versions.ts";
import { isInRepository } from "../resolve/path-link.ts";
import type { Request } from "../resolve/requests.ts";

export function hxmlFilesIn(dir: string): string[] {
  return listFolder(dir)
    .filter((name) => name.endsWith(".hxml"))
    .sort()
    .map((name) => join(dir, name));
}

/** The files that declare a project's libraries. hmm.json comes first, since it has the exact versions. */
export function declarationFiles(dir: string): string[] {
  return [HMM, MANIFEST].map((name) => join(dir, name)).filter(isFile);
}

/** Where a project that has no .haxerc yet begins, when the command is typed in it or in one of its folders. */
export function projectFolder(host: Host, files: readonly string[]): string {
  const named = files.map((file) => dirname(file));
  let found: string | undefined;
  // A .haxerc in the home folder, or above a repository or an npm package, would capture other projects.
  for (let dir = host.cwd; dir !== homeDir(host) && dir !== dirname(dir); dir = dirname(dir)) {
    if (files.length > 0 ? named.includes(dir) : !found && declarationFiles(dir).length > 0) found = dir;
    if ([".git", "package.json"].some((name) => existsSync(join(dir, name)))) break;
  }
  return found ?? host.cwd;
}

function followOf(spec: Spec): string | undefined {
  if (isRepository(spec)) return spec.ref ?? "HEAD";
  return spec.kind === "haxelib" ? spec.version : undefined;
}

function isSettled(lock: LockFile, spec: Spec): boolean {
  if (lock.isDev || lock.isPathLink) return true;
  if (!isRepository(spec)) return isSatisfied(lockedAs(lock), spec);
  const { subdir, requested, follow, tag } = lock.content;
  if (spec.subdir && spec.subdir !== subdir) return false;
  // lix doesn't note the branch that a commit came from, and moving in must not move its pins.
  const isOfLix = !requested && !follow && !tag;
  return isSatisfied(lockedAs(lock), isOfLix && !mayBeSha(spec.ref) ? { ...spec, ref: undefined } : spec);
}

/** The requests for these declarations. A library that is already locked as declared is left alone. */
export async function requestsFor(
  session: Session,
  declarations: readonly Declaration[],
  existing: LockFolder,
  flat?: boolean,
): Promise<Request[]> {
  const local = new LocalRepository(session);
  const requests: Request[] = [];
  for (const { name, source, origin, flat: isFlat } of declarations) {
    const lock = existing.find(name);
    if (source instanceof Error) {
      if (!lock) throw source;
    } else if (
      source.kind === "folder" &&
      !lock &&
      isDirectory(source.path) &&
      isInRepository(session.scope, source.path)
    ) {
      requests.push({
        source: { kind: "path", path: source.path },
        alias: name,
        requested: true,
        flat: flat || isFlat,
      });
    } else if (source.kind === "folder") {
      const hint = `To link it: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(relative(session.host.cwd, source.path) || ".")}`;
      if (!lock) session.reporter.warn(`${name} is the local folder ${source.path}, and was not locked.`, hint);
    } else if (!lock || !isSettled(lock, source)) {
      const preferred = await local.narrow(name, source);
      const remembered = preferred === source ? undefined : { follow: followOf(source) };
      // lix finds a lock file only as a build spells it.
      const respell = origin === "list";
      requests.push({ source: preferred, alias: name, respell, requested: true, flat: flat || isFlat, remembered });
    }
  }
  return requests;
}

export function isImportFile(word: string, cwd: string): boolean {
  return (
    /\.hxml$/.test(word) ||
    (/\.(json|xml)$/i.test(word) &&
      !word.includes("://") &&
      (isFile(resolve(cwd, word)) || /(^|[\\/])(hmm\.json|haxelib\.json|[Pp]roject\.xml)$/.test(word)))
  );
}
