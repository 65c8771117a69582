import { isAbsolute, relative, resolve } from "node:path";
import { withForwardSlashes } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { printable } from "../../base/text.ts";
import { Graph } from "../../graph/graph.ts";
import { libraryRoot } from "../../project/libraries/library-root.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { isPatched, patchFolder } from "../../project/patch-folder.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { cloneUrl, customRegistry, underlyingSpec } from "../../spec/spec.ts";
import { buildStepOf } from "../change/locking/build-step.ts";

/** A `-lib` line, or why the library can't have one. */
function exportLine(current: LockFile, session: Session): string {
  const { scope, reporter } = session;
  const lock = current.behindLink;
  const pin = lock.pin;
  const spec = pin && underlyingSpec(pin.spec);
  const leaveOut = (reason: string, step: string, here = step): string => {
    reporter.warn(`${lock.name} is left out: an hxml for haxelib can't name ${reason}.`, `For it, ${here}`);
    return printable(`# For ${lock.name}, ${step}`).replaceAll("\n", " ");
  };
  const run = (...words: string[]): string => `run: haxelib ${words.map(quoteForDisplay).join(" ")}`;
  if (!spec) {
    const { kind, source } = summarize(lock);
    if (source === null) return leaveOut("flags alone", `copy the lines of ${lock.label}`);
    const root = resolve(scope.dir, libraryRoot(lock, session));
    const folder = withForwardSlashes(isAbsolute(source) ? root : relative(scope.dir, root)) || ".";
    const here = run("dev", lock.name, session.host.cwd === scope.dir ? folder : root);
    return leaveOut(kind === "submodule" ? "a submodule" : "a local folder", run("dev", lock.name, folder), here);
  }
  if (spec.kind === "http")
    return leaveOut("an archive's URL", `unpack ${spec.url} and ${run("dev", lock.name, "FOLDER")}`);
  if (spec.kind !== "haxelib") {
    return spec.subdir
      ? leaveOut("a repository's subfolder", run("git", lock.name, cloneUrl(spec), spec.ref ?? "HEAD", spec.subdir))
      : `-lib ${lock.name}:git:${cloneUrl(spec)}${spec.ref ? `#${spec.ref}` : ""}`;
  }
  if (spec.name.toLowerCase() !== lock.name.toLowerCase())
    reporter.warn(`${lock.name} stands for ${spec.name}, and haxelib installs it under that name.`);
  if (customRegistry(spec))
    reporter.warn(
      `${lock.name} is on another registry.`,
      `Install with: haxelib -R ${customRegistry(spec)} install FILE`,
    );
  return `-lib ${spec.name}${spec.version ? `:${spec.version}` : ""}`;
}

function warnOfOwnChanges(lock: LockFile, { reporter }: Session): void {
  const step = buildStepOf(lock.content);
  if (step) reporter.warn(`haxelib won't run the build step of ${lock.name}.`, `In its folder, run: ${step}`);
  if (isPatched(lock))
    reporter.warn(`haxelib gets ${lock.name} without its patch.`, `Add to your build: -cp ${patchFolder(lock.name)}`);
}

/** The pins as an hxml for stock `haxelib install`. Dependencies come first, so that it finds each one installed. */
export function exportPins(session: Session): string {
  const graph = new Graph(session, new LockFolder(session.scope).all());
  const locks = graph.reach(graph.locks);
  for (const lock of locks) warnOfOwnChanges(lock.behindLink, session);
  const header = "# Written by `hxlock export`. To install: haxelib install FILE --always --skip-dependencies";
  // Aliases of one release give the same line.
  return `${[header, ...new Set(locks.map((lock) => exportLine(lock, session)))].join("\n")}\n`;
}
