export const SHARED_FLAGS = {
  global: ["-g, --global", "use the global scope"],
  directory: ["-C, --directory <dir>", "run as if started in this folder"],
  silent: ["-s, --silent", "print no progress, summary or list of changes"],
  force: ["-f, --force", "download again what the cache has"],
  flat: ["--flat", "leave dependencies out"],
  offline: ["--offline", "don't use the network"],
  ignoreScripts: ["--ignore-scripts", "don't run the libraries' hooks"],
  haxelibUrl: ["--haxelib-url <url>", "use this registry, for dependencies too"],
  ghCredentials: ["--gh-credentials <user:token>", "sign in to GitHub (GITHUB_TOKEN is safer)"],
  glPrivateToken: ["--gl-private-token <token>", "sign in to GitLab (GITLAB_TOKEN is safer)"],
  verbose: ["--verbose", "show stack traces"],
  // Some lock files pass this to `lix download`. Git sources always come with their submodules.
  submodules: ["--submodules", ""],
} as const;

export type SharedFlag = keyof typeof SHARED_FLAGS;

export const COMMON_FLAGS: SharedFlag[] = ["global", "directory", "silent", "verbose"];
/** Each command gives these a meaning of its own, so one that has none for them must not accept them. */
export const NOT_UNIVERSAL: SharedFlag[] = ["force", "flat", "submodules"];
export const SOURCE_FLAGS: SharedFlag[] = ["haxelibUrl", "ghCredentials", "glPrivateToken"];
export const NETWORK_FLAGS: SharedFlag[] = ["offline", ...SOURCE_FLAGS];

/** Reads the shared flags that stand before the command, as in `lix --silent download`. */
export function splitLeadingFlags(args: readonly string[]): { flags: Record<string, string | true>; length: number } {
  const flags: Record<string, string | true> = {};
  let length = 0;
  for (let word = args[0]; word !== undefined; word = args[length]) {
    const [spelled, assigned] = word.split(/=(.*)/s);
    const found = Object.entries(SHARED_FLAGS).find(([, [notation]]) => notation.split(/,? /).includes(spelled ?? ""));
    if (!found || !word.startsWith("-")) break;
    const [name, [notation]] = found;
    if (notation.endsWith(">") && assigned === undefined && length + 1 === args.length) break;
    length++;
    flags[name] = notation.endsWith(">") ? (assigned ?? args[length++] ?? "") : true;
  }
  return { flags, length };
}
