import { HxlockError } from "../../base/errors.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import { keepSecret } from "../../base/secrets.ts";
import { type EntryWant, normalizeInto, projectInRecipe } from "../../cache/entries.ts";
import { parseSpec, parseSubdir } from "../../spec/parse-spec.ts";
import { escapeFolderName } from "../../spec/safe-text.ts";
import { formatSpec, hasSecret, isRepository, type Spec, secretsOf, underlyingSpec } from "../../spec/spec.ts";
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

/** The hash and the hooks of a lock file are for its first download. */
export function toPin(step: DownloadStep, lock: LockFile, isFirst: boolean): Pin {
  const integrity = isFirst ? lock.content.integrity : undefined;
  const parsed = parseSpec(lock.fill(step.source));
  for (const secret of secretsOf(parsed)) {
    keepSecret(secret);
    keepSecret(escapeFolderName(secret));
  }
  const subdir = parseSubdir(lock.content.subdir ?? "");
  const spec = subdir && isRepository(parsed) ? { ...parsed, subdir } : parsed;
  const into = normalizeInto(step.into === undefined ? inferInto(spec, lock) : lock.fill(step.into));
  const want = { lockedInto: into, source: formatSpec(spec), integrity, recipe: isFirst ? recipeIn(lock) : [] };
  const pin = { ...want, spec, lock, into };
  const cache = lock.scope?.cache;
  if (!cache) return pin;
  const shared = cache.folderOf(want);
  const { madeFor = lock.dir } = cache.readRecord(shared) ?? {};
  if (madeFor === lock.dir) return { ...pin, into: shared };
  const own = { ...pin, recipe: [...want.recipe, projectInRecipe(lock.dir)] };
  return { ...own, into: cache.folderOf(own) };
}

function recipeIn({ content: { hooks }, dir }: LockFile): string[] {
  const usesProject = hooks.some(({ isBuildStep, text }) => isBuildStep || text.includes("${SCOPE_DIR}"));
  return [...hooks.map(({ text }) => text), ...(usesProject ? [projectInRecipe(dir)] : [])];
}

/** Leads each path below `${HAXE_LIBCACHE}` to where the first pin of that folder has its files. */
export function withPlaces(text: string, pins: () => Iterable<Pin>): string {
  return text.replace(/(?<=_LIBCACHE\}[\\/])(?=[\\/]*([^"']*))/g, (_, rest: string) => {
    const path = `${withForwardSlashes(rest).replace(/\/+$/, "")}/`;
    for (const { into, lockedInto } of pins()) {
      // An archive of one package has its class path above its folder.
      const isAbove = `${lockedInto}/`.startsWith(path) && path.split("/").length > 3;
      if (isAbove || (path.startsWith(lockedInto) && /^[/\s)]/.test(path.slice(lockedInto.length))))
        return into.slice(0, -lockedInto.length);
    }
    return "";
  });
}

/** Whether the @install line itself has a token. One that comes from a variable is not committed. */
export function exposesSecret({ spec, lock }: Pin): boolean {
  return hasSecret(spec) && !lock.content.steps.some(({ text }) => text.includes("${"));
}
