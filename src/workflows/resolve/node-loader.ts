import { join } from "node:path";
import { rethrowWith, toHxlockError, withContext } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import { sameName } from "../../base/text.ts";
import { WantReader } from "../../graph/wants.ts";
import { describeLibrary } from "../../project/libraries/library.ts";
import { libraryRoot } from "../../project/libraries/library-root.ts";
import type { LockFolder } from "../../project/locks/lock-folder.ts";
import { findConflicts, pinOfSide } from "../../project/locks/lock-sides.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Catalog } from "../../sources/catalog.ts";
import { usableVersion } from "../../spec/safe-text.ts";
import { describeSpec, installCommand, type Spec } from "../../spec/spec.ts";
import { type Expectation, expectationOf, type Fetcher } from "../restore/fetcher.ts";
import { LibraryLoader } from "./library-loader.ts";
import { unpackIfArchive } from "./local-archive.ts";
import { type Demand, dependencyNames, downloadNode, type Node } from "./node.ts";
import { describePathLink, type PathSource } from "./path-link.ts";
import type { Request } from "./requests.ts";
import { describeSubmodule } from "./submodule.ts";

/** The registry's letter case, so that the file and the define don't depend on who asked first. */
const registrySpelling = (node: Node, name: string): string =>
  node.exact?.kind === "haxelib" && sameName(node.name, name) ? node.name : name;

/** Turns a request, a want or a pin into a node, with what its files want in turn. */
export class NodeLoader {
  readonly catalog: Catalog;
  private readonly libraries: LibraryLoader;
  private readonly reader: WantReader;
  private readonly lockedHashes = new Map<string, Expectation | undefined>();

  constructor(
    readonly fetcher: Fetcher,
    readonly existing: LockFolder,
  ) {
    this.libraries = new LibraryLoader(fetcher);
    this.catalog = this.libraries.catalog;
    this.reader = new WantReader(fetcher.session.scope);
    const inConflict = findConflicts(existing).flatMap(({ sides }) => sides.flatMap((side) => pinOfSide(side) ?? []));
    for (const { source, lock, integrity } of existing.readablePins)
      if (integrity) this.lockedHashes.set(source, expectationOf(lock.name, integrity));
    // `lock --accept` refuses a file that is in conflict.
    for (const { source, lock, integrity } of inConflict)
      if (integrity) this.lockedHashes.set(source, { integrity, remedy: `delete that hash's line in ${lock.label}.` });
  }

  async ofRequest(request: Request): Promise<Node> {
    const { source, alias, aliasVersion, flat, requested, isDeclared, namesFolder } = request;
    const { session } = this.fetcher;
    let node: Node;
    if (source.kind === "submodule") node = await describeSubmodule(session, source.path);
    else if (source.kind === "path") node = describePathLink(session, await unpackIfArchive(source, this.fetcher));
    else {
      const loaded = await this.download(source, alias).catch((error: unknown) => {
        const { message } = toHxlockError(error);
        const isNamed = message.includes(source.kind === "haxelib" ? source.name : describeSpec(source));
        throw isNamed ? error : withContext(describeSpec(source), error);
      });
      node = { ...loaded, ...request.remembered };
    }
    const name = alias && request.respell ? registrySpelling(node, alias) : (alias ?? node.name);
    return this.withWants({
      ...node,
      name,
      version: aliasVersion ?? node.version,
      flat,
      requested,
      isDeclared,
      namesFolder,
    });
  }

  /** `spec` is what the want has come to, together with the others for that name. */
  async ofWant(want: Demand, spec: Spec | PathSource): Promise<Node> {
    const { name, shipped } = want;
    if (spec.kind === "path") return this.withWants({ ...describePathLink(this.fetcher.session, spec), name, want });
    const remedy = `install it yourself first: ${installCommand(spec, name)}`;
    const integrity = shipped?.pin.integrity;
    const node = await this.download(spec, name, integrity ? { integrity, remedy } : undefined);
    const version = usableVersion(shipped?.pin.lock.version || node.version);
    return this.withWants({ ...node, name: shipped ? name : registrySpelling(node, name), version, want });
  }

  /** A library that stays as it is locked. `trustsCache` spares the download that an unhashed folder would need. */
  async ofPin({ lock, spec, into }: Pin, trustsCache = false): Promise<Node> {
    const { session } = this.fetcher;
    const root = trustsCache && isDirectory(session.cache.pathOf(into)) ? libraryRoot(lock, session) : undefined;
    const node = root
      ? downloadNode(spec, into, describeLibrary({ root, files: [], label: lock.label, name: lock.name }), root)
      : await this.download(spec, lock.name).catch(rethrowWith(lock.name));
    return this.withWants({ ...node, name: lock.name }, lock.dependencies);
  }

  private async download(spec: Spec, name: string | undefined, fallback?: Expectation): Promise<Node> {
    const loaded = await this.libraries.load(spec, (source) => this.lockedHashes.get(source) ?? fallback, name);
    const { exact, into, dir, library, hashes: _hashes, ...details } = loaded;
    return { ...downloadNode(exact, into, library, dir), ...details };
  }

  private withWants(node: Node, names = dependencyNames(node)): Node {
    const { wants, warnings } = this.reader.read(join(node.dir, node.library.base), node.name, names, node.want);
    // Only the projects that a linked library lies beside can follow its own links.
    const usable = wants.filter(
      ({ folder, implied }) => (!folder || node.install.kind === "link") && !(implied && node.flat),
    );
    return { ...node, wants: usable, warnings: node.flat ? [] : warnings };
  }
}
