import { sha256 } from "../../../cache/tree-hash.ts";
import { Spool } from "../../../net/spool.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import type { Session } from "../../../project/session.ts";
import type { Problem } from "../pack/problem.ts";
import { isListed } from "./registry-checks.ts";
import type { Release } from "./release.ts";

export const zipHash = (zip: Buffer): string => `sha256:${sha256(zip)}`;

/** At about one size in 500, Neko's parser of uploads stores the line break that follows the zip. Ours end in a zero. */
function withoutLineBreak(served: Buffer): Buffer {
  const surplus = /\r\n?$/.exec(served.subarray(-2).toString("latin1"))?.[0] ?? "";
  return served.subarray(0, served.length - surplus.length);
}

/** The hash of the zip that the registry serves for this version, if it lists one. No mirror or cache of ours answers. */
export async function servedHash({ network }: Session, { registry, manifest }: Release): Promise<string | undefined> {
  const { name, version } = manifest;
  // A CDN that is asked for a file before it exists may go on answering 404.
  const listing = await registry.find(name);
  if (!listing || !isListed(listing, version)) return undefined;
  const address = registry.archiveUrl(listing.name, version);
  const spool = new Spool();
  const client = await network.client(address);
  await client.download(address, spool, { auth: registry.auth, headers: { "cache-control": "no-cache" } });
  return zipHash(withoutLineBreak(spool.read(0, spool.size)));
}

export async function explainPublished(session: Session, release: Release): Promise<Problem> {
  const served = await servedHash(session, release).catch(() => undefined);
  if (served === release.hash) {
    const hint = `There is nothing to upload. For a new release, raise "version" in ${MANIFEST}.`;
    return { message: `${release.label} is already published, with this very zip.`, hint };
  }
  const hint = `Raise "version" in ${MANIFEST}. --overwrite replaces the release, and fails the download of everyone who has locked it.`;
  return { message: `${release.label} is already published${served ? ", with another zip" : ""}.`, hint };
}
