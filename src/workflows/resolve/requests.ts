import { usageError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import type { Resolved } from "../../sources/source.ts";
import { parseSpec, parseSubdir } from "../../spec/parse-spec.ts";
import { checkName, checkVersion } from "../../spec/safe-text.ts";
import { isRepository, type Spec } from "../../spec/spec.ts";
import { ARCHIVE_EXTENSION } from "./local-archive.ts";

import type { PathSource } from "./path-link.ts";

export interface SubmoduleSource {
  kind: "submodule";
  path: string;
}

/** One library that the user wants locked. */
export interface Request {
  source: Spec | SubmoduleSource | PathSource;
  alias?: string;
  /** The alias gives way to the registry's spelling of it. */
  respell?: boolean;
  aliasVersion?: string;
  /** Whether the lock file is to say that the project asked for it. */
  requested: boolean;
  flat?: boolean;
  /** A folder was named, so a source with no `subdir` means the root, and not the folder of the pin. */
  namesFolder?: boolean;
  /** A file asks for it, and gives way to a source of that name which the user typed. */
  isDeclared?: boolean;
  /** The place that names it only for some builds. If it can't be found, that is a warning. */
  optionalAt?: string;
  /** Only a script names it, so it may also be refused: GitHub answers so for a repository that was deleted. */
  isOfScript?: boolean;
  /** What `update` carries over, having resolved the source itself. */
  remembered?: Omit<Resolved, "exact">;
}

const SHORTCUTS: Record<string, string> = {
  "+lib": "haxelib:",
  "+tink": "github:haxetink/tink_",
  "+coco": "github:MVCoconut/coconut.",
};

function isShortcut(word: string): boolean {
  return Object.hasOwn(SHORTCUTS, word);
}

function parsePath(path: string, subdir: string | undefined): PathSource {
  if (path && subdir === undefined) return { kind: "path", path };
  throw usageError(
    path ? "--subdir is for git, GitHub and GitLab sources." : "path: needs a folder.",
    "Name the library's own folder, as in: hxlock install path:libs/shared",
  );
}

function parseSource(text: string, subdir: string | undefined): Request["source"] {
  if (text.startsWith("submodule:")) return { kind: "submodule", path: text.slice("submodule:".length) };
  if (text.startsWith("path:")) return parsePath(text.slice("path:".length), subdir);
  if (ARCHIVE_EXTENSION.test(text) && !/^[^:]{2,}:/.test(text)) return parsePath(text, subdir);
  const spec = parseSpec(text);
  if (subdir === undefined) return spec;
  if (isRepository(spec)) return { ...spec, subdir: parseSubdir(subdir) };
  throw usageError(`--subdir is for git, GitHub and GitLab sources, and ${text} is none.`);
}

/** The registry would only answer that it has no such library. */
function rejectOtherToolsHabits(word: string, previous: string | undefined): void {
  const [isCompiler, version = "stable"] = /^(?:haxelib:)?haxe(?:[#@](.+))?$/.exec(word) ?? [];
  if (isCompiler)
    throw usageError("Haxe is not a library.", `To pin the compiler: hxlock install haxe ${quoteForDisplay(version)}`);
  if (previous && /^\d+\.\d+\.\d+(-[\w.]+)?$/.test(word)) {
    throw usageError(
      `${word} is a version, and goes after a #.`,
      `Write: hxlock install ${quoteForDisplay(`${previous}#${word}`)}`,
    );
  }
}

/** Reads `SOURCE [as NAME[#VERSION]]`, any number of times. A shortcut such as `+tink` holds for what follows it. */
export function parseRequests(words: readonly string[], options: { flat?: boolean; subdir?: string } = {}): Request[] {
  const requests: Request[] = [];
  let prefix = "";
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    if (isShortcut(word)) {
      if (index === words.length - 1) throw usageError(`${word} needs a name.`, `Write: hxlock ${word} NAME`);
      prefix = SHORTCUTS[word] as string;
    } else if (word === "as") {
      const request = requests.at(-1);
      const [name, version] = words[++index]?.split(/[#@]/) ?? [];
      if (!request || name === undefined || request.alias) {
        throw usageError(
          "`as` goes between one source and one name.",
          "For example: hxlock install gh:OWNER/REPO as NAME",
        );
      }
      if (version && request.source.kind === "path")
        throw usageError("A linked folder has the version of its haxelib.json.", `Leave out #${version}.`);
      request.alias = name ? checkName(name) : undefined;
      request.aliasVersion = version ? checkVersion(version) : undefined;
    } else {
      const text = word.includes(":") ? word : prefix + word;
      rejectOtherToolsHabits(text, words[index - 1]);
      const namesFolder = options.subdir !== undefined || /[#&]path:/.test(text);
      requests.push({ source: parseSource(text, options.subdir), requested: true, flat: options.flat, namesFolder });
    }
  }
  return requests;
}
