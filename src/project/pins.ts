import { isAbsolute, join, relative, resolve } from "node:path";
import { HxlockError, toHxlockError } from "../base/errors.ts";
import { isDirectory, isInside, listFolder, statIfPresent, withForwardSlashes } from "../base/files.ts";
import { keepSecret } from "../base/redact.ts";
import { readText } from "../base/text.ts";
import { type EntryState, type EntryWant, FILE_LIST, isHookPending, normalizeInto } from "../cache/entries.ts";
import { parseSpec, parseSubdir } from "../spec/parse-spec.ts";
import { escapeFolderName } from "../spec/safe-text.ts";
import { formatSpec, hasSecret, isRepository, type Spec, underlyingSpec } from "../spec/spec.ts";
import { isInHookOf } from "./caller.ts";
import { type DownloadDirective, parseDownload } from "./directives.ts";
import { type LockFile, LockFolder } from "./lock-file.ts";
import type { Scope } from "./scope.ts";
import type { Session } from "./session.ts";

export interface Pin extends EntryWant {
  spec: Spec;
  lock: LockFile;
}

export interface InstallSteps {
  pins: Pin[];
  /** Any other @install lines. */
  commands: string[];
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

function toPin(directive: DownloadDirective, lock: LockFile, fill: (text: string) => string): Omit<Pin, "integrity"> {
  const parsed = parseSpec(fill(directive.source));
  if (hasSecret(parsed)) hideSecretsOf(parsed);
  const subdir = parseSubdir(lock.value("subdir") ?? "");
  const spec = subdir && isRepository(parsed) ? { ...parsed, subdir } : parsed;
  const into = normalizeInto(directive.into === undefined ? inferInto(spec, lock) : fill(directive.into));
  return { spec, source: formatSpec(spec), into, lock };
}

/** Without a scope, as for a dependency's own lock file, variables stay as they are written. */
export function readInstallSteps(lock: LockFile, scope: Scope | undefined): InstallSteps {
  const steps: InstallSteps = { pins: [], commands: [] };
  const fill = (text: string): string => (scope ? lock.interpolate(text, scope) : text);
  const { integrity } = lock;
  for (const { value, line } of lock.all("install")) {
    try {
      const directive = parseDownload(value);
      if (!directive) steps.commands.push(value);
      else
        steps.pins.push({
          ...toPin(directive, lock, fill),
          integrity: steps.pins.length === 0 ? integrity : undefined,
        });
    } catch (error) {
      const { message, hint, kind } = toHxlockError(error);
      // The error of an unset variable starts with the file's name, but has no line.
      const problem = message.replace(`${lock.path}: `, "");
      throw new HxlockError(`${lock.path}:${line}: ${problem}`, { hint, kind, cause: error });
    }
  }
  return steps;
}

/** A file that a crash or a merge emptied would otherwise pass for a library that needs no download. */
export function explainIfEmpty({ label, name, text }: LockFile): HxlockError | undefined {
  if (text.trim()) return undefined;
  return new HxlockError(`${label} is empty, so it pins nothing.`, {
    hint: `Restore it from version control, or run \`hxlock install ${name}\`. If it is meant to be empty, put a # comment in it.`,
  });
}

export function warnIfEmpty(lock: LockFile, { reporter }: Session): void {
  const problem = explainIfEmpty(lock);
  if (problem) reporter.warn(problem.message, problem.hint);
}

/** The library's own download, where its lock file has one. */
export function readPin(lock: LockFile, scope: Scope): Pin | undefined {
  return readInstallSteps(lock, scope).pins[0];
}

/** The project's pins, for commands that must work although some other lock file is broken. */
export function readablePins(scope: Scope): Pin[] {
  const folder = new LockFolder(scope.lockDir);
  return folder.names.flatMap((name) => {
    try {
      const lock = folder.find(name);
      return lock ? readInstallSteps(lock, scope).pins : [];
    } catch {
      return [];
    }
  });
}

export function classPathsOf(lock: LockFile, scope: Scope): string[] {
  return lock.classPaths.map((path) => {
    const filled = lock.interpolate(path, scope);
    return isAbsolute(filled) ? filled : resolve(scope.ownerOf(lock.path).dir, filled);
  });
}

/** Whether the folder has lost a class path, as after a clean-up by hand or a restore that was cut short. */
function lacksClassPath(pin: Pin, recorded: boolean, { cache, scope }: Session): boolean {
  const root = cache.pathOf(pin.into);
  return classPathsOf(pin.lock, scope).some((path) => {
    if (isDirectory(path) || !isInside(root, path)) return false;
    if (!recorded) return true;
    const files = readText(join(cache.recordDir(pin.into), FILE_LIST)) ?? "";
    return files.includes(`  ${withForwardSlashes(relative(root, path))}/`);
  });
}

export function inspectPin(pin: Pin, session: Session): EntryState {
  const state = session.cache.inspect(pin);
  return state.status === "ready" && lacksClassPath(pin, Boolean(state.record), session)
    ? { status: "missing" }
    : state;
}

/** As in lix, a missing class path calls for the commands. So does the empty folder of a submodule. */
export function needsCommands(lock: LockFile, scope: Scope): boolean {
  return classPathsOf(lock, scope).some((path) => {
    const stats = statIfPresent(path);
    return !stats || (stats.isDirectory() && listFolder(path).length === 0);
  });
}

/**
 * Whether anything is left to download or run before the library can be used.
 * `rerunSkipped` counts the hooks that --ignore-scripts once left out.
 */
export function needsRestore(lock: LockFile, session: Session, rerunSkipped: boolean): boolean {
  const { pins, commands } = readInstallSteps(lock, session.scope);
  if (commands.length > 0 && needsCommands(lock, session.scope)) return true;
  return pins.some((pin, index) => {
    if (isInHookOf(session.host, session.cache.pathOf(pin.into))) return false;
    const { status, record } = inspectPin(pin, session);
    if (status !== "ready") return true;
    const hooks = index === 0 ? lock.all("post-install") : [];
    return hooks.some(({ value }) => isHookPending(record, value, rerunSkipped && !session.options.ignoreScripts));
  });
}
