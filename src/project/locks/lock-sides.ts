import { conflictLine, splitConflict } from "../../base/conflict-markers.ts";
import { unlessBroken } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { escapePattern, readText, sameName, splitLines } from "../../base/text.ts";
import { formatSpec, isRepository } from "../../spec/spec.ts";
import type { Scope } from "../scope.ts";
import { parseDirective } from "./directives.ts";
import { downloadOn } from "./lock-edits.ts";
import { LockFile, lockPath } from "./lock-file.ts";
import type { LockFolder } from "./lock-folder.ts";
import type { Pin } from "./pins.ts";

/** A lock file that a merge left with more than one pin. */
export interface LockConflict {
  name: string;
  /** Of the first marker, or of the second pin. */
  line: number;
  hasMarkers: boolean;
  /** The file as each side has it. */
  sides: LockFile[];
}

interface Rival {
  index: number;
  into: string;
}

const PIN_DIRECTIVES = ["integrity", "follow", "tag"];

const ownDefines = (lock: LockFile, lines: readonly string[]): number[] =>
  lines.flatMap((line, index) => (new LockFile(lock.path, line, undefined).define ? [index] : []));

/** The downloads that each claim to be the library. A person may add a download of something else. */
function rivalsIn(lock: LockFile, lines: readonly string[]): Rival[] {
  const downloads = lines.flatMap((line, index) => {
    const into = downloadOn(line)?.into;
    return into && lock.classPaths.some((path) => `${path}/`.includes(`}/${into}/`)) ? [{ index, into }] : [];
  });
  const defines = ownDefines(lock, lines).length;
  if (defines === downloads.length) return downloads;
  const start = ({ into }: Rival): string => into.split("/", defines > 1 ? 1 : 2).join();
  return downloads.filter((download) => sameName(start(download), start(downloads[0] as Rival)));
}

/** A file in which both sides were kept, without the lines that belong to the other pins. */
function sideOf(own: Rival, rivals: readonly Rival[], lock: LockFile, lines: readonly string[]): string {
  const defines = ownDefines(lock, lines);
  const ownDefine = defines[Math.min(rivals.indexOf(own), defines.length - 1)];
  const usesFolder = (line: string, { into }: Rival): boolean =>
    line.split(/[\s"']/).some((word) => `${word}/`.includes(`}/${into}/`));
  const isOfOther = (line: string, index: number): boolean => {
    // It marks the hook on the line before it.
    if (parseDirective(line)?.name === "build") return isOfOther(lines[index - 1] ?? "", index - 1);
    const above = rivals.findLast((rival) => rival.index <= index);
    if (above?.index === index || PIN_DIRECTIVES.includes(parseDirective(line)?.name ?? "")) return above !== own;
    if (defines.includes(index)) return index !== ownDefine;
    return !usesFolder(line, own) && rivals.some((rival) => usesFolder(line, rival));
  };
  return lines.filter((line, index) => !isOfOther(line, index)).join("\n");
}

function keptSides(lock: LockFile): Pick<LockConflict, "line" | "sides"> | undefined {
  // Git has merged the @install line, and kept the old pin's other lines too.
  const isMixed = lock.content.steps.length === 1 && lock.classPaths.length > 1 && formerPins(lock).length > 0;
  const [, second] = isMixed ? ownDefines(lock, splitLines(lock.text)) : [];
  if (second) return { line: second + 1, sides: [lock] };
  if (lock.content.steps.length < 2) return undefined;
  const lines = splitLines(lock.text);
  const rivals = rivalsIn(lock, lines);
  if (!rivals[1]) return undefined;
  const sides = rivals.map((own) => new LockFile(lock.path, sideOf(own, rivals, lock, lines), lock.scope));
  return { line: rivals[1].index + 1, sides };
}

/** Markers of which some were deleted count as both sides kept. */
function markedSides(path: string, text: string, scope: Scope): LockFile[] {
  const split = splitConflict(text);
  const withoutMarkers = splitLines(text).filter((line) => !conflictLine(line));
  return (split ? [split.ours, split.theirs] : [withoutMarkers.join("\n")])
    .filter((side) => side.trim())
    .map((side) => new LockFile(path, side, scope))
    .flatMap((side) => keptSides(side)?.sides ?? [side]);
}

export function findConflict(folder: LockFolder, typed: string): LockConflict | undefined {
  const name = folder.spelling(typed);
  if (name === undefined || !folder.scope) return undefined;
  const lock = folder.findReadable(name);
  const kept = lock && keptSides(lock);
  if (lock) return kept && { name, hasMarkers: false, ...kept };
  const path = lockPath(folder.scope, name);
  const text = isFile(path) ? (readText(path) ?? "") : "";
  const line = conflictLine(text);
  return line ? { name, line, hasMarkers: true, sides: markedSides(path, text, folder.scope) } : undefined;
}

export function findConflicts(folder: LockFolder): LockConflict[] {
  return folder.names.flatMap((name) => findConflict(folder, name) ?? []);
}

/** One side of a merge may be whole although the other is not. */
export function pinOfSide(side: LockFile): Pin | undefined {
  return unlessBroken(() => side.pin);
}

/** Where only one branch has moved a pin, the other's side has the new @install line above the old pin's paths. */
export function formerPins(side: LockFile): Pin[] {
  const pin = pinOfSide(side);
  if (!pin) return [];
  const [name = ""] = pin.lockedInto.split("/");
  const folder = new RegExp(
    `_LIBCACHE\\}/(${escapePattern(name)}/([^/]+)/(?:build-\\w+/)?(?:haxelib[^/]*|git\\w*/(\\w+)))`,
  );
  return side.classPaths.flatMap((path): Pin[] => {
    const [, into, version, ref] = folder.exec(path) ?? [];
    if (!into || pin.lockedInto.startsWith(into) || (ref && !isRepository(pin.spec))) return [];
    const release = pin.spec.kind === "haxelib" ? pin.spec : ({ kind: "haxelib", name } as const);
    const spec = ref ? { ...pin.spec, ref } : { ...release, version };
    return [{ ...pin, spec, source: formatSpec(spec), into, lockedInto: into, integrity: undefined }];
  });
}
