import { decodeText, legible } from "../../base/encoding.ts";
import { HxlockError, toHxlockError } from "../../base/errors.ts";
import { splitLines } from "../../base/text.ts";
import {
  formatDirective,
  type Hook,
  type InstallStep,
  parseDirective,
  parseHook,
  parseInstallStep,
  parseRun,
  type Run,
} from "./directives.ts";

/** What a lock file says, with its variables as they are written. */
export interface Lock {
  steps: InstallStep[];
  /** The hash of the first download. */
  integrity?: string;
  /** The folder of a linked library: relative to the scope, or for a dev link perhaps absolute. */
  link?: string;
  /** The source that a library in `haxe_vendor/` takes the place of. */
  standsFor?: string;
  subdir?: string;
  /** The archive stands in for a clone, which `update` has to check for each new commit. */
  viaGit?: boolean;
  follow?: string;
  tag?: string;
  /** Whether the project asked for this library, rather than another library. */
  requested?: boolean;
  /** The libraries that its include.xml names, which Lime adds to a build and the compiler doesn't. */
  limeNeeds?: string[];
  /** What it wants of its dependencies, and what its own lock files pin. graph/edges.ts has the wording. */
  wants?: string[];
  floors?: string[];
  /** A build step is the hook that `install --build` gave the library. `@build` follows its line. */
  hooks: (Hook & { isBuildStep?: boolean })[];
  run?: Run;
  /** The compiler arguments and comments that stand before the first directive, and all the others. */
  above: string[];
  lines: string[];
  /** The lock file that a dev link took the place of. Base64 keeps lix from reading the directives in it. */
  previous?: string;
}

/** A directive that can't be obeyed. The rest of the file still tells what depends on what. */
export interface LockFault {
  line: number;
  error: HxlockError;
}

export const EMPTY_LOCK: Lock = { steps: [], hooks: [], above: [], lines: [] };

const INTEGRITY_HINT = "Restore the line from version control, or delete it and run `hxlock lock`.";

function parseIntegrity(value: string, earlier: string | undefined): string {
  if (!/^tree-sha256:[0-9a-f]{64}$/i.test(value))
    throw new HxlockError("@integrity is not tree-sha256: and 64 hex digits.", { hint: INTEGRITY_HINT });
  return earlier ?? value.toLowerCase();
}

/** Adds a directive to `lock`, and tells whether it is one that hxlock knows. Of two values, the first counts. */
function readDirective(lock: Lock, name: string, value: string): boolean {
  if (name === "install") lock.steps.push(parseInstallStep(value));
  else if (name === "post-install") lock.hooks.push(parseHook(value));
  else if (name === "build" && lock.hooks.length > 0) Object.assign(lock.hooks.at(-1) as Hook, { isBuildStep: true });
  else if (name === "run") lock.run ??= parseRun(value);
  else if (name === "integrity") lock.integrity = parseIntegrity(value, lock.integrity);
  else if (name === "subdir" || name === "follow" || name === "tag" || name === "previous") lock[name] ??= value;
  else if (name === "link") lock.link ??= value;
  else if (name === "stands-for") lock.standsFor ??= value;
  else if (name === "via") lock.viaGit ||= value === "git";
  else if (name === "lime-needs") lock.limeNeeds ??= value.match(/\S+/g) ?? undefined;
  else if (name === "wants") lock.wants = [...(lock.wants ?? []), value];
  else if (name === "floor") lock.floors = [...(lock.floors ?? []), value];
  else if (name === "requested") lock.requested ||= value === "yes";
  else return false;
  return true;
}

