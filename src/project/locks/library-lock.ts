// The lock that a tool writes for a library.

import { HxlockError } from "../../base/errors.ts";
import { NDLL_PREFIX, parseLine } from "../../hxml/parse.ts";
import type { Library } from "../libraries/library.ts";
import { LOCK_FOLDER } from "../scope.ts";
import {
  type DownloadStep,
  folderRun,
  type Hook,
  hookIn,
  isPlainPath,
  type Run,
  type SubmoduleStep,
} from "./directives.ts";
import { EMPTY_LOCK, type Lock } from "./lock.ts";
import { DEV_WARNING } from "./lock-file.ts";

export const CACHE_VARIABLE = "${HAXE_LIBCACHE}";

/** In place of a step, for a library that lies in the repository. `text` is its folder. */
export interface LinkStep {
  kind: "link";
  text: string;
  isRefresh?: boolean;
}

export interface LockContent
  extends Pick<Lock, "integrity" | "follow" | "tag" | "subdir" | "viaGit" | "requested" | "standsFor"> {
  /** The file's name and version, which an alias may set apart from the library's own. */
  name: string;
  version: string;
  library: Library;
  /** The download's folder, starting with a variable. */
  location: string;
  install: DownloadStep | SubmoduleStep | LinkStep;
  dependencies: readonly string[];
}

function unwritable(text: string, rule: string): HxlockError {
  return new HxlockError(`${JSON.stringify(text)} can't be written in a lock file: ${rule}.`, {
    hint: "Rename it. If it is a part of a library, tell the author or install another version.",
  });
}

function argument(flag: string, value: string): string {
  const line = `${flag} ${value}`;
  if (parseLine(line)[1] !== value) throw unwritable(value, "the compiler would read it as something else");
  return line;
}

/** lix hands the line to a shell, where these characters act even within double quotes. */
function runIn(name: string, folder: string): Run {
  if (/[`$]/.test(folder.replace(/^\$\{\w+\}/, ""))) throw unwritable(folder, "a shell would act on its $ or `");
  return folderRun(name, folder);
}

/** Fills in `${DOWNLOAD_LOCATION}` so that it stays one word, in sh and cmd alike. */
function withLocation(command: string, root: string): string {
  let quote: string | undefined;
  return command.replace(/\$\{DOWNLOAD_LOCATION\}|\\["']|["']/g, (found) => {
    if (found === quote) quote = undefined;
    else if (found === '"' || found === "'") quote ??= found;
    if (!found.startsWith("$")) return found;
    if (quote === "'" && root.includes("'")) throw unwritable(root, "its ' would end the quote in the library's hook");
    return quote || isPlainPath(root) ? root : `"${root}"`;
  });
}

export const hookFor = (root: string, command: string): Hook => hookIn(root, withLocation(command, root));

/** The folder with the library's manifest. */
export function libraryLocation({ location, library }: Pick<LockContent, "location" | "library">): string {
  return `${location}/${library.base}`.slice(0, -1);
}

export function libraryLock(content: LockContent): Lock {
  const { library, integrity, subdir, viaGit, follow, tag, requested } = content;
  if (content.install.kind === "link") return { ...linkLock(content), requested, standsFor: content.standsFor };
  const root = libraryLocation(content);
  const classRoot = root.split("/").slice(0, library.packagePath.length > 0 ? -library.packagePath.length : undefined);
  return {
    ...{ integrity, subdir, viaGit, follow, tag, requested },
    steps: [content.install],
    hooks: library.postDownload ? [hookFor(root, library.postDownload)] : [],
    run: library.runnable ? runIn(library.name, root) : undefined,
    above: [],
    lines: [
      ...content.dependencies.map((name) => argument("-lib", name)),
      argument("-cp", `${classRoot.join("/")}/${library.classPath}`),
      argument("-D", `${content.name}=${content.version}`),
      ...(library.extraParams?.split("\n") ?? []),
      ...(library.hasNdll ? [argument("-lib", `${NDLL_PREFIX}${root}/ndll/`)] : []),
    ],
  };
}

type LinkContent = Pick<LockContent, "name" | "library" | "location" | "dependencies">;

/** The lock of a linked folder, which `location` names. */
export function linkLock({ name, library, location, dependencies }: LinkContent): Lock {
  if (/["\p{Cc}]|.\$\{/u.test(location)) throw unwritable(location, 'it has ", ${ or a line break');
  return {
    ...EMPTY_LOCK,
    link: location.replace("${SCOPE_DIR}/", ""),
    run: library.runnable ? runIn(library.name, location) : undefined,
    lines: [
      ...dependencies.map((dependency) => argument("-lib", dependency)),
      argument("-cp", [location, library.classPath].filter(Boolean).join("/")),
      argument("-D", `${name}=${library.version}`),
      ...(library.extraParams === undefined ? [] : [`${location}/extraParams.hxml`]),
      ...(library.hasNdll ? [argument("-lib", `${NDLL_PREFIX}${location}/ndll/`)] : []),
    ],
  };
}

/** A link that warns in every build, so that it isn't committed. */
export function devLock(content: LinkContent): Lock {
  const { name, dependencies } = content;
  const link = linkLock(content);
  const place = `${LOCK_FOLDER}/${name}.hxml:${dependencies.length + (link.run ? 4 : 3)}`;
  return { ...link, lines: [...link.lines, `--macro Sys.println("${place}: ${DEV_WARNING} ${name}")`] };
}
