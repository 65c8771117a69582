import { CLASS_PATH_FLAGS, DEFINE_FLAGS, LIBRARY_FLAGS, NDLL_PREFIX, parseLine } from "../../hxml/parse.ts";
import { type Hook, parseHook, parseInstallStep, parseRun } from "./directives.ts";
import type { Lock } from "./lock.ts";
import type { LockFile } from "./lock-file.ts";

/** What a person added to a lock file. */
export type PersonalLines = Pick<Lock, "steps" | "hooks" | "run" | "above" | "lines">;

/** The same for all the ways in which versions of lix, and editors, have written one line. */
function lineKey(line: string): string {
  const [flag = "", value = ""] = parseLine(line);
  if (!flag) return line.trim();
  const [spelling = flag] = [LIBRARY_FLAGS, CLASS_PATH_FLAGS, DEFINE_FLAGS].find((flags) => flags.has(flag)) ?? [];
  const text = value
    .replaceAll("HAXESHIM_LIBCACHE", "HAXE_LIBCACHE")
    .replace(/[\\/]+/g, "/")
    .replace(/(\/\.?)+$/, "");
  return `${spelling} ${spelling === "-lib" ? text.toLowerCase() : text}`;
}

/** lix bakes a machine's own path into the command. */
const hookKey = ({ command }: Hook): string => command.replace(/\S*[\\/]\S*/g, "PATH");

/** What `lock` has beyond `generated`, which is what a tool writes for the same pin. */
export function personalLines({ content, define }: LockFile, generated: Lock): PersonalLines {
  const known = new Set([...generated.lines.map(lineKey), `-D ${define}`]);
  const isGenerated = (line: string): boolean =>
    known.has(lineKey(line)) || lineKey(line).startsWith(`-lib ${NDLL_PREFIX}\${haxe_libcache}`);
  const isPersonal = (line: string): boolean => line.trim() !== "" && !isGenerated(line);
  const firstGenerated = content.above.findIndex(isGenerated);
  const top = firstGenerated < 0 ? content.above.length : firstGenerated;
  return {
    steps: content.steps.slice(1),
    hooks: content.hooks.filter((hook) => !generated.hooks.map(hookKey).includes(hookKey(hook))),
    run: content.run?.kind === "folder" && generated.run ? undefined : content.run,
    above: content.above.slice(0, top).filter(isPersonal),
    lines: [...content.above.slice(top), ...content.lines].filter(isPersonal),
  };
}

/** The same lines with `edit` applied to the text of each. */
export function editLines<T extends PersonalLines>(lock: T, edit: (text: string) => string): T {
  return {
    ...lock,
    steps: lock.steps.map(({ text }) => parseInstallStep(edit(text))),
    hooks: lock.hooks.map(({ text }) => parseHook(edit(text))),
    run: lock.run && parseRun(edit(lock.run.text)),
    above: lock.above.map(edit),
    lines: lock.lines.map(edit),
  };
}

/** Puts a person's lines around a new lock's own. */
export function withPersonalLines(generated: Lock, personal: PersonalLines): Lock {
  const present = new Set(generated.lines.map(lineKey));
  const isNew = (line: string): boolean => !present.has(lineKey(line));
  const below = personal.lines.filter(isNew);
  const own = below.length > 0 && generated.lines.at(-1) === "" ? generated.lines.slice(0, -1) : generated.lines;
  const hooks = personal.hooks.filter((hook) => !generated.hooks.map(hookKey).includes(hookKey(hook)));
  return {
    ...generated,
    steps: [...generated.steps, ...personal.steps],
    hooks: [...generated.hooks, ...hooks],
    run: personal.run?.kind === "command" ? personal.run : (generated.run ?? personal.run),
    above: [...personal.above.filter(isNew), ...generated.above],
    lines: [...own, ...below],
  };
}

export function textsOf({ steps, hooks, run, above, lines }: PersonalLines): string[] {
  return [...above, ...[...steps, ...hooks, ...(run ? [run] : [])].map(({ text }) => text), ...lines];
}
