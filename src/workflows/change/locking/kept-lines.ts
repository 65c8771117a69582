import { escapePattern } from "../../../base/text.ts";
import { personalLinesOfLink } from "../../../project/libraries/linked-library.ts";
import { libraryLocation } from "../../../project/locks/library-lock.ts";
import { EMPTY_LOCK, type Lock } from "../../../project/locks/lock.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { editLines, personalLines, textsOf, withPersonalLines } from "../../../project/locks/personal-lines.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { LOCK_FOLDER } from "../../../project/scope.ts";
import { downloadNode, lockFor, type Node } from "../../resolve/node.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import { loadPinned } from "../patches/pinned-files.ts";

/** Points a line's paths from one cache folder to another. */
export function relocator(from: string | undefined, to: string | undefined): (line: string) => string {
  if (from === undefined || to === undefined) return (line) => line;
  const pattern = new RegExp(`(_LIBCACHE\\}/)${escapePattern(from)}(?![\\w.-])`, "g");
  return (line) => line.replace(pattern, (_, prefix: string) => prefix + to);
}

/** What a tool would have written for the pin that is being replaced, which takes that version's files. */
export function generatedFor(pin: Pin, fetcher: Fetcher): Promise<Lock | undefined> {
  return loadPinned(pin, fetcher)
    .then(({ library, dir }) => lockFor(downloadNode(pin.spec, pin.lockedInto, library, dir)))
    .catch(() => undefined);
}

/** Without the old version's files, only the class path is known not to be a person's. */
export function withClassPathOf(old: LockFile, lock: Lock): Lock {
  return { ...lock, lines: [...lock.lines, `-cp ${old.classPaths[0]}`] };
}

/** Adds the lines that a person added to the lock file that `node` replaces. */
export async function keepPersonalLines(lock: Lock, node: Node, old: LockFile, fetcher: Fetcher): Promise<Lock> {
  const { pin } = old;
  if (old.isPathLink) return withPersonalLines(lock, personalLinesOfLink(old));
  if (!pin) {
    const isSameSubmodule = node.install.kind === "submodule" && node.install.path === old.submodule;
    return isSameSubmodule ? withPersonalLines(lock, personalLines(old, withClassPathOf(old, lock))) : lock;
  }
  const asNew = editLines(lock, relocator(node.into, pin.lockedInto));
  if (textsOf(personalLines(old, asNew)).length === 0) return lock;
  const generated = await generatedFor(pin, fetcher);
  const personal = personalLines(old, generated ?? withClassPathOf(old, asNew));
  if (!generated && textsOf(personal).length > 0) {
    fetcher.session.reporter.warn(
      `${old.label} keeps lines that may have come from the old version: ${textsOf(personal).join("; ")}`,
      "Delete those that you didn't add.",
    );
  }
  return withPersonalLines(lock, editLines(personal, relocator(pin.lockedInto, node.into)));
}

/** A dependency's own lock file may add compiler arguments. Its directives were never reviewed, and stay behind. */
export function keepShippedLines(lock: Lock, node: Node): Lock {
  const { shipped, by } = node.want ?? {};
  if (!shipped || !by) return lock;
  const { pin } = shipped;
  const { above, lines } = personalLines(pin.lock, editLines(lock, relocator(node.into, pin.lockedInto)));
  let owner = by;
  while (owner.want?.shipped?.folder === shipped.folder) owner = owner.want.by;
  const relocate = relocator(pin.lockedInto, node.into);
  // These variables meant the owner's folders, and would now mean the project's.
  const root = libraryLocation(owner);
  const carry = (line: string): string =>
    relocate(line)
      .replace(/\$\{SCOPE_DIR\}[\\/]?/g, () => `${root}/`)
      .replaceAll("${__dirname}", () => `${root}/${LOCK_FOLDER}`);
  const args = [...above, ...lines].filter((line) => !line.trim().startsWith("#"));
  return withPersonalLines(lock, { ...EMPTY_LOCK, lines: args.map(carry) });
}
