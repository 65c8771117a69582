import { SILENT_REPORTER } from "../../base/reporter.ts";
import { listFiles } from "../../cache/tree-hash.ts";
import { parseDirective } from "../../project/directives.ts";
import type { LockFile, LockFolder } from "../../project/lock-file.ts";
import { isEmpty, type PersonalLines, personalLines, withPersonalLines } from "../../project/personal-lines.ts";
import { inspectPin, type Pin, readPin } from "../../project/pins.ts";
import { libraryLocation, renderLockLines } from "../../project/render-lock.ts";
import { LOCK_FOLDER } from "../../project/scope.ts";
import { submodulePath } from "../../project/submodule-command.ts";
import { dependencyNames, type Node } from "../resolve/dependencies.ts";
import { downloadNode } from "../resolve/resolve.ts";
import { expectationOf, Fetcher } from "../restore/fetcher.ts";
import { describeDownload } from "../restore/library-loader.ts";
import { escapePattern } from "./lock-repair.ts";

/** Points a line's paths from one cache folder to another. */
function relocator(from: string, to: string | undefined): (line: string) => string {
  const pattern = new RegExp(`(_LIBCACHE\\}/)${escapePattern(from)}(?![\\w.-])`, "g");
  return (line) => (to === undefined ? line : line.replace(pattern, (_, prefix: string) => prefix + to));
}

/** What a tool would have written for the pin that is being replaced, which takes that version's files. */
async function generatedFor(pin: Pin, fetcher: Fetcher): Promise<string[] | undefined> {
  const { session } = fetcher;
  try {
    const isCached = inspectPin(pin, session).status === "ready";
    const quiet = new Fetcher(session.with({ reporter: SILENT_REPORTER, options: { force: true } }), fetcher.workspace);
    const root = isCached
      ? session.cache.pathOf(pin.into)
      : (await quiet.stage(pin.spec, expectationOf(pin.lock.name, pin.integrity))).root;
    const node = downloadNode(pin.spec, pin.into, describeDownload(pin.spec, root, listFiles(root)), root);
    return renderLockLines({ ...node, dependencies: dependencyNames(node) });
  } catch {
    return undefined;
  }
}

/** The lines that a person added to the lock file that `node` replaces. */
async function keepPersonalLines(lines: string[], node: Node, old: LockFile, fetcher: Fetcher): Promise<string[]> {
  const pin = readPin(old, fetcher.session.scope);
  if (!pin) {
    const submodule = submodulePath(node.install);
    if (submodule === undefined || submodule !== submodulePath(old.value("install"))) return lines;
    return withPersonalLines(lines, personalLines(old, [...lines, `-cp ${old.classPaths[0]}`]), (line) => line);
  }
  const asNew = lines.map(relocator(node.into ?? "\0", pin.into));
  let personal = personalLines(old, asNew);
  if (isEmpty(personal)) return lines;
  const generated = await generatedFor(pin, fetcher);
  // Without the old version's files, only the class path is known not to be a person's.
  personal = personalLines(old, generated ?? [...asNew, `-cp ${old.classPaths[0]}`]);
  if (!generated && !isEmpty(personal)) {
    fetcher.session.reporter.warn(
      `${old.label} keeps lines that may have come from the old version: ${[...personal.above, ...personal.below].join("; ")}`,
      "Delete those that you didn't add.",
    );
  }
  return withPersonalLines(lines, personal, relocator(pin.into, node.into));
}

/** A dependency's own lock file may add compiler arguments. Its directives were never reviewed, and stay behind. */
function keepShippedLines(lines: string[], node: Node): string[] {
  const { shipped, by } = node.want ?? {};
  if (!shipped || !by) return lines;
  const { pin } = shipped;
  const { above, below } = personalLines(pin.lock, lines.map(relocator(node.into ?? "\0", pin.into)));
  const isArgument = (line: string): boolean => !parseDirective(line) && !line.trim().startsWith("#");
  const personal: PersonalLines = { above: [], below: [...above, ...below].filter(isArgument) };
  let owner = by;
  while (owner.want?.shipped?.folder === shipped.folder) owner = owner.want.by;
  const relocate = relocator(pin.into, node.into);
  // These variables meant the owner's folders, and would now mean the project's.
  const root = libraryLocation(owner);
  return withPersonalLines(lines, personal, (line) =>
    relocate(line)
      .replace(/\$\{SCOPE_DIR\}[\\/]?/g, () => `${root}/`)
      .replaceAll("${__dirname}", () => `${root}/${LOCK_FOLDER}`),
  );
}

function findReadable(existing: LockFolder, node: Node, fetcher: Fetcher): LockFile | undefined {
  try {
    const lock = existing.find(node.name);
    if (lock) readPin(lock, fetcher.session.scope);
    return lock;
  } catch (error) {
    fetcher.session.reporter.warn(`Replacing a lock file that can't be read. ${(error as Error).message}`);
    return undefined;
  }
}

/** The text of a node's lock file. `spell` gives the name under which a dependency is locked. */
export async function lockTextOf(
  node: Node,
  existing: LockFolder,
  spell: (name: string) => string,
  fetcher: Fetcher,
): Promise<string> {
  const old = findReadable(existing, node, fetcher);
  const extraLibraries = node.library.extraParams?.split("\n").map((line) => line.trim()) ?? [];
  const dependencies = dependencyNames(node).filter(
    (name) => !(node.want?.shipped && extraLibraries.includes(`-lib ${name}`)),
  );
  let lines = renderLockLines({
    ...node,
    requested: node.requested || old?.isRequested,
    dependencies: dependencies.map(spell),
  });
  lines = keepShippedLines(lines, node);
  if (!old) return lines.join("\n");
  lines = await keepPersonalLines(lines, node, old, fetcher);
  const text = lines.join(old.text.split("\r\n").length > old.text.split("\n").length / 2 + 1 ? "\r\n" : "\n");
  return text.trimEnd() === old.text.trimEnd() ? old.text : text;
}
