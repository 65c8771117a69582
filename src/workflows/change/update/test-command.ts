import { closeSync } from "node:fs";
import { delimiter, join } from "node:path";
import { openForWriting, rmSync } from "../../../base/disk.ts";
import { isFile, makeTemporaryFolder, writeAtomically } from "../../../base/files.ts";
import { type Environment, variableKey } from "../../../base/host.ts";
import { LIMITS, MEGABYTE } from "../../../base/limits.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import type { Command } from "../../../base/process/child.ts";
import { type Exit, runChild, stopIfInterrupted } from "../../../base/process/child.ts";
import { dieBy, forwardSignals } from "../../../base/process/signals.ts";
import { readUpTo } from "../../../base/reads.ts";
import { SILENT_REPORTER } from "../../../base/reporter.ts";
import { escapePattern } from "../../../base/text.ts";
import type { Draft } from "../../../project/draft.ts";
import { followPins, quietly } from "../../../project/exported-repository.ts";
import type { Session } from "../../../project/session.ts";
import { seenMarker, writeTrial } from "../../../project/trial.ts";
import { childEnvironment } from "../../../toolchain/environment.ts";
import { findToolchain } from "../../../toolchain/installed.ts";
import { hasHooks, type Node } from "../../resolve/node.ts";
import { makeReady } from "../make-ready.ts";
import type { TestOptions } from "./apply.ts";

export interface Run extends Exit {
  /** Both streams, in the order in which they were written. */
  output: string;
  seconds: number;
  /** Whether one of our shims has looked up a library for it. */
  hasSeenPins: boolean;
}

/** So that `lime` works without `hxlock setup lime`. They come last on PATH, and hide nothing. */
function writeLibraryCommands(draft: Draft, folder: string): void {
  const [ending, script] =
    draft.session.host.platform === "win32"
      ? [".cmd", '@haxelib run "%~n0" %*\r\n']
      : ["", '#!/bin/sh\nexec haxelib run "${0##*/}" "$@"\n'];
  for (const { name } of draft.locks.allReadable().filter(({ content }) => content.run ?? content.hooks[0]))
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

/** Runs the hooks of new versions, as `update` will. Their output shows only in a failure. */
async function runHooks(session: Session, nodes: readonly Node[], env: Environment): Promise<void> {
  const { host, reporter: outer } = session;
  const reporter = { ...SILENT_REPORTER, info: (line: string) => outer.info(line) };
  const [failure] = await makeReady(session.with({ host: { ...host, env }, reporter }), nodes);
  if (failure) throw failure;
}

/** Runs the command as if the draft were committed. The caller reads through it. `fresh` have yet to run their hooks. */
export async function runTest(
  session: Session,
  draft: Draft,
  { test, save }: TestOptions,
  fresh: readonly Node[],
): Promise<Run> {
  const { host, scope } = session;
  const { dir: folder, remove } = makeTemporaryFolder();
  try {
    const trial = { project: scope.dir, folder, moved: draft.lockDifferences.map(({ name }) => name), saves: save };
    writeTrial(draft, trial);
    writeLibraryCommands(draft, join(folder, "bin"));
    const env = await childEnvironment(session, findToolchain(host, scope), { trial });
    const hooked = fresh.filter((node) => hasHooks(node, draft.locks.find(node.name)));
    if (hooked.length > 0) await runHooks(session, hooked, env);
    followPins(quietly(session));
    rmSync(seenMarker(trial), { force: true });

    env[variableKey(host, "PATH")] += delimiter + join(folder, "bin");
    const cwd = scope.isGlobal ? host.cwd : scope.dir;
    const started = performance.now();
    const { output, ...exit } = await capture({ file: test, shell: true, cwd, env }, join(folder, "log"));
    const short = [scope.libCache, folder, scope.dir].reduce(withoutFolder, output);
    return {
      ...exit,
      output: short,
      seconds: (performance.now() - started) / 1000,
      hasSeenPins: isFile(seenMarker(trial)),
    };
  } finally {
    remove();
  }
}

const withoutFolder = (text: string, dir: string): string =>
  text.replace(new RegExp(`${escapePattern(withForwardSlashes(dir)).replaceAll("/", "[\\\\/]")}[\\\\/]`, "g"), "");
