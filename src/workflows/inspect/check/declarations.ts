import { relative } from "node:path";
import { unlessBroken } from "../../../base/errors.ts";
import { isDirectory } from "../../../base/files.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { sameName } from "../../../base/text.ts";
import { type Declaration, isAlwaysNeeded, specOf, wantsCheckout } from "../../../declared/declaration.ts";
import { readProject } from "../../../declared/project-usage.ts";
import { fitOf, isLockedAsDeclared, lockedAs } from "../../../project/fit.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { readManifest } from "../../../project/manifest.ts";
import type { Session } from "../../../project/session.ts";
import { describePin } from "../../../project/summary.ts";
import { installCommand } from "../../../spec/spec.ts";
import { isInRepository } from "../../resolve/path-link.ts";
import { type Finding, findingAt, unreadable } from "./finding.ts";

function lockCommand(declaration: Declaration, session: Session): string {
  const { name, version, source } = declaration;
  const link = (path: string): string => {
    const typed = withForwardSlashes(relative(session.host.cwd, path)) || ".";
    if (!isDirectory(path)) return `Correct the path, or put the library in ${path}.`;
    return isInRepository(session.scope, path)
      ? `hxlock install ${quoteForDisplay(`path:${typed}`)} as ${quoteForDisplay(name)}`
      : `hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(typed)}`;
  };
  if (sameName(name, unlessBroken(() => readManifest(session.scope.dir)?.name) ?? "")) return link(session.scope.dir);
  if (source instanceof Error) return `hxlock install SOURCE as ${quoteForDisplay(name)}`;
  if (wantsCheckout(declaration)) return `hxlock install git:URL as ${quoteForDisplay(name)}`;
  if (source.kind === "folder") return link(source.path);
  return version ? installCommand(source, name) : `hxlock install ${quoteForDisplay(name)}`;
}

function mismatch(declaration: Declaration, lock: LockFile): string | undefined {
  const spec = specOf(declaration);
  if (!spec || !declaration.version) return undefined;
  const fits = wantsCheckout(declaration)
    ? fitOf(lockedAs(lock), "git") !== "excluded"
    : isLockedAsDeclared(lock, spec);
  if (fits) return undefined;
  return `asks for ${declaration.name} ${declaration.version}, but ${lock.label} pins ${describePin(lock)}.`;
}

/** Compares what the project's own files ask for with the lock files. `sound` are those that have one readable pin. */
export function checkDeclarations(folder: LockFolder, sound: ReadonlySet<LockFile>, session: Session): Finding[] {
  const { scope } = session;
  const shown = (file: string): string => withForwardSlashes(relative(scope.dir, file));
  const { declarations, faults } = readProject(scope);
  const findings = faults.map(({ file, line, error }) =>
    unreadable(shown(file), error.message, error.hint ?? "Correct the file.", line),
  );
  const { resolveLibs } = scope.config;
  const named = new Set<string>();
  for (const declaration of resolveLibs === "haxelib" ? [] : declarations.filter(isAlwaysNeeded)) {
    const { name, file, line } = declaration;
    const add = (check: Finding["check"], problem: string, fix = lockCommand(declaration, session)): number =>
      findings.push(findingAt(shown(file), line, check, problem, fix));
    const lock = folder.findReadable(name);
    const problem = lock && sound.has(lock) && mismatch(declaration, lock);
    if (problem) add("version", problem);
    if (resolveLibs !== "scoped" || folder.spelling(name) || named.has(name.toLowerCase())) continue;
    named.add(name.toLowerCase());
    const isListed = declaration.origin === "list" && specOf(declaration) !== undefined;
    add("unlocked", `names ${name}, which has no lock file.`, isListed ? "hxlock install" : undefined);
  }
  return findings;
}
