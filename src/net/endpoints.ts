import { HxlockError } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";

export const HAXELIB_URL = "https://lib.haxe.org";
export const GITHUB_URL = "https://github.com";
export const GITHUB_API_URL = "https://api.github.com";
export const GITLAB_URL = "https://gitlab.com";
export const HAXE_URL = "https://haxe.org/website-content/downloads";
export const NIGHTLY_URL = "https://build.haxe.org/builds/haxe";
export const NEKO_URL = "https://github.com/HaxeFoundation/neko/releases/download";

// Neko comes before GitHub, whose address is a prefix of it.
const ENDPOINTS: [address: string, variable: string][] = [
  [NEKO_URL, "HXLOCK_NEKO_URL"],
  [HAXELIB_URL, "HXLOCK_HAXELIB_URL"],
  [GITHUB_URL, "HXLOCK_GITHUB_URL"],
  [GITHUB_API_URL, "HXLOCK_GITHUB_API_URL"],
  [GITLAB_URL, "HXLOCK_GITLAB_URL"],
  [HAXE_URL, "HXLOCK_HAXE_URL"],
  [NIGHTLY_URL, "HXLOCK_NIGHTLY_URL"],
];

/** Where a request for `url` really goes. Lock files keep the public address. */
export function applyEndpoints(host: Host, url: string): string {
  for (const [address, name] of ENDPOINTS) {
    const replacement = variable(host, name);
    if (!replacement || !url.startsWith(`${address}/`)) continue;
    if (!/^https?:\/\//.test(replacement) || !URL.canParse(replacement)) {
      throw new HxlockError(`${name} is "${replacement}", which is not an http or https URL.`, {
        hint: `Correct it, or unset it to use ${address}.`,
      });
    }
    return replacement.replace(/\/+$/, "") + url.slice(address.length);
  }
  return url;
}
