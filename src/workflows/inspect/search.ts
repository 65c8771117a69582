import { compareNames } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { Registry } from "../../sources/registry.ts";
import { preferredVersion } from "../../spec/versions.ts";

/** The registry's search gives only names, and each description costs a request. */
const DESCRIBED_HITS = 20;

export interface SearchHit {
  name: string;
  version: string | null;
  description: string | null;
}

/** The libraries that have every word in their name or description. Those with it in their name come first. */
export async function searchRegistry(session: Session, words: readonly string[]): Promise<SearchHit[]> {
  const registry = new Registry(session);
  const [first = [], ...rest] = await Promise.all(words.map((word) => registry.search(word)));
  const wanted = words.map((word) => word.toLowerCase());
  const closeness = (name: string): number =>
    wanted.filter((word) => name.toLowerCase().includes(word)).length + Number(wanted.includes(name.toLowerCase()));
  const names = first
    .filter((name) => rest.every((hits) => hits.includes(name)))
    .sort((a, b) => closeness(b) - closeness(a) || compareNames(a, b));
  return Promise.all(
    names.map(async (name, index) => {
      const info = index < DESCRIBED_HITS ? await registry.info(name).catch(() => undefined) : undefined;
      const version = preferredVersion(info?.releases.map((release) => release.version) ?? []);
      return { name, version: version ?? null, description: info?.description || null };
    }),
  );
}
