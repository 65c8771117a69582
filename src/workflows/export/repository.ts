import { join } from "node:path";
import { isDryRun } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { isFile, listFolder } from "../../base/files.ts";
import { exportedRepository, REPOSITORY_FOLDER, writeRepository } from "../../project/exported-repository.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { ensureLibraries } from "../restore/on-demand.ts";

function rejectUnfitProject({ scope }: Session): void {
  const repository = join(scope.dir, REPOSITORY_FOLDER);
  if (scope.isGlobal) {
    throw new HxlockError("A repository is exported for a project, not for the global scope.", {
      hint: "Run it in a project, without --global.",
    });
  }
  if (scope.config.resolveLibs !== "scoped") {
    throw new HxlockError(
      `.haxerc has "resolveLibs": "${scope.config.resolveLibs}", and ${REPOSITORY_FOLDER} would hide what haxelib has installed.`,
      { hint: 'Lock those libraries, and change it to "scoped".' },
    );
  }
  if (!exportedRepository(scope) && (isFile(repository) || listFolder(repository).length > 0)) {
    throw new HxlockError(`${repository} exists, and hxlock didn't make it.`, {
      hint: "Lock what you need of it, move it away, and run the command again.",
    });
  }
}

/** Writes a `.haxelib` that points at the locked libraries, and gives their number. */
export async function exportRepository(session: Session): Promise<number> {
  rejectUnfitProject(session);
  const locks = new LockFolder(session.scope).all();
  if (isDryRun()) return locks.length;
  await ensureLibraries(session, locks);
  writeRepository(session);
  return locks.length;
}
