import { posix } from "node:path";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { knownTool } from "../../../project/known-tools.ts";
import { manifestFolders } from "../../../project/libraries/library.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import {
  cloneOf,
  describeSpec,
  hasSecret,
  installCommand,
  isRepository,
  mayBeSha,
  type RepositorySpec,
  type Spec,
  underlyingSpec,
} from "../../../spec/spec.ts";
import type { Node } from "../../resolve/node.ts";
import { commandToRepeat } from "../../resolve/repeat-command.ts";

interface Subject extends Node {
  exact: Spec;
  files: readonly string[];
  /** The repository behind the pin, even where that is the URL of its archive. */
  repository: RepositorySpec | undefined;
  /** Whether its lock file has a hook or a build step. */
  hasHook: boolean;
  /** The command that replaces this very lock file. */
  replaceWith(spec: Spec): string;
}

type Check = (subject: Subject) => [problem: string, hint?: string] | undefined;

const missingSubmodules: Check = ({ name, repository, files, replaceWith }) => {
  if (!repository || repository.kind === "git" || !files.includes(".gitmodules")) return undefined;
  return [
    `${name} has git submodules, which the archive of ${describeSpec(repository)} leaves out.`,
    `To get them: ${replaceWith(cloneOf(repository))}`,
  ];
};

const movingArchive: Check = ({ name, exact, repository, replaceWith }) => {
  if (exact.kind !== "http" || !repository?.ref) return undefined;
  const looksFixed = exact.url.includes("/refs/tags/") || mayBeSha(repository.ref) || /\d\.\d/.test(repository.ref);
  if (looksFixed && !exact.url.includes("/refs/heads/")) return undefined;
  return [
    `${name} is locked to the archive of a branch, which stops matching its hash with the next commit.`,
    `To lock the commit: ${replaceWith(repository)}`,
  ];
};

/** Some authors publish the class path's folder, and keep only a stand-in for their CI at the root. */
const secondManifest: Check = ({ name, library, repository, files, replaceWith }) => {
  const published = posix.join(library.base, library.classPath, MANIFEST);
  if (!repository || published === library.base + MANIFEST || !files.includes(published)) return undefined;
  const subdir = posix.join(repository.subdir ?? library.base, library.classPath, ".");
  return [
    `${name} has a second haxelib.json in ${subdir}, which may be the one with its real version and dependencies.`,
    `To install by that one: ${replaceWith({ ...repository, subdir })}`,
  ];
};

const severalLibraries: Check = ({ exact, library, repository, files }) => {
  const folders = manifestFolders(files).map((folder) => folder.slice(0, -1));
  if (library.hasManifest || library.classPath || repository?.subdir || folders.length < 2) return undefined;
  return [
    `${describeSpec(exact)} has no haxelib.json at its root, but has some in ${folders.slice(0, 10).join(", ")}.`,
    repository
      ? `To install one of those: ${installCommand({ ...repository, subdir: folders[0] })}`
      : `Install an archive of one of those, or from their repository: hxlock install git:URL --subdir ${quoteForDisplay(folders[0] ?? "")}`,
  ];
};

const missingClassPath: Check = ({ name, library, files, hasHook }) => {
  const folder = posix.join("/", library.base, library.classPath, "/").slice(1);
  if (hasHook || files.some((path) => path.startsWith(folder))) return undefined;
  return [
    `${name} has no files in its class path, ${library.classPath}.`,
    "If the build can't find its types, tell the author or install another version.",
  ];
};

const unbuiltTool: Check = (subject) => {
  const { name, library, repository, files, hasHook } = subject;
  const known = knownTool(library.name).built;
  if (!known || !repository || hasHook || files.includes(library.base + known.file)) return undefined;
  const exact = missingSubmodules(subject) ? cloneOf(repository) : subject.exact;
  return [
    `${name} comes from git without its ${known.file}, and must be built before use.`,
    `To build it on every machine: ${commandToRepeat({ ...subject, exact })} --build ${quoteForDisplay(known.command)}${known.caution ? `\n${known.caution}` : ""}`,
  ];
};

const nameless: Check = ({ name, exact, typed }) =>
  name === "untitled" && typed
    ? [
        `${describeSpec(exact)} has no name of its own, and is locked as untitled.`,
        `To name it: ${installCommand(exact, "NAME")}`,
      ]
    : undefined;

const droppedSecret: Check = ({ name, exact }) =>
  hasSecret(exact)
    ? [
        `The credentials in the source of ${name} were used, but not written to its lock file.`,
        "To restore it elsewhere, set GITHUB_TOKEN or GITLAB_TOKEN, or add a login to ~/.netrc.",
      ]
    : undefined;

const shippedCommand: Check = ({ want }) => {
  const lock = want?.shipped?.pin.lock;
  const commands = lock?.commands.map(({ text }) => text).join("; ");
  return commands ? [`${want?.by.name} ships ${lock?.label} with a command that was not run: ${commands}`] : undefined;
};

const CHECKS = [
  nameless,
  droppedSecret,
  shippedCommand,
  unbuiltTool,
  missingSubmodules,
  movingArchive,
  secondManifest,
  severalLibraries,
  missingClassPath,
];

/** Warns where a download is probably not what the user is after, with the command that gets the rest. */
export function warnIfIncomplete(node: Node, hasHook: boolean, reporter: Reporter): void {
  const { name, library, exact, files } = node;
  if (!exact || !files) return;
  const source = underlyingSpec(exact);
  const subject: Subject = {
    ...node,
    exact,
    files,
    hasHook,
    repository: isRepository(source) ? source : undefined,
    replaceWith: (spec) => installCommand(spec, name === library.name ? undefined : name),
  };
  for (const check of CHECKS) {
    const warning = check(subject);
    if (warning) reporter.warn(...warning);
  }
}
