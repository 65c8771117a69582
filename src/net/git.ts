import type { Environment, Host } from "../base/host.ts";
import { type Captured, captureChild } from "../base/process/child.ts";

/** Git sets these for its hooks. They would point our commands at the user's own repository. */
const REPOSITORY_VARIABLES =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|NAMESPACE|PREFIX|SHALLOW_FILE|GRAFT_FILE|DEFAULT_HASH)$/i;

export interface GitCommand {
  args: readonly string[];
  cwd: string;
  env?: Environment;
  input?: string;
  abort?: AbortSignal;
}

/** The one place that starts git. Callers come through `Network.git`, which knows whether it may connect. */
export function startGit(host: Host, { args, cwd, env, input, abort }: GitCommand): Promise<Captured> {
  const inherited = Object.entries(host.env).filter(([name]) => !REPOSITORY_VARIABLES.test(name));
  const variables = { ...Object.fromEntries(inherited), LC_ALL: "C", ...env };
  return captureChild({ file: "git", args, cwd, env: variables, abort }, input);
}
