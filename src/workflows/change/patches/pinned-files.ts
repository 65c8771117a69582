import { join, posix } from "node:path";
import { SILENT_REPORTER } from "../../../base/reporter.ts";
import { readTextBytes } from "../../../base/text.ts";
import type { Library } from "../../../project/libraries/library.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { describeStaged, LibraryLoader } from "../../resolve/library-loader.ts";
import { expectationOf, Fetcher } from "../../restore/fetcher.ts";

export interface PinnedFiles {
  library: Library;
  dir: string;
  files?: readonly string[];
}

/**
 * A pin's files as they were published: from the cache if they are unchanged there, else from a download.
 * Unless they `mustBePristine`, a hook or a person may have changed what no build reads.
 */
export async function loadPinned(
  pin: Pin | Pick<Pin, "spec" | "lock" | "integrity">,
  { session, workspace }: Fetcher,
  mustBePristine = false,
) {
  const quiet = new Fetcher(session.with({ reporter: SILENT_REPORTER }), workspace);
  const expected = expectationOf(pin.lock.name, pin.integrity);
  const cached = await new LibraryLoader(quiet).fromCache(pin.spec, expected, "into" in pin ? pin.into : undefined);
  const staged = () => ("into" in pin ? quiet.stagePin(pin) : quiet.stage(pin.spec, expected, false));
  return cached && (cached.isPristine || !mustBePristine) ? cached : describeStaged(pin.spec, await staged());
}

/** `flixel/FlxG.hx` and `flixel/FlxG.js.hx` both give `flixel.FlxG`. */
export const moduleOf = (file: string): string => file.replace(/\.[^/]*$/, "").replaceAll("/", ".");

export const isImportFile = (file: string): boolean => posix.basename(file) === "import.hx";

/** The Haxe files of one version of a library, by their path in its class path. */
export class Modules {
  private readonly inDownload = new Map<string, string>();
  private readonly classPath: string;

  constructor(private readonly pinned: PinnedFiles) {
    const { base, classPath, packagePath } = pinned.library;
    this.classPath = posix.join("/", base, classPath, "/").slice(1);
    for (const path of pinned.files ?? []) {
      if (path.endsWith(".hx") && path.startsWith(this.classPath))
        this.inDownload.set([...packagePath, path.slice(this.classPath.length)].join("/"), path);
    }
  }

  get files(): string[] {
    return [...this.inDownload.keys()].sort();
  }

  /** Where the file is, or would be, in the library's repository or archive. */
  upstreamPath(file: string): string {
    return this.classPath + file;
  }

  /** These files of the same library, as another folder has them. */
  in(dir: string, files: readonly string[]): Modules {
    return new Modules({ library: this.pinned.library, dir, files });
  }

  /** Where a file that it has lies on the disk. */
  pathOf(file: string): string | undefined {
    const path = this.inDownload.get(file);
    return path && join(this.pinned.dir, path);
  }

  read(file: string): Buffer | undefined {
    const path = this.pathOf(file);
    return path === undefined ? undefined : readTextBytes(path);
  }

  /**
   * All that copies of these modules need. The compiler takes a module's variants for targets, and each `import.hx`
   * above it, from the class path in which it found the module.
   */
  neededFor(modules: readonly string[]): string[] {
    const isAbove = (file: string): boolean =>
      modules.some((name) => name.replaceAll(".", "/").startsWith(file.slice(0, -"import.hx".length)));
    return this.files.filter((file) => (isImportFile(file) ? isAbove(file) : modules.includes(moduleOf(file))));
  }
}

/** The modules that these files make up. */
export function modulesIn(files: readonly string[]): string[] {
  return [...new Set(files.filter((file) => !isImportFile(file)).map(moduleOf))];
}
