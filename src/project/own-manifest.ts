import { constants } from "node:fs";
import { dirname, join } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isFile } from "../base/files.ts";
import { setJson } from "../base/json/edit.ts";
import { isObject, parseJsonObject } from "../base/json/parse.ts";
import { isInside } from "../base/paths.ts";
import { accessSync, realpathSync } from "../base/reads.ts";
import { readText, sameName } from "../base/text.ts";
import type { Draft } from "./draft.ts";
import { MANIFEST, type Manifest, parseManifest } from "./manifest.ts";

const TABLE = "dependencies";

/** The library that a command is typed in: the nearest folder with a manifest, from `start` up to `top`. */
export function libraryAround(start: string, top: string | undefined): string | undefined {
  if (isFile(join(start, MANIFEST))) return start;
  return start === top || start === dirname(start) ? undefined : libraryAround(dirname(start), top);
}

/** The project's own `haxelib.json`, as a draft has it. */
export class OwnManifest {
  readonly dir: string;
  readonly path: string;

  /** Throws if there is none, or if it can't be read or written, so that a command fails before it changes anything. */
  constructor(private readonly draft: Draft) {
    const { host, scope } = draft.session;
    const start = isInside(scope.dir, host.cwd) ? host.cwd : scope.dir;
    const dir = scope.isGlobal ? undefined : libraryAround(start, scope.dir);
    const hint = "Leave out --save: the lock files are all that a program needs. `hxlock init NAME` starts a library.";
    const place = scope.isGlobal ? "the global scope" : scope.dir;
    if (!dir) throw new HxlockError(`--save needs a ${MANIFEST}, and ${place} has none.`, { hint });
    this.dir = dir;
    this.path = join(dir, MANIFEST);
    accessSync(this.path, constants.W_OK);
    accessSync(dirname(realpathSync(this.path)), constants.W_OK);
    parseManifest(this.text, this.path);
  }

  private get text(): string {
    return readText(this.path) ?? "";
  }

  get content(): Manifest {
    return parseManifest(this.text, this.path);
  }

  /** The keys that stand for this library, as they are written. */
  keysFor(name: string): string[] {
    const table = parseJsonObject(this.text, this.path)[TABLE];
    return Object.keys(isObject(table) ? table : {}).filter((key) => sameName(key.trim(), name));
  }

  set(name: string, value: string): void {
    const keys = this.keysFor(name);
    // Some manifests have null or an empty list there.
    if (!isObject(parseJsonObject(this.text, this.path)[TABLE])) this.put([TABLE], {});
    for (const key of keys.length > 0 ? keys : [name]) this.put([TABLE, key], value);
  }

  remove(name: string): void {
    for (const key of this.keysFor(name)) this.put([TABLE, key], undefined);
  }

  private put(path: string[], value: unknown): void {
    this.draft.edit(this.path, (text) => setJson(text, this.path, path, value));
  }
}
