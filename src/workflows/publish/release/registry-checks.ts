import type { Reporter } from "../../../base/reporter.ts";
import { sameName } from "../../../base/text.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import type { ProjectInfo, Registry } from "../../../sources/registry.ts";
import { registerCommand } from "../login/sign-in.ts";
import type { ReleaseManifest } from "../pack/check-manifest.ts";
import type { Problem } from "../pack/problem.ts";

// The server's rules that only the registry can answer for. It would tell of one at a time, and only after the upload.

const SHOWN_VERSIONS = 10;

export const isListed = (listing: ProjectInfo | undefined, version: string): boolean =>
  listing?.releases.some((release) => release.version === version) ?? false;

export async function contributorFaults(registry: Registry, { contributors }: ReleaseManifest): Promise<Problem[]> {
  const found = await Promise.all(contributors.map((name) => registry.findUser(name)));
  const unknown = contributors.filter((_, index) => !found[index]);
  const hint = `Correct the name in ${MANIFEST}, or have them run \`${registerCommand(registry)}\`.`;
  return unknown.map((name) => ({ message: `The contributor ${name} is not a user of ${registry.location}.`, hint }));
}

export async function dependencyFault(registry: Registry, name: string, version: string): Promise<Problem | undefined> {
  const listing = await registry.find(name);
  if (!listing) {
    const hint = `Correct its name in ${MANIFEST}, or publish it first.`;
    return { message: `The dependency ${name} is not on ${registry.location}.`, hint };
  }
  if (version === "" || isListed(listing, version)) return undefined;
  const newest = listing.releases.map((release) => release.version).toReversed();
  const hint = `Name one of ${newest.slice(0, SHOWN_VERSIONS).join(", ")} in ${MANIFEST}, or "" for any.`;
  return { message: `The dependency ${name} has no version ${version} on ${registry.location}.`, hint };
}

/** The fields that only the owner may change, where the manifest differs, each with what the registry has. */
function changedFields(manifest: ReleaseManifest, listing: ProjectInfo): string[] {
  const { owner, contributors, description, website, license, tags } = listing;
  const team = ([first, ...rest]: readonly string[]): string =>
    [first, ...rest.map((name) => name.toLowerCase()).sort()].join().toLowerCase();
  const listedTeam = [owner, ...contributors.filter((name) => name !== owner)];
  const fields: [key: string, isSame: boolean, listed: unknown][] = [
    ["contributors", team(manifest.contributors) === team(listedTeam), listedTeam],
    ["description", manifest.description === description, description],
    ["url", manifest.url === website, website],
    ["license", manifest.license === license, license],
    ["tags", manifest.tags.toSorted().join(":") === tags.toSorted().join(":"), tags],
  ];
  return fields.flatMap(([key, isSame, listed]) => (isSame ? [] : [`"${key}": ${JSON.stringify(listed)}`]));
}

export function rightsFault(user: string, manifest: ReleaseManifest, listing?: ProjectInfo): Problem | undefined {
  const [first = ""] = manifest.contributors;
  if (!listing) {
    if (sameName(first, user)) return undefined;
    return {
      message: `The first release of ${manifest.name} must come from its first contributor, ${first}, and you are ${user}.`,
      hint: `Log in as ${first}, or put ${user} first among the contributors in ${MANIFEST}.`,
    };
  }
  const { name, owner, contributors } = listing;
  if (user === owner) return undefined;
  if (!contributors.includes(user)) {
    return {
      message: `${name} belongs to ${owner}, and ${user} is not one of its contributors.`,
      hint: `If it is another library, choose another name. Otherwise ${owner} can add you, by publishing a release that lists you.`,
    };
  }
  const changed = changedFields(manifest, listing);
  if (changed.length === 0) return undefined;
  return {
    message: `Only the owner of ${name}, ${owner}, may change how the registry describes it.`,
    hint: `Have ${owner} publish this release, or put back in ${MANIFEST}: ${changed.join(", ")}`,
  };
}

/** What the server does without a word, and an author may not have meant. */
export function warnOfListing(reporter: Reporter, manifest: ReleaseManifest, listing: ProjectInfo): void {
  const { name, owner } = listing;
  const [first = ""] = manifest.contributors;
  const dropped = listing.contributors.filter((user) => !manifest.contributors.some((each) => sameName(each, user)));
  const twin = listing.releases.findLast(({ notes }) => notes !== "" && notes === manifest.releasenote);
  if (name !== manifest.name)
    reporter.warn(
      `The registry spells the name ${name}, and will keep that.`,
      `Write "name": "${name}" in ${MANIFEST}.`,
    );
  if (!sameName(first, owner))
    reporter.warn(
      `This release hands ${name} over from ${owner} to ${first}.`,
      `The first of the contributors in ${MANIFEST} is the owner.`,
    );
  if (dropped.length > 0)
    reporter.warn(
      `After this release, ${dropped.join(", ")} can no longer publish ${name}.`,
      `Only the contributors in ${MANIFEST} can.`,
    );
  if (twin && !isListed(listing, manifest.version))
    reporter.warn(
      `The release note is still that of ${twin.version}.`,
      `Write what is new as "releasenote" in ${MANIFEST}.`,
    );
}
