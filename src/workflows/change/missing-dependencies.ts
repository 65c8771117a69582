import { join } from "node:path";
import { sameName } from "../../base/text.ts";
import { readFileWith } from "../../declared/declaration.ts";
import { HMM, readHmmJson } from "../../declared/hmm-json.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import type { InstallResult } from "./install.ts";

/** Locks again the dependencies whose lock files are gone. Undefined if there are none. */
export async function lockMissingDependencies(session: Session): Promise<InstallResult | undefined> {
  const folder = new LockFolder(session.scope);
  const lacking = folder.sortOut().sound.filter((lock) => folder.unlockedDependencies(lock).length > 0);
  if (lacking.length === 0) return undefined;
  const flat = readFileWith(join(session.scope.dir, HMM), readHmmJson).declarations.filter((each) => each.flat);
  const of = lacking.filter((lock) => !flat.some(({ name }) => sameName(name, lock.name)));
  return of.length > 0 ? (await import("./install.ts")).install(session, { kind: "dependencies", of }) : undefined;
}