export function parseLock(text: string): { lock: Lock; fault?: LockFault } {
  const lock: Lock = { steps: [], hooks: [], above: [], lines: [] };
  let fault: LockFault | undefined;
  let integrityLine = 0;
  let hasDirective = false;
  for (const [index, line] of splitLines(text).entries()) {
    const directive = line.includes("@") ? parseDirective(line) : undefined;
    try {
      if (!directive || !readDirective(lock, directive.name, legible(directive.value, "the line")))
        lock.lines.push(line);
      else if (!hasDirective && directive.name !== "previous") {
        hasDirective = true;
        lock.above = lock.lines.splice(0);
      }
    } catch (error) {
      fault ??= { line: index + 1, error: toHxlockError(error) };
    }
    if (directive?.name === "integrity") integrityLine ||= index + 1;
  }
  if (lock.integrity && !lock.steps.some(({ kind }) => kind === "download")) {
    const hint =
      'Make the @install line start with `lix download "SOURCE" into FOLDER`, or delete the @integrity line.';
    const error = new HxlockError("@integrity can't be enforced, since no @install line is a plain download.", {
      hint,
    });
    fault ??= { line: integrityLine, error };
  }
  return { lock, fault };
}

export function wantDirectives({ wants = [], floors = [] }: Pick<Lock, "wants" | "floors">): string[] {
  return [
    ...wants.map((value) => formatDirective("wants", value)),
    ...floors.map((value) => formatDirective("floor", value)),
  ];
}

/** lix's lines in lix's order. Ours are comments that lix skips, and follow the @install line. */
function directivesOf(lock: Lock): string[] {
  const directive = (name: string, value: string | false | undefined): string[] =>
    value ? [formatDirective(name, value)] : [];
  return [
    ...lock.steps.flatMap(({ text }) => directive("install", text)),
    ...directive("integrity", lock.integrity),
    ...directive("link", lock.link),
    ...directive("stands-for", lock.standsFor),
    ...directive("subdir", lock.subdir),
    ...directive("via", lock.viaGit && "git"),
    ...directive("follow", lock.follow),
    ...directive("tag", lock.tag),
    ...directive("requested", lock.requested && "yes"),
    ...directive("lime-needs", lock.limeNeeds?.join(" ")),
    ...wantDirectives(lock),
    ...lock.hooks.flatMap(({ text, isBuildStep }) => [
      ...directive("post-install", text),
      ...directive("build", isBuildStep && "yes"),
    ]),
    ...directive("run", lock.run?.text),
  ];
}

/** One spelling for values that mean the same: no empty fields, and no blank lines at the end. */
function canonical(lock: Lock): string {
  const hasDirectives = directivesOf(lock).length > 0;
  const lines = hasDirectives ? lock.lines : [...lock.above, ...lock.lines];
  const end = lines.findLastIndex((line) => /[^ \t]/.test(line)) + 1;
  const sorted = (_: string, value: unknown): unknown =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(
          Object.entries(value)
            .filter(([, field]) => field)
            .sort(),
        )
      : value;
  return JSON.stringify({ ...lock, above: hasDirectives ? lock.above : [], lines: lines.slice(0, end) }, sorted);
}

export function isSameLock(a: Lock, b: Lock): boolean {
  return canonical(a) === canonical(b);
}

function readsBack(lock: Lock, text: string): boolean {
  const { lock: parsed, fault } = parseLock(decodeText(Buffer.from(text)));
  // lix fills in the variables of every directive, and fails on one that it doesn't know.
  const ours = [lock.link, lock.standsFor, lock.subdir, lock.follow, lock.tag].join();
  return !fault && !text.includes("\0") && !ours.includes("${") && isSameLock(parsed, lock);
}

/** The file's text. A value that would be read back as another one is refused, so text from others stays text. */
export function renderLock(lock: Lock, label: string, lineEnding = "\n"): string {
  const previous = lock.previous === undefined ? [] : [formatDirective("previous", lock.previous)];
  const lines = [...lock.above, ...directivesOf(lock), ...lock.lines, ...previous];
  const text = lines.join(lineEnding);
  // A line that `echo >>` adds must not run into the base64.
  if (readsBack(lock, text)) return previous.length > 0 ? text + lineEnding : text;
  const culprit = lines.find((line) => /[\0\r\n\p{Cs}]/u.test(line));
  throw new HxlockError(
    `${label} can't be written so that it reads back the same${culprit ? `: ${JSON.stringify(culprit.slice(0, 200))}` : "."}`,
    {
      hint: "The library's extraParams.hxml or haxelib.json is damaged, or mixes encodings. Tell its author, or install another version.",
    },
  );
}
