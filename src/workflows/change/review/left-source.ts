import { quoteForDisplay } from "../../../base/process/shell.ts";
import { isStartedByTool } from "../../../project/caller.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import type { Session } from "../../../project/session.ts";
import { installFolderCommand, summarize } from "../../../project/summary.ts";
import { isVendored } from "../../../project/vendor-folder.ts";
import {
  cloneOf,
  cloneUrl,
  customRegistry,
  describeBriefly,
  installCommand,
  isRepository,
  repositoryKey,
  type Spec,
  underlyingSpec,
} from "../../../spec/spec.ts";
import type { Node } from "../../resolve/node.ts";

/** The same for all the versions of one source. */
function originOf(exact: Spec): string {
  const spec = underlyingSpec(exact);
  if (spec.kind === "haxelib") return `${customRegistry(spec) ?? ""} ${spec.name.toLowerCase()}`;
  return isRepository(spec) ? repositoryKey(cloneUrl(spec)) : new URL(spec.url).host;
}

/** The command that gives the very files of this lock file again. */
function wayBack(old: LockFile, node: Node, session: Session): string | undefined {
  const { name, pin, content } = old;
  if (pin) {
    const toRoot = node.subdir && isRepository(pin.spec) && !content.subdir ? " --subdir ." : "";
    return installCommand(isRepository(pin.spec) && content.viaGit ? cloneOf(pin.spec) : pin.spec, name) + toRoot;
  }
  // A copy in haxe_vendor has a warning of its own.
  const folder = old.submodule ?? (old.isPathLink && !isVendored(old) ? content.link : undefined);
  return folder && installFolderCommand(old, folder, session);
}

/** Warns where a pin loses a source that was once chosen for it, unless the user has just typed the new one. */
export function warnIfSourceIsLeft(session: Session, node: Node, old: LockFile | undefined): void {
  const { host, reporter } = session;
  const { name, exact, typed } = node;
  if (!old || !exact || !typed) return;
  const [byName, from, to] = [originOf({ kind: "haxelib", name }), old.pin?.spec, originOf(exact)];
  const isNamed = to !== byName && !node.isDeclared && !isStartedByTool(host);
  if (isNamed || (from && [byName, to].includes(originOf(from)))) return;
  const back = wayBack(old, node, session);
  if (!back) return;
  const update = `\nAfter that, to move within it: hxlock update ${quoteForDisplay(`${name}#REF`)}`;
  const within = from && isRepository(from) ? update : "";
  reporter.warn(
    `${name} leaves ${summarize(old).brief} for ${describeBriefly(exact)}.`,
    `To go back: ${back}${within}`,
  );
}
