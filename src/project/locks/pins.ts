import { HxlockError } from "../../base/errors.ts";
import { keepSecret } from "../../base/redact.ts";
import { type EntryWant, normalizeInto } from "../../cache/entries.ts";
import { parseSpec, parseSubdir } from "../../spec/parse-spec.ts";
import { escapeFolderName } from "../../spec/safe-text.ts";
import { formatSpec, hasSecret, isRepository, type Spec, underlyingSpec } from "../../spec/spec.ts";
import type { DownloadStep } from "./directives.ts";
import type { LockFile } from "./lock-file.ts";

/** A download that a lock file asks for, with its variables filled in. */
export interface Pin extends EntryWant {
  spec: Spec;
  lock: LockFile;
}

/** The oldest lock files name no folder, but their class path starts with the one that lix chose. */
function inferInto(spec: Spec, lock: LockFile): string {
  const inCache = lock.classPaths.map((path) => /^\$\{HAXE(?:SHIM)?_LIBCACHE\}\/(.+)/.exec(path)?.[1]).find(Boolean);
  if (inCache) {
    const parts = inCache.split("/");
    const origin = underlyingSpec(spec);
    const ref = isRepository(origin) ? origin.ref : undefined;
    const withRef = ref ? parts.findIndex((part, index) => index >= 2 && part.includes(ref)) : -1;
    return parts.slice(0, withRef >= 0 ? withRef + 1 : isRepository(spec) ? 4 : 3).join("/");
  }
  if (spec.kind === "haxelib" && spec.version)
    return [spec.name, spec.version, "haxelib"].map(escapeFolderName).join("/");
  throw new HxlockError("the @install line names no folder.", { hint: "Add `into NAME/VERSION/SOURCE` to it." });
}

function hideSecretsOf(spec: Spec): void {
  const [user = "", password] = spec.auth?.split(/:(.*)/s) ?? [];
  const parameters = spec.kind === "http" ? (spec.secretQuery?.split("&") ?? []) : [];
  for (const secret of [password || user, ...parameters.map((parameter) => parameter.replace(/^\w+=/, ""))]) {
    keepSecret(secret);
    keepSecret(escapeFolderName(secret));
  }
}

export function toPin(step: DownloadStep, lock: LockFile, integrity: string | undefined): Pin {
  const parsed = parseSpec(lock.fill(step.source));
  if (hasSecret(parsed)) hideSecretsOf(parsed);
  const subdir = parseSubdir(lock.content.subdir ?? "");
  const spec = subdir && isRepository(parsed) ? { ...parsed, subdir } : parsed;
  const into = normalizeInto(step.into === undefined ? inferInto(spec, lock) : lock.fill(step.into));
  return { spec, source: formatSpec(spec), into, integrity, lock };
}

/** Whether the @install line itself has a token. One that comes from a variable is not committed. */
export function exposesSecret({ spec, lock }: Pin): boolean {
  return hasSecret(spec) && !lock.content.steps.some(({ text }) => text.includes("${"));
}
