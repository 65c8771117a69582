/** What went wrong, for code that reacts to some failures and passes the rest on. */
export type ErrorKind =
  | "failure"
  | "usage"
  | "not-found"
  | "denied"
  | "unreachable"
  | "integrity"
  | "not-locked"
  | "kept"
  /** Of the machine, or of hxlock itself. */
  | "accident"
  | "too-large";

export interface ErrorDetails {
  /** The next step for the user. */
  hint?: string;
  kind?: ErrorKind;
  cause?: unknown;
}

export class HxlockError extends Error {
  readonly hint: string | undefined;
  readonly kind: ErrorKind;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.name = "HxlockError";
    this.hint = details.hint;
    this.kind = details.kind ?? "failure";
  }

  get exitCode(): number {
    return this.kind === "usage" ? 2 : 1;
  }
}

export function usageError(message: string, hint?: string): HxlockError {
  return new HxlockError(message, { kind: "usage", hint });
}

export function isKind(error: unknown, ...kinds: ErrorKind[]): error is HxlockError {
  return error instanceof HxlockError && kinds.includes(error.kind);
}

export function systemCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export const hasCode = (error: unknown, ...codes: string[]): boolean => codes.includes(systemCode(error) ?? "");

const FREE_SPACE = "Free some space (`hxlock cache prune` removes unused libraries), then run the command again.";
const FIX_ACCESS = "Check who owns that path. HAXE_ROOT and HAXE_LIBCACHE move hxlock's own folders.";
const SYSTEM_ERRORS: Record<string, [cause: string, hint: string]> = {
  ENOSPC: ["The disk is full", FREE_SPACE],
  EDQUOT: ["The disk quota is used up", FREE_SPACE],
  EFBIG: ["A file is larger than this system allows", "Raise the file size limit (`ulimit -f`), then try again."],
  EACCES: ["Permission denied", FIX_ACCESS],
  EPERM: ["The system refused the operation", `Close programs that hold the path open. ${FIX_ACCESS}`],
  EBUSY: ["Another program holds a file open", "Close it, then run the command again."],
  EROFS: ["The file system is read-only", FIX_ACCESS],
  ENOENT: ["A file or folder is missing", "Check the path, then run the command again."],
  ENOTDIR: ["A file stands where a folder should be", "Move that file away, then run the command again."],
  EEXIST: ["A file is in the way", "Move that file away, then run the command again."],
  EISDIR: ["A folder stands where a file should be", "Move that folder away, then run the command again."],
  ENAMETOOLONG: ["A path is too long for this file system", "Set HAXE_LIBCACHE to a shorter path."],
  EMFILE: ["Too many files are open", "Raise the limit (`ulimit -n`), or lower HXLOCK_CONCURRENCY."],
};

/** Gives any thrown value a cause and a next step. */
export function toHxlockError(error: unknown): HxlockError {
  if (error instanceof HxlockError) return error;
  const known = SYSTEM_ERRORS[systemCode(error) ?? ""];
  if (known) {
    const { path, dest, code } = error as NodeJS.ErrnoException & { dest?: string };
    const where = dest ?? path;
    return new HxlockError(`${known[0]} (${code})${where ? `: ${where}` : ""}`, {
      hint: known[1],
      kind: "accident",
      cause: error,
    });
  }
  if (systemCode(error) === "ERR_INVALID_ARG_VALUE" && (error as Error).message.includes("null bytes")) {
    const received = (error as Error).message.replace(/.*Received /s, "");
    return new HxlockError(`An argument or path has a NUL character in it: ${received}`, {
      hint: "The file that it comes from is damaged, or mixes encodings. Correct it, and save it as UTF-8.",
      cause: error,
    });
  }
  return new HxlockError(error instanceof Error ? error.message : String(error), {
    hint: "This may be a fault in hxlock. Run again with --verbose (or HXLOCK_VERBOSE=1) and report the output.",
    kind: "accident",
    cause: error,
  });
}

/** Says what was being done when `error` happened, and keeps its hint and kind. */
export function withContext(context: string, error: unknown): HxlockError {
  const { message, hint, kind } = toHxlockError(error);
  return new HxlockError(`${context}: ${message}`, { hint, kind, cause: error });
}

/** `withContext`, for a promise's `catch`. */
export function rethrowWith(context: string): (error: unknown) => Promise<never> {
  return (error) => Promise.reject(withContext(context, error));
}

class CombinedError extends HxlockError {
  constructor(
    readonly headline: string,
    readonly parts: readonly HxlockError[],
  ) {
    const indent = (text: string): string => text.replaceAll("\n", "\n    ");
    const lines = parts.map(({ message, hint }) => `  - ${indent(message)}${hint ? indent(`\nhint: ${hint}`) : ""}`);
    super([`${headline}:`, ...lines].join("\n"), { cause: parts[0] });
  }
}

/** One error for several failures that didn't stop each other. */
export function combineErrors(headline: string, errors: readonly HxlockError[]): HxlockError {
  const [first] = errors;
  return first && errors.length === 1 ? first : new CombinedError(headline, errors);
}

export function changeHints(error: HxlockError, change: (hint: string) => string | undefined): HxlockError {
  const changePart = (part: HxlockError): HxlockError => changeHints(part, change);
  if (error instanceof CombinedError) return new CombinedError(error.headline, error.parts.map(changePart));
  return new HxlockError(error.message, { hint: error.hint && change(error.hint), kind: error.kind, cause: error });
}

/** Cuts each hint to its first line, which is about the cause. Further lines have ways round it. */
export const withoutWaysRound = (error: HxlockError): HxlockError => changeHints(error, (hint) => hint.split("\n")[0]);

/** Undefined where `work` fails in a way that is expected. */
function unless<T>(isExpected: (error: unknown) => unknown, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!isExpected(error)) throw error;
  }
}

/** For a reading that others must not depend on. Whoever owns the file reports what is wrong with it. */
export const unlessBroken = <T>(read: () => T): T | undefined => unless(() => true, read);

export const unlessCode = <T>(codes: string[], work: () => T): T | undefined =>
  unless((error) => hasCode(error, ...codes), work);

/** For upkeep that a read-only or full disk must not turn into a failure. */
export const ignoringSystemErrors = (work: () => void): void => unless(systemCode, work);

/** For a step whose failure needs no explaining. */
export function succeeds(step: () => void): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}

/** For one of several steps that must not stop each other. If it fails, it adds to `failures`. */
export function attempt<T>(failures: HxlockError[], step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    failures.push(toHxlockError(error));
  }
}

/** Waits for all, so that every failure is reported, in a fixed order. */
export async function settle<T>(
  work: readonly (Promise<T | undefined> | undefined)[],
): Promise<{ values: T[]; failures: HxlockError[] }> {
  const results = await Promise.allSettled(work);
  return {
    values: results.flatMap((result) => (result.status === "fulfilled" && result.value ? [result.value as T] : [])),
    failures: results.flatMap((result) => (result.status === "rejected" ? [toHxlockError(result.reason)] : [])),
  };
}
