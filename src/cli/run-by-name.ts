import { usageError } from "../base/errors.ts";
import type { Exit } from "../base/process/child.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { closestName } from "../base/suggest.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import type { Session } from "../project/session.ts";
import { canRun, runLibrary } from "../workflows/build/run-library.ts";
import { findScript, looksLikeClass, runScript } from "../workflows/build/run-script.ts";
import { COMMANDS } from "./commands.ts";

/** What haxelib, hmm, npm and cargo call our commands. */
const ELSEWHERE_CALLED = new Map([
  ["new", "init NAME"],
  ["package", "pack"],
  ["newrepo", "scope create"],
  ["ci", "download --locked"],
  ["fetch", "download"],
  ["reinstall", "download"],
  ["import", "install FILE"],
  ["link", "dev NAME PATH"],
  ["clean", "cache clean"],
  ["prune", "cache prune"],
  ["show", "info"],
  ["version", "--version"],
]);

/** A word that is no command names a script's class or a locked library. */
export async function runByName(session: Session, name: string, args: string[]): Promise<Exit> {
  const script = findScript(session, name);
  if (script) return runScript(session, script, args);
  const locks = new LockFolder(session.scope);
  if (canRun(session, name, session.host.cwd)) return runLibrary(session, name, args, session.host.cwd);
  const closest =
    ELSEWHERE_CALLED.get(name)?.replace(/[A-Z]+/g, (blank) => quoteForDisplay(args.shift() ?? blank)) ??
    closestName(name, [...COMMANDS.flatMap((command) => [command.name, ...(command.aliases ?? [])]), ...locks.names]);
  const asScript = looksLikeClass(name)
    ? `, and there is no ${name.replaceAll(".", "/")}.hx in the project, scripts/ or its class path`
    : "";
  const isUnmoved =
    session.scope.isGlobal && (await import("../workflows/change/install-project.ts")).awaitsMovingIn(session);
  const moveIn = isUnmoved ? "This project has no locked libraries yet. Run `hxlock install` to move it in. " : "";
  throw usageError(
    `"${name}" is neither a command nor a locked library${asScript}.`,
    `${moveIn}${closest ? `Did you mean \`hxlock ${closest}\`? ` : ""}\`hxlock --help\` lists the commands.`,
  );
}
