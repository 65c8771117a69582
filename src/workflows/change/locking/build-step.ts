import { posix } from "node:path";
import { fingerprint } from "../../../base/checksums/fingerprint.ts";
import { usageError } from "../../../base/errors.ts";
import { downloadStep } from "../../../project/locks/directives.ts";
import { hookFor, libraryLocation } from "../../../project/locks/library-lock.ts";
import type { Lock } from "../../../project/locks/lock.ts";
import { editLines } from "../../../project/locks/personal-lines.ts";
import { withBuildStepFolder } from "../../../spec/safe-text.ts";
import { formatSpec } from "../../../spec/spec.ts";
import type { Node } from "../../resolve/node.ts";
import { relocator } from "./kept-lines.ts";

// A build step is a hook that the project has given a library. It runs after the library's own.

const PORTABLE_VARIABLE = /\$\{(DOWNLOAD_LOCATION|SCOPE_DIR|HAXE_LIBCACHE)\}/g;

/** The command of `--build`, if a lock file can hold it. An empty one removes the step. */
export function checkBuildCommand(command: string): string {
  if (/[^\P{Cc}\t]|[\u2028\u2029]/u.test(command))
    throw usageError("The command of --build has a line break.", "Join its lines with &&, or put them in a script.");
  const [unknown] = /\$\{[^}]*\}?/.exec(command.replace(PORTABLE_VARIABLE, "")) ?? [];
  if (unknown) {
    throw usageError(
      `The command of --build has ${unknown}, and lix fails wherever that is not set.`,
      "Write $NAME for the shell, or use ${DOWNLOAD_LOCATION}, ${SCOPE_DIR} or ${HAXE_LIBCACHE}.",
    );
  }
  return command.trim();
}

export function buildStepOf({ hooks }: Lock): string | undefined {
  return hooks.find(({ isBuildStep }) => isBuildStep)?.command;
}

/**
 * `lock` with this command as its build step. A hook that says the same is not kept beside it.
 * It gets another cache folder, since lix runs a hook only in a folder that it has just downloaded.
 */
export function withBuildStep(lock: Lock, node: Node, command: string | undefined): Lock {
  if (!command) return lock;
  if (!node.exact || !node.into) {
    throw usageError(
      `A build step is for a download, and ${node.name} is a local folder.`,
      "Build it with the project's own scripts.",
    );
  }
  const step = hookFor(libraryLocation(node), command);
  const key = fingerprint(step.command.replaceAll(node.into, "")).slice(-8);
  const top = posix.join(node.into, ...node.library.packagePath.map(() => ".."));
  const hooks = [...lock.hooks.filter(({ text }) => text !== step.text), step];
  const moved = editLines({ ...lock, hooks }, relocator(top, withBuildStepFolder(top, key)));
  return {
    ...moved,
    steps: moved.steps.with(0, downloadStep(formatSpec(node.exact), withBuildStepFolder(node.into, key))),
    hooks: moved.hooks.map((hook, index) => (index === hooks.length - 1 ? { ...hook, isBuildStep: true } : hook)),
  };
}
