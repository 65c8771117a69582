import { NDLL_PREFIX } from "../hxml/parse.ts";
import { formatDirective } from "./directives.ts";
import type { Library } from "./library.ts";

export const CACHE_VARIABLE = "${HAXE_LIBCACHE}";

export interface LockContent {
  /** The file's name and version, which an alias may set apart from the library's own. */
  name: string;
  version: string;
  library: Library;
  /** The download's folder, starting with a variable. */
  location: string;
  install: string;
  dependencies: readonly string[];
  integrity?: string;
  follow?: string;
  tag?: string;
  subdir?: string;
  /** The archive stands in for a clone, which `update` has to check for each new commit. */
  viaGit?: boolean;
  requested?: boolean;
}

/** The folder with the library's manifest. */
export function libraryLocation({ location, library }: Pick<LockContent, "location" | "library">): string {
  return `${location}/${library.base}`.slice(0, -1);
}

/** lix's lines in lix's order. Ours are comments that lix skips, and follow the @install line. */
export function renderLockLines(content: LockContent): string[] {
  const { library } = content;
  const root = libraryLocation(content);
  const classRoot = root.split("/").slice(0, library.packagePath.length > 0 ? -library.packagePath.length : undefined);
  const directive = (name: string, value: string | false | undefined): string[] =>
    value ? [formatDirective(name, value)] : [];
  const hook = library.postDownload?.replaceAll("${DOWNLOAD_LOCATION}", () => root);
  const hookFolder = /^[\w${}./%+-]+$/.test(root) ? root : `"${root}"`;
  return [
    ...directive("install", content.install),
    ...directive("integrity", content.integrity),
    ...directive("subdir", content.subdir),
    ...directive("via", content.viaGit && "git"),
    ...directive("follow", content.follow),
    ...directive("tag", content.tag),
    ...directive("requested", content.requested && "yes"),
    ...directive("post-install", hook && `cd ${hookFolder} && ${hook}`),
    ...directive("run", library.runnable && `haxelib run-dir ${library.name} "${root}"`),
    ...content.dependencies.map((name) => `-lib ${name}`),
    `-cp ${classRoot.join("/")}/${library.classPath}`,
    `-D ${content.name}=${content.version}`,
    ...(library.extraParams?.split("\n") ?? []),
    ...(library.hasNdll ? [`-lib ${NDLL_PREFIX}${root}/ndll/`] : []),
  ];
}
