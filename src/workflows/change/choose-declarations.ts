import { basename } from "node:path";
import { withContext } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { sameName } from "../../base/text.ts";
import { type Declaration, specOf } from "../../declared/declaration.ts";
import { readNamedFile } from "../../declared/named-file.ts";
import { LockFolder } from "../../project/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";
import { isSafeName } from "../../spec/safe-text.ts";
import { describeBriefly, describeSpec } from "../../spec/spec.ts";
import { expansionContext } from "../build/expand-build.ts";

/** Only Lime can tell which conditions hold, and a library for a console may not be on Haxelib at all. */
function leaveOutOptional(declarations: Declaration[], shown: string, { reporter, scope }: Session): Declaration[] {
  const certain = declarations.filter(({ optional }) => !optional);
  const locks = new LockFolder(scope);
  const isLeftOut = ({ name, optional }: Declaration): boolean =>
    optional === true && !locks.spelling(name) && !certain.some((other) => sameName(other.name, name));
  const leftOut = [...new Set(declarations.filter(isLeftOut).map(({ name }) => name))];
  if (leftOut.length > 0) {
    reporter.warn(
      `${shown} names ${leftOut.join(", ")} only for some builds.`,
      `To lock those too: hxlock install ${leftOut.map(quoteForDisplay).join(" ")}`,
    );
  }
  return certain;
}

/** What `install FILE` locks. It stops at a file that can't be read whole. */
export function readDeclarations(file: string, session: Session): Declaration[] {
  const surroundings = expansionContext(session, session.host.cwd, () => undefined);
  const { declarations, warnings, faults } = readNamedFile(file, surroundings);
  if (faults[0]) throw faults[0].error;
  for (const { message } of warnings) session.reporter.warn(message);
  return leaveOutOptional(declarations, basename(file), session).map((declaration) => {
    if (!(declaration.source instanceof Error)) return declaration;
    const source = withContext(basename(file), declaration.source);
    if (!isSafeName(declaration.name)) throw source;
    return { ...declaration, source };
  });
}

function isOpen({ source }: Declaration): boolean {
  return !(source instanceof Error) && source.kind === "haxelib" && !source.version;
}

/** One declaration for each library: the first that says more than its name. */
export function chooseDeclarations(session: Session, files: readonly string[]): Declaration[] {
  const chosen = new Map<string, Declaration>();
  const all = files.flatMap((path) => readDeclarations(path, session).map((each) => [each, basename(path)] as const));
  const namedFile = new Map(all);
  for (const [declaration, file] of all) {
    const { name } = declaration;
    const earlier = chosen.get(name.toLowerCase());
    if (!earlier || isOpen(earlier)) chosen.set(name.toLowerCase(), declaration);
    if (!earlier || namedFile.get(earlier) !== file || isOpen(earlier) || isOpen(declaration)) continue;
    const [first, second] = [specOf(earlier), specOf(declaration)];
    if (first && second && describeSpec(first).toLowerCase() !== describeSpec(second).toLowerCase()) {
      session.reporter.warn(
        `${file} asks for both ${describeBriefly(first)} and ${describeBriefly(second)}.`,
        "A project has one version of each library, and gets the first.",
      );
    }
  }
  const ownName = readManifest(session.scope.dir)?.name ?? "";
  return [...chosen.values()].map((declaration) =>
    sameName(declaration.name, ownName) && isOpen(declaration)
      ? { ...declaration, source: { kind: "folder", path: session.scope.dir } }
      : declaration,
  );
}
