import { basename, dirname } from "node:path";
import { withContext } from "../../../base/errors.ts";
import { sameName } from "../../../base/text.ts";
import { type Declaration, isOpen, type Reading, specOf } from "../../../declared/declaration.ts";
import { readNamedFile } from "../../../declared/named-file.ts";
import { readScriptFile } from "../../../declared/setup-script.ts";
import { groupByName } from "../../../graph/graph.ts";
import { narrowed } from "../../../project/fit.ts";
import { readManifest } from "../../../project/manifest.ts";
import type { Session } from "../../../project/session.ts";
import { isSafeName } from "../../../spec/safe-text.ts";
import { describeBriefly, describeSpec } from "../../../spec/spec.ts";
import { expansionContext } from "../../build/expand-build.ts";
import { listsIn } from "./find-files.ts";

/** What a project moves in by. */
export interface Sources {
  files: readonly string[];
  /** Their versions and forks count where `files` leave a library open. */
  scripts?: readonly string[];
  /** Nobody named the files, so one of several builds stops no other, and the scripts' own libraries are wanted. */
  isFound?: boolean;
}

function warnOfUnread({ warnings, faults }: Reading, { reporter }: Session): void {
  for (const { message } of [...warnings, ...faults.map(({ error }) => error)]) reporter.warn(message);
}

/** What `install FILE` locks. It stops at a file that can't be read whole, unless that is just one among others. */
export function readDeclarations(file: string, session: Session, isFound = false): Declaration[] {
  const { host, scope } = session;
  const surroundings = expansionContext(session, isFound ? scope.dir : host.cwd, () => undefined);
  const found = readNamedFile(file, surroundings, scope.dir);
  if (found.faults[0] && (!isFound || dirname(file) === scope.dir)) throw found.faults[0].error;
  warnOfUnread(found, session);
  return found.declarations.map((declaration) => {
    if (!(declaration.source instanceof Error)) return declaration;
    const source = withContext(basename(file), declaration.source);
    if (!isSafeName(declaration.name) && !declaration.optional && !isFound) throw source;
    return { ...declaration, source };
  });
}

function readScript(file: string, session: Session): Declaration[] {
  const found = readScriptFile(file, session.scope.dir);
  warnOfUnread(found, session);
  return found.declarations;
}

const isScript = ({ origin }: Declaration): boolean => origin === "script";

/** The first that says more than its name. A script only fills in, since lix finds a lock file as a build spells it. */
function better(earlier: Declaration, later: Declaration): Declaration {
  const [wanted, spec] = [specOf(earlier), specOf(later)];
  // A folder that only some builds use, such as a developer's checkout, says nothing about the others.
  if (!isScript(later)) return isOpen(earlier) && (!later.optional || spec) ? later : earlier;
  const hasRoom = isOpen(earlier) || (wanted && spec && narrowed(wanted, spec));
  return hasRoom && !isOpen(later) ? { ...earlier, source: later.source } : earlier;
}

/** `subject` is those who ask, with the verb. */
function warnOfTwoVersions(rivals: readonly Declaration[], subject: string, { reporter }: Session): void {
  const [first, ...others] = rivals.flatMap((each) => (isOpen(each) ? [] : (specOf(each) ?? [])));
  const second = first && others.find((other) => !sameName(describeSpec(first), describeSpec(other)));
  if (!second) return;
  reporter.warn(
    `${subject} for both ${describeBriefly(first)} and ${describeBriefly(second)}.`,
    "A project has one version of each library, and gets the first. A build that asks for the other will fail.",
  );
}

export interface Chosen {
  declarations: Declaration[];
  /** What the scripts say of libraries that are wanted only if another needs them. */
  advice: Declaration[];
  /** The files that name a library. */
  used: string[];
}

const byName = (all: readonly Declaration[]): Declaration[][] => [...groupByName(all, ({ name }) => [name]).values()];

/** One declaration for each library. As under stock haxelib, one of the `links` gives way only to a build that names a version. */
export function chooseDeclarations(session: Session, sources: Sources, links: readonly Declaration[]): Chosen {
  const { files, scripts = [], isFound } = sources;
  const { scope } = session;
  const read = new Map(files.map((file) => [file, readDeclarations(file, session, isFound)]));
  for (const file of scripts) if (!read.has(file)) read.set(file, readScript(file, session));
  const ownName = readManifest(scope.dir)?.name ?? "";
  const all = [...read.values()].flat();
  // A library's own scripts install its published self.
  const ofScripts = all.filter((each) => isScript(each) && !sameName(each.name, ownName));
  const builds = [...read.values()].filter((found) => found.some(({ origin }) => origin === "build"));
  const isWanted = (each: Declaration): boolean =>
    isFound || !isScript(each) || (files.includes(each.file) && !builds.includes(read.get(each.file) ?? []));
  // Beside a list, that alone says what the project can't do without.
  const hasList = listsIn(scope.dir).length > 0;
  const isInAllBuilds = ({ name }: Declaration): boolean =>
    !hasList && isSafeName(name) && builds.every((found) => found.some((each) => sameName(name, each.name)));
  const isNeeded = (each: Declaration): boolean =>
    !each.optional &&
    isWanted(each) &&
    (!isFound || each.origin === "list" || (!isScript(each) && isInAllBuilds(each)));

  const chosen: Chosen = { declarations: [], advice: [], used: [] };
  for (const [file, found] of read) {
    if (found.length > 0) chosen.used.push(file);
    for (const rivals of byName(found.filter((each) => !isScript(each))))
      warnOfTwoVersions(rivals, `${basename(file)} asks`, session);
  }
  for (const rivals of byName([...all.filter((each) => !isScript(each)), ...ofScripts, ...links])) {
    if (rivals.every((each) => isScript(each) || isOpen(each))) warnOfTwoVersions(rivals, "The scripts ask", session);
    const link = rivals.some(({ origin, version }) => origin === "build" && version)
      ? undefined
      : rivals.find((each) => links.includes(each));
    const first = rivals.reduce(better);
    const best = link ? { ...first, source: link.source } : first;
    const source =
      sameName(best.name, ownName) && isOpen(best) ? { kind: "folder" as const, path: scope.dir } : best.source;
    chosen[rivals.some(isWanted) ? "declarations" : "advice"].push({
      ...best,
      source,
      optional: !rivals.some(isNeeded),
    });
  }
  return chosen;
}
