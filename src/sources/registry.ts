import { HxlockError, withContext } from "../base/errors.ts";
import { isObject, type JsonObject, stringField } from "../base/json/parse.ts";
import { didYouMean } from "../base/suggest.ts";
import type { RequestOptions } from "../net/client.ts";
import { applyEndpoints, HAXELIB_URL } from "../net/endpoints.ts";
import type { Session } from "../project/session.ts";
import { parseRegistry } from "../spec/parse-spec.ts";
import { customRegistry, type HaxelibSpec } from "../spec/spec.ts";
import { compareVersions } from "../spec/versions.ts";
import { decodeReply, encodeCall, RemoteException, type Value } from "./remoting.ts";

export interface Release {
  version: string;
  date: string;
  notes: string;
}

export interface ProjectInfo {
  /** In the registry's own letter case. */
  name: string;
  description: string;
  website: string;
  license: string;
  owner: string;
  downloads: number;
  tags: string[];
  /** Oldest first. */
  releases: Release[];
  /** Who may publish it. */
  contributors: string[];
}

/** Applies `--haxelib-url` to a source that names no registry of its own. */
export function withSessionRegistry(spec: HaxelibSpec, session: Session): HaxelibSpec {
  const { haxelibUrl } = session.options;
  if (!haxelibUrl) return spec;
  const chosen = parseRegistry(haxelibUrl);
  if (spec.host) return { ...spec, registry: spec.registry ?? chosen.registry };
  return spec.registry && spec.registry !== chosen.registry
    ? spec
    : { ...spec, ...chosen, auth: spec.auth ?? chosen.auth };
}

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const objectsIn = (value: unknown): JsonObject[] => listOf(value).filter(isObject);
const namesIn = (value: unknown): string[] => objectsIn(value).flatMap((item) => stringField(item, "name") ?? []);

/** The registry says no by throwing. This turns one such complaint into undefined. */
const unless =
  (complaint: RegExp) =>
  (error: unknown): undefined => {
    if (!(error instanceof RemoteException && complaint.test(error.complaint))) throw error;
  };

/** A Haxelib server. */
export class Registry {
  readonly url: string;
  readonly auth: string | undefined;

  constructor(
    private readonly session: Session,
    spec: HaxelibSpec = { kind: "haxelib", name: "" },
  ) {
    const located = withSessionRegistry(spec, session);
    this.url = (customRegistry(located) ?? HAXELIB_URL).replace(/\/+$/, "");
    this.auth = located.auth;
  }

  /** Where requests really go, in one spelling. */
  get location(): string {
    const { origin, pathname } = new URL(applyEndpoints(this.session.host, `${this.url}/`));
    return origin + pathname.replace(/\/+$/, "");
  }

  archiveUrl(name: string, version: string): string {
    return `${this.url}/files/3.0/${encodeURIComponent(`${name}-${version}`.replaceAll(".", ",")).replaceAll("%2C", ",")}.zip`;
  }

  async info(name: string): Promise<ProjectInfo> {
    const info = await this.find(name);
    if (info) return info;
    throw await this.explainUnknown(name);
  }

  async find(name: string): Promise<ProjectInfo | undefined> {
    const reply = await this.call("infos", [name]).catch(unless(/no such project/i));
    if (reply === undefined) return undefined;
    if (!isObject(reply) || typeof reply.name !== "string") {
      throw new HxlockError(`${this.url} sent no description of ${name}.`, { hint: "Check the registry's address." });
    }
    const releases = objectsIn(reply.versions).map((release) => ({
      version: stringField(release, "name") ?? "",
      date: stringField(release, "date") ?? "",
      notes: stringField(release, "comments") ?? "",
    }));
    return {
      name: reply.name,
      description: stringField(reply, "desc") ?? "",
      website: stringField(reply, "website") ?? "",
      license: stringField(reply, "license") ?? "",
      owner: stringField(reply, "owner") ?? "",
      contributors: namesIn(reply.contributors),
      downloads: Number(reply.downloads) || 0,
      tags: listOf(reply.tags).map(String),
      releases: releases.filter(({ version }) => version).sort((a, b) => compareVersions(a.version, b.version)),
    };
  }

  /** Nothing waits for it, and a failure is no matter. */
  countDownload(name: string, version: string): void {
    if (this.session.options.countsDownloads)
      this.call("postInstall", [name, version], { isChange: true, isAside: true }).catch(() => {});
  }

  async search(word: string): Promise<string[]> {
    return namesIn(await this.call("search", [word]));
  }

  /** A user's name in the registry's own letter case, which some of its checks insist on. */
  async findUser(name: string): Promise<string | undefined> {
    const reply = await this.call("user", [name]).catch(unless(/no such user/i));
    return reply === undefined ? undefined : (namesIn([reply])[0] ?? name);
  }

  private async explainUnknown(name: string): Promise<HxlockError> {
    // The registry searches for substrings only, and a slip usually spares the start or the end of a name.
    const half = Math.min(4, Math.max(2, Math.floor(name.length / 2)));
    const fragments = new Set([name.slice(0, half), name.slice(-half)]);
    const hits = await Promise.all([...fragments].map((part) => this.search(part).catch(() => [])));
    return new HxlockError(`There is no library named ${name} on ${this.url}.`, {
      kind: "not-found",
      hint: `${didYouMean(name, hits.flat().sort())}Check the name, or look for it with \`hxlock search WORD\`.`,
    });
  }

  async call(method: string, args: Value[], options: RequestOptions = {}): Promise<Value> {
    const address = `${this.url}/api/3.0/index.n`;
    const client = await this.session.network.client(address);
    const headers = { "x-haxe-remoting": "1", "content-type": "application/x-www-form-urlencoded" };
    const reply = await client.text(address, { ...options, headers, body: encodeCall(method, args), auth: this.auth });
    try {
      return decodeReply(reply);
    } catch (error) {
      throw error instanceof RemoteException ? error : withContext(address, error);
    }
  }
}
