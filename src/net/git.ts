import { once } from "node:events";
import { getSystemErrorName } from "node:util";
import { type SimpleGitOptions, simpleGit } from "simple-git";
import type { Environment, Host } from "../base/host.ts";
import { type Captured, notStarted } from "../base/process/child.ts";
import { deferCleanup } from "../base/process/signals.ts";

/** Git sets these for its hooks. They would point our commands at the user's own repository. */
const REPOSITORY_VARIABLES =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|NAMESPACE|PREFIX|SHALLOW_FILE|GRAFT_FILE|DEFAULT_HASH)$/i;

const OPTIONS: Partial<SimpleGitOptions> = {
  // Settings and variables are ours or the user's, never a library's. The guard on options that run a program stays.
  allowConfig: ["*"],
  unsafe: { allowUnsafeConfigEnvCount: true, allowUnsafeConfigPaths: true, allowAbbreviatedOptions: true },
  // By default, output that is read more than 50 ms after the exit is lost.
  completion: { onExit: false },
};

export interface GitCommand {
  args: readonly string[];
  cwd: string;
  env?: Environment;
  input?: string;
  abort?: AbortSignal;
}

export type RunGit = (command: GitCommand) => Promise<Captured>;

/** The one place that starts git. Callers come through `Network.git`, which knows whether it may connect. */
export async function startGit(host: Host, { args, cwd, env, input = "", abort }: GitCommand): Promise<Captured> {
  const inherited = Object.entries(host.env).filter(([name]) => !REPOSITORY_VARIABLES.test(name));
  const variables = { ...Object.fromEntries(inherited), LC_ALL: "C", ...env };
  const running = new AbortController();
  let answer = { code: 1, stdout: "", stderr: "" };
  const git = simpleGit(cwd, {
    ...OPTIONS,
    allowEnvironment: Object.keys(variables),
    abort: running.signal,
    // An empty string would leave stdin open.
    input: () => Buffer.from(input),
    // Callers judge by the code, which is null after a signal. simple-git takes a silent failure for a success.
    errors(_, { exitCode, stdOut, stdErr }): undefined {
      answer = { code: exitCode ?? 1, stdout: String(Buffer.concat(stdOut)), stderr: String(Buffer.concat(stdErr)) };
    },
  });
  // simple-git waits 50 ms for a command that has printed nothing, and an empty chunk counts as something.
  git.env(variables).outputHandler((_, stdout) => stdout.once("end", () => stdout.emit("data", Buffer.alloc(0))));
  const stop = deferCleanup(() => running.abort());
  abort?.addEventListener("abort", stop);
  // The helpers of a git that was stopped may hold its output open.
  await Promise.race([git.raw([...args]), once(running.signal, "abort")]).finally(stop);
  if (answer.code >= 0) return answer;
  const code = getSystemErrorName(answer.code);
  throw notStarted("git", Object.assign(new Error(`spawn git ${code}`), { code }));
}
