import { basename, join } from "node:path";
import { withContext } from "../../../base/errors.ts";
import { isFile } from "../../../base/files.ts";
import { sameName } from "../../../base/text.ts";
import { type Declaration, specOf } from "../../../declared/declaration.ts";
import { HMM } from "../../../declared/hmm-json.ts";
import { LIME_EXTENSION } from "../../../declared/lime-xml.ts";
import { readNamedFile } from "../../../declared/named-file.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import { readManifest } from "../../../project/manifest.ts";
import type { Session } from "../../../project/session.ts";
import { isSafeName } from "../../../spec/safe-text.ts";
import { describeBriefly, describeSpec } from "../../../spec/spec.ts";
import { expansionContext } from "../../build/expand-build.ts";

/** What `install FILE` locks. It stops at a file that can't be read whole. */
export function readDeclarations(file: string, session: Session): Declaration[] {
  const surroundings = expansionContext(session, session.host.cwd, () => undefined);
  const { declarations, warnings, faults } = readNamedFile(file, surroundings);
  if (faults[0]) throw faults[0].error;
  for (const { message } of warnings) session.reporter.warn(message);
  return declarations.map((declaration) => {
    if (!(declaration.source instanceof Error)) return declaration;
    const source = withContext(basename(file), declaration.source);
    if (!isSafeName(declaration.name) && !declaration.optional) throw source;
    return { ...declaration, source };
  });
}

function isOpen({ source }: Declaration): boolean {
  return !(source instanceof Error) && source.kind === "haxelib" && !source.version;
}

/** A folder that only some builds use, such as a developer's checkout, says nothing about the others. */
function displacesOpen({ source, optional }: Declaration): boolean {
  return !optional || (!(source instanceof Error) && source.kind !== "folder");
}

/** A game that is moving in was built with the versions in its hmm.json, which its Lime file seldom repeats. */
function withHmm(files: readonly string[], { scope }: Session): readonly string[] {
  const hmm = join(scope.dir, HMM);
  const isGame = files.some((file) => LIME_EXTENSION.test(file));
  return isGame && isFile(hmm) && new LockFolder(scope).names.length === 0 ? [...new Set([hmm, ...files])] : files;
}

/** One declaration for each library: the first that says more than its name. */
export function chooseDeclarations(session: Session, files: readonly string[]): Declaration[] {
  const chosen = new Map<string, Declaration>();
  const all = withHmm(files, session).flatMap((path) =>
    readDeclarations(path, session).map((each) => [each, basename(path)] as const),
  );
  const namedFile = new Map(all);
  for (const [declaration, file] of all) {
    const { name } = declaration;
    const earlier = chosen.get(name.toLowerCase());
    if (!earlier || (isOpen(earlier) && displacesOpen(declaration))) chosen.set(name.toLowerCase(), declaration);
    if (!earlier || namedFile.get(earlier) !== file || isOpen(earlier) || isOpen(declaration)) continue;
    const [first, second] = [specOf(earlier), specOf(declaration)];
    if (first && second && describeSpec(first).toLowerCase() !== describeSpec(second).toLowerCase()) {
      session.reporter.warn(
        `${file} asks for both ${describeBriefly(first)} and ${describeBriefly(second)}.`,
        "A project has one version of each library, and gets the first. A build that asks for the other will fail.",
      );
    }
  }
  const ownName = readManifest(session.scope.dir)?.name ?? "";
  return [...chosen.values()].map((declaration) => {
    const optional = all.every(([other]) => other.optional || !sameName(other.name, declaration.name));
    const isOwn = sameName(declaration.name, ownName) && isOpen(declaration);
    return {
      ...declaration,
      optional,
      source: isOwn ? { kind: "folder", path: session.scope.dir } : declaration.source,
    };
  });
}
