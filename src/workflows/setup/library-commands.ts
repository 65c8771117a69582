import { join } from "node:path";
import { HxlockError, usageError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { sameName } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { checkName } from "../../spec/safe-text.ts";
import { STD_LINK, shimFolders } from "../../toolchain/editor-std.ts";
import { BINS } from "../../toolchain/launchers/target.ts";
import { addLauncher, libraryLaunchers, removeLauncher } from "../../toolchain/launchers/write.ts";
import { executableName } from "../../toolchain/platform.ts";
import { isAmongShims, programsOnPath } from "../../toolchain/system.ts";
import { canRun, hasScript } from "../build/run-library.ts";
import type { Step } from "./step.ts";

/** hxlock itself finds these on PATH, or keeps them in the same folder. */
const TAKEN = [...BINS, STD_LINK, "node", "git", "sh", "nekotools"];

/** A typing slip must not hide another program. */
function checkCommand(session: Session, name: string): void {
  const { cwd } = session.host;
  if (TAKEN.some((taken) => sameName(taken, checkName(name))))
    throw usageError(
      `A library's command can't be called ${name}.`,
      `Lock such a library, then run: hxlock run ${name}`,
    );
  if (hasScript(session, name, cwd)) return;
  if (canRun(session, name, cwd)) {
    throw new HxlockError(`The library ${name} has no run script, or is not downloaded.`, {
      hint: 'A library that can be run has run.n, Run.hx, or "main" in its haxelib.json.',
    });
  }
  throw new HxlockError(`There is no library ${name} here, or in the global scope.`, {
    hint: `Run this in a project that has it, or first: hxlock --global install ${quoteForDisplay(name)}`,
  });
}

const describe = ({ host }: Session, folder: string, name: string): string =>
  `the command ${name}: ${join(folder, executableName(name, host.platform))}`;

export function addCommands(session: Session, shimDir: string, names: readonly string[]): Step[] {
  const { host, reporter } = session;
  const present = libraryLaunchers(host, shimDir);
  return [...new Set(names)].flatMap((name): Step[] => {
    if (present.some((each) => sameName(each, name))) return [];
    checkCommand(session, name);
    const hidden = [...programsOnPath(host, name)].find((path) => !isAmongShims(path));
    if (hidden) reporter.warn(`The command ${name} will be ahead of ${hidden}.`);
    const apply = (): void => void addLauncher(host, shimDir, name);
    return [{ kind: "added", subject: describe(session, shimDir, name), apply }];
  });
}

/** With no names, all of them. */
export function removeCommands(session: Session, names: readonly string[]): Step[] {
  const { host, scope } = session;
  return shimFolders(scope.root).flatMap((folder) =>
    libraryLaunchers(host, folder)
      .filter((name) => names.length === 0 || names.some((each) => sameName(each, name)))
      .map((name): Step => {
        const apply = (): void => void removeLauncher(host, folder, name);
        return { kind: "removed", subject: describe(session, folder, name), apply };
      }),
  );
}
