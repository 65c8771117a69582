import { sameName } from "../../base/text.ts";
import { isAlwaysNeeded } from "../../declared/declaration.ts";
import { readProject } from "../../declared/project-usage.ts";
import { currentLink, linkedFolder } from "../../project/linked-library.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";
import type { Request } from "../resolve/requests.ts";
import { type InstallResult, install } from "./install.ts";

/** A library's own tests name it with `-lib`, and mean the working copy. */
function linkToSelf({ scope }: Session, locks: LockFolder): Request[] {
  const name = scope.isGlobal ? undefined : readManifest(scope.dir)?.name;
  if (!name || locks.spelling(name) || scope.config.resolveLibs === "haxelib") return [];
  const usage = readProject(scope).declarations.find(
    (each) => sameName(each.name, name) && each.origin === "build" && isAlwaysNeeded(each) && !each.version,
  );
  return usage ? [{ source: { kind: "path", path: scope.dir }, alias: usage.name, requested: true }] : [];
}

/** Writes what the manifests of the linked libraries say today, for lix to read, and locks what they have gained. */
export async function refreshLinks(session: Session, flat: boolean): Promise<InstallResult | undefined> {
  const locks = new LockFolder(session.scope);
  const behind = locks.sortOut().sound.filter((lock) => currentLink(lock, (name) => locks.spelling(name)));
  const requests = behind.map(
    (lock): Request => ({
      source: { kind: "path", path: linkedFolder(lock) as string, isRefresh: true },
      alias: lock.name,
      requested: false,
    }),
  );
  requests.push(...linkToSelf(session, locks));
  if (requests.length === 0) return undefined;
  return install(session, { kind: "sources", requests: requests.map((request) => ({ ...request, flat })) });
}
