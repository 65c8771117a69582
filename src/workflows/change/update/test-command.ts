import { closeSync } from "node:fs";
import { delimiter, join } from "node:path";
import { openForWriting } from "../../../base/disk.ts";
import { makeTemporaryFolder, writeAtomically } from "../../../base/files.ts";
import { variableKey } from "../../../base/host.ts";
import { LIMITS, MEGABYTE } from "../../../base/limits.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import type { Command } from "../../../base/process/child.ts";
import { type Exit, runChild, stopIfInterrupted } from "../../../base/process/child.ts";
import { dieBy, forwardSignals } from "../../../base/process/signals.ts";
import { readUpTo } from "../../../base/reads.ts";
import { escapePattern } from "../../../base/text.ts";
import type { Draft } from "../../../project/draft.ts";
import { followPins } from "../../../project/exported-repository.ts";
import { wasEntered, writeTrial } from "../../../project/trial.ts";
import { childEnvironment } from "../../../toolchain/environment.ts";
import { findToolchain } from "../../../toolchain/installed.ts";

export interface Run extends Exit {
  /** Both streams, in the order in which they were written. */
  output: string;
  /** Whether it has started one of our shims, and so seen the trial's pins. */
  hasSeenPins: boolean;
}

/** So that `lime` works without `hxlock setup lime`. They come last on PATH, and hide nothing. */
function writeLibraryCommands(draft: Draft, folder: string): void {
  const [ending, script] =
    draft.session.host.platform === "win32"
      ? [".cmd", '@haxelib run "%~n0" %*\r\n']
      : ["", '#!/bin/sh\nexec haxelib run "${0##*/}" "$@"\n'];
  for (const { name } of draft.locks.allReadable().filter(({ content }) => content.run))
    writeAtomically(join(folder, name + ending), script, { mode: 0o755 });
}

async function capture(command: Command, log: string): Promise<Exit & { output: string }> {
  // Many programs end with a plain exit code on Ctrl-C, which must not pass for a version that fails.
  let signal: NodeJS.Signals | undefined;
  const stopListening = forwardSignals((received) => {
    signal = received;
  });
  // Unlike a pipe, a file doesn't keep us waiting for a server that the command leaves running.
  const file = openForWriting(log, "a");
  const exit = await runChild(command, ["ignore", file, file]).finally(() => closeSync(file));
  stopListening();
  if (signal) dieBy(signal);
  stopIfInterrupted(exit);
  return { ...exit, output: readUpTo(log, LIMITS.replyMegabytes.maximum * MEGABYTE).toString() };
}

/** Runs the command of `--test` as if the draft were committed. The caller reads through the draft. */
export async function runTest(draft: Draft, line: string, saved: string[]): Promise<Run> {
  const { session } = draft;
  const { host, scope } = session;
  const { dir: folder, remove } = makeTemporaryFolder();
  try {
    writeLibraryCommands(draft, join(folder, "bin"));
    followPins(session);
    writeTrial(draft, folder);
    const trial = { project: scope.dir, folder, saved };
    const env = await childEnvironment(session, findToolchain(host, scope), { trial });
    const path = variableKey(host, "PATH");
    env[path] += delimiter + join(folder, "bin");
    const cwd = scope.isGlobal ? host.cwd : scope.dir;
    const { output, ...exit } = await capture({ file: line, shell: true, cwd, env }, join(folder, "log"));
    const short = [scope.libCache, folder, scope.dir].reduce((text, dir) => withoutFolder(text, dir), output);
    return { ...exit, output: short, hasSeenPins: wasEntered(folder) };
  } finally {
    remove();
  }
}

const withoutFolder = (text: string, dir: string): string =>
  text.replace(new RegExp(`${escapePattern(withForwardSlashes(dir)).replaceAll("/", "[\\\\/]")}[\\\\/]`, "g"), "");
