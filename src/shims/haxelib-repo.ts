// haxelib's commands on the repository as a whole.

import { join, resolve } from "node:path";
import { isDryRun } from "../base/dry-run.ts";
import { usageError } from "../base/errors.ts";
import { isDirectory, writeUserFile } from "../base/files.ts";
import { withTrailingSlash } from "../base/paths.ts";
import type { Exit } from "../base/process/child.ts";
import { listSome } from "../base/text.ts";
import { type HaxelibCall, unknownFlag } from "../declared/haxelib-call.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import { isRunByHmm } from "../project/caller.ts";
import {
  exportedRepository,
  fillRepository,
  followPins,
  hasOnlyPins,
  REPOSITORY_FOLDER,
  removePointers,
  repositoryIn,
} from "../project/exported-repository.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import type { Session } from "../project/session.ts";
import { locksBelow, unusedCopies } from "../project/stock-copies.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import { ensureLibraries } from "../workflows/restore/on-demand.ts";

/** `haxelib config`. A tool that asks is about to read the repository, and git may have moved the pins. */
async function configuredPath(outer: Session): Promise<string> {
  const session = outer.with({ scope: outer.scope.project });
  followPins(session);
  const repository = exportedRepository(session.scope);
  // A hook that asks is itself a part of a download.
  if (repository && !outer.scope.isInLibrary)
    await ensureLibraries(session, new LockFolder(session.scope).sortOut().sound);
  return withTrailingSlash(repository ?? session.scope.libCache);
}

function createRepository(session: Session): string {
  const repository = repositoryIn(session.scope);
  const message = `Local repository ${isDirectory(repository) ? "already exists" : "created"} (${repository})`;
  fillRepository(session);
  return message;
}

/** Stock haxelib would delete through a junction, so it gets only what is not ours. */
function deleteRepository(cwd: string): string | undefined {
  const repository = join(cwd, REPOSITORY_FOLDER);
  if (!isDirectory(repository)) return undefined;
  removePointers(repository);
  if (isDirectory(repository)) return undefined;
  return `Local repository deleted (${repository}). The lock files stay, and builds still use them.`;
}

async function saveState(session: Session, { operands: [action, file], cwd }: HaxelibCall): Promise<string> {
  if (action !== "save" || !file)
    throw usageError("haxelib state needs an action and a file.", "Usage: haxelib state save FILE, or state load FILE");
  const { exportPins } = await import("../workflows/export/hxml.ts");
  const { TerminalReporter } = await import("../terminal/reporter.ts");
  writeUserFile(resolve(cwd, file), exportPins(session.with({ reporter: new TerminalReporter(session.host) })));
  return `Wrote ${file}`;
}

function explainSetup(session: Session, { operands: [path = ""], cwd }: HaxelibCall): string {
  const { scope } = session;
  if (hasOnlyPins(scope) && resolve(cwd, path) === repositoryIn(scope)) return createRepository(session);
  return `haxelib setup has no effect: hxlock keeps compilers and libraries in ${scope.root}.
To move them, set the environment variable HAXE_ROOT (or HAXE_LIBCACHE, for the locked libraries alone).`;
}

function answer(session: Session, call: HaxelibCall): Promise<string> | string | undefined {
  const { scope } = session;
  const { command, cwd } = call;
  if (command === "setup") return explainSetup(session, call);
  if (command === "deleterepo") return deleteRepository(cwd);
  if (scope.config.resolveLibs !== "scoped") return undefined;
  if (command === "config") return configuredPath(session);
  if (!hasOnlyPins(scope)) return undefined;
  if (command === "state") return saveState(session, call);
  if (command === "newrepo") return cwd === scope.dir ? createRepository(session) : undefined;
  followPins(session);
  return "Nothing to fix: this project's libraries come from its lock files.";
}

/** Undefined where the command is stock haxelib's to do. */
export async function runOnRepository(session: Session, call: HaxelibCall): Promise<Exit | undefined> {
  if (call.flags.has("dry-run") && call.command !== "config") throw unknownFlag("--dry-run");
  const text = await answer(session, call);
  if (text === undefined) return undefined;
  printLines(text.split("\n"));
  return SUCCESS;
}

/** After a change, a script's next line may go into `.haxelib/NAME/`. */
export async function showInRepository(session: Session, { command, operands }: HaxelibCall): Promise<void> {
  const { scope, reporter } = session;
  if (isDryRun() || command === "remove" || !hasOnlyPins(scope) || !isDirectory(repositoryIn(scope))) return;
  fillRepository(session);
  const locks = new LockFolder(scope);
  const named = locks.findReadable(splitLibraryRequest(operands[0] ?? "").name);
  const wanted = named ? [named] : command === "install" || command === "state" ? locks.sortOut().sound : [];
  await ensureLibraries(session, wanted);
  const copies = wanted.flatMap((lock) => unusedCopies(lock, session));
  // The path of a checkout names no commit, so an old one would pass for the new. hmm itself never looks there.
  const checkouts = command === "git" && !isRunByHmm(session.host) ? copies.map((copy) => join(copy, "git")) : [];
  locksBelow(session, checkouts.filter(isDirectory));
  if (copies.length === 0) return;
  reporter.warn(
    `Builds use the pins, and not what a script finds or changes in ${listSome(copies)}.`,
    "To have the pins there, move that away and run this command again.",
  );
}
