// What a library's own files say about its dependencies.

import { basename, join, resolve } from "node:path";
import { isFile } from "../base/files.ts";
import { sameName } from "../base/text.ts";
import type { Defines } from "../declared/lime-defines.ts";
import { includeFileIn, readLimeInclude, unreadProgram } from "../declared/lime-xml.ts";
import { limeDefinesOf } from "../declared/project-usage.ts";
import { HAXERC } from "../project/haxerc.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import type { Pin } from "../project/locks/pins.ts";
import { readManifest } from "../project/manifest.ts";
import { LOCK_FOLDER, type Scope } from "../project/scope.ts";
import { parseDependency } from "../spec/parse-spec.ts";
import { isSafeName } from "../spec/safe-text.ts";
import type { Spec } from "../spec/spec.ts";

export interface Want {
  name: string;
  /** An error in its value counts only if this want is the one that is followed. */
  spec: Spec | Error;
  /** The pin in the library's own lock files, and the folder of those. */
  shipped?: { pin: Pin; folder: LockFolder };
  /** The folder that the library's own lock files link it to. */
  folder?: string;
  /** A build tool adds it, so it gets no -lib line, and other builds do without it. `defines` go to its own file. */
  implied?: { defines: Defines; ifInstalled?: boolean };
}

export interface WantReading {
  wants: Want[];
  warnings: string[];
}

function attempt(name: string, read: () => Omit<Want, "name"> | undefined): Want[] {
  try {
    const want = read();
    return want ? [{ name, ...want }] : [];
  } catch (error) {
    return [{ name, spec: error as Error }];
  }
}

function shippedWant(name: string, folders: readonly LockFolder[]): Omit<Want, "name"> | undefined {
  for (const folder of folders) {
    const lock = folder.find(name);
    if (lock?.isPathLink)
      return { spec: parseDependency(name, ""), folder: resolve(lock.dir, lock.content.link as string) };
    if (lock?.pin) return { spec: lock.pin.spec, shipped: { pin: lock.pin, folder } };
  }
  return undefined;
}

function readInclude(root: string, owner: string, inherited: () => Defines): WantReading {
  const file = includeFileIn(root);
  if (!file || file.endsWith(".hxp")) return { wants: [], warnings: file ? [unreadProgram(file)] : [] };
  const { declarations, warnings, faults, defines } = readLimeInclude(file, root, inherited());
  const unnamed = declarations.filter(({ name }) => !isSafeName(name));
  return {
    // Lime finds a folder by itself.
    wants: declarations.flatMap(({ name, source, ifInstalled }) =>
      !isSafeName(name) || sameName(name, owner) || (!(source instanceof Error) && source.kind === "folder")
        ? []
        : [{ name, spec: source, implied: { defines, ifInstalled } }],
    ),
    warnings: [
      ...[...warnings, ...faults.map(({ error }) => error)].map(({ message }) => message),
      ...unnamed.map(
        ({ file, line, name }) => `${basename(file)}:${line}: no library can be named ${JSON.stringify(name)}.`,
      ),
    ],
  };
}

/** Reads the wants of the libraries of one project, whose defines their conditions may ask about. */
export class WantReader {
  private projectDefines: Defines | undefined;

  constructor(private readonly scope: Scope) {}

  /** Those of the library `owner` in `root`, which has these dependencies. `via` is the want that brought it in. */
  read(root: string, owner: string, names: readonly string[], via?: Want): WantReading {
    const values = new Map(
      names.length > 0 ? readManifest(root)?.dependencies.map(({ name, value }) => [name.toLowerCase(), value]) : [],
    );
    const own = isFile(join(root, HAXERC)) ? new LockFolder({ shipped: join(root, LOCK_FOLDER) }) : undefined;
    const folders = [via?.shipped?.folder, own].filter((folder) => folder !== undefined);
    const direct = names.flatMap((name) => [
      ...attempt(name, () => shippedWant(name, folders)),
      ...attempt(name, () => ({ spec: parseDependency(name, values.get(name.toLowerCase()) ?? "") })),
    ]);
    const defines = (): Defines => {
      this.projectDefines ??= limeDefinesOf(this.scope);
      return via?.implied?.defines ?? this.projectDefines;
    };
    const { wants, warnings } = readInclude(root, owner, defines);
    return { wants: [...direct, ...wants], warnings };
  }
}
