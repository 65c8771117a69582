import { posix } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isLocalRemote, type Remote } from "../../net/git-client.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import type { ScratchRepository } from "./repository.ts";

export const GITMODULES = ".gitmodules";
export const TELL_AUTHOR = "Tell the library's author, or install another commit.";

/** The written address of each submodule that a recursive clone checks out, by its path. `file` is for `git config`. */
export async function readGitmodules(repository: ScratchRepository, file: string): Promise<Map<string, string>> {
  const entries = (await repository.git(["config", file, "--null", "--list"])).split("\0");
  const settings = new Map(entries.map((entry) => entry.split("\n", 2) as [string, string]));
  const urls = new Map<string, string>();
  for (const [key, path] of settings) {
    const section = key.slice(0, -".path".length);
    const url = key.endsWith(".path") && settings.get(`${section}.update`) !== "none" && settings.get(`${section}.url`);
    if (url && !urls.has(path)) urls.set(path, url);
  }
  return urls;
}

export function submoduleRemote(parent: Remote, written: string): Remote {
  const isRelative = /^\.\.?\//.test(written);
  const [, base = "", path = ""] = /^(\w+:\/\/[^/]*|[^/]+:)?(.*)$/.exec(parent.url) ?? [];
  const spec = parseSpec(`git:${isRelative ? base + posix.join(path, written) : written}`);
  const url = spec.kind === "git" ? spec.remote : written;
  if (isLocalRemote(url) && !isLocalRemote(parent.url)) {
    throw new HxlockError(`a remote repository may not take ${url} from this machine.`, { hint: TELL_AUTHOR });
  }
  return { url, auth: spec.auth ?? (base !== "" && url.startsWith(`${base}/`) ? parent.auth : undefined) };
}
