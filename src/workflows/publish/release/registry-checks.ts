import { HxlockError } from "../../../base/errors.ts";
import { sameName } from "../../../base/text.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import type { Listing, Registry } from "../../../sources/registry.ts";
import { registerCommand } from "../login/sign-in.ts";
import type { ReleaseManifest } from "../pack/check-manifest.ts";
import type { Problem } from "../pack/problem.ts";

// The server's rules that only the registry can answer for. It would tell of one at a time, and only after the upload.

const SHOWN_VERSIONS = 10;

export const isListed = (listing: Listing | undefined, version: string): boolean =>
  listing?.releases.some((release) => release.version === version) ?? false;

export async function contributorFaults(registry: Registry, { contributors }: ReleaseManifest): Promise<HxlockError[]> {
  const found = await Promise.all(contributors.map((name) => registry.findUser(name)));
  return contributors
    .filter((_, index) => !found[index])
    .map(
      (name) =>
        new HxlockError(`The contributor ${name} is not a user of ${registry.location}.`, {
          hint: `Correct the name in ${MANIFEST}, or have them run \`${registerCommand(registry)}\`.`,
        }),
    );
}

async function dependencyFault(registry: Registry, name: string, version: string): Promise<HxlockError[]> {
  const listing = await registry.find(name);
  if (!listing) {
    const hint = `Correct its name in ${MANIFEST}, or publish it first.`;
    return [new HxlockError(`The dependency ${name} is not on ${registry.location}.`, { hint })];
  }
  if (version === "" || isListed(listing, version)) return [];
  const newest = listing.releases.map((release) => release.version).toReversed();
  const hint = `Name one of ${newest.slice(0, SHOWN_VERSIONS).join(", ")} in ${MANIFEST}, or "" for any.`;
  return [new HxlockError(`The dependency ${name} has no version ${version} on ${registry.location}.`, { hint })];
}

export async function dependencyFaults(registry: Registry, { dependencies }: ReleaseManifest): Promise<HxlockError[]> {
  const checks = Object.entries(dependencies).map(([name, version]) => dependencyFault(registry, name, version));
  return (await Promise.all(checks)).flat();
}

/** The fields that only the owner may change, where the manifest differs, each with what the registry has. */
function changedFields(manifest: ReleaseManifest, listing: Listing): string[] {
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

function refusalOf(user: string, manifest: ReleaseManifest, listing: Listing | undefined): Problem | undefined {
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

export function rightsFaults(user: string, manifest: ReleaseManifest, listing: Listing | undefined): HxlockError[] {
  const refusal = refusalOf(user, manifest, listing);
  return refusal ? [new HxlockError(refusal.message, { kind: "denied", hint: refusal.hint })] : [];
}

/** What the server does without a word, and an author may not have meant. */
export function listingWarnings(manifest: ReleaseManifest, listing: Listing | undefined): Problem[] {
  if (!listing) return [];
  const [first = ""] = manifest.contributors;
  const dropped = listing.contributors.filter((name) => !manifest.contributors.some((each) => sameName(each, name)));
  const warnings: Problem[] = [];
  if (listing.name !== manifest.name)
    warnings.push({
      message: `The registry spells the name ${listing.name}, and will keep that.`,
      hint: `Write "name": "${listing.name}" in ${MANIFEST}.`,
    });
  if (!sameName(first, listing.owner))
    warnings.push({
      message: `This release hands ${listing.name} over from ${listing.owner} to ${first}.`,
      hint: `The first of the contributors in ${MANIFEST} is the owner.`,
    });
  if (dropped.length > 0)
    warnings.push({
      message: `After this release, ${dropped.join(", ")} can no longer publish ${listing.name}.`,
      hint: `Only the contributors in ${MANIFEST} can.`,
    });
  const twin = listing.releases.findLast(({ notes }) => notes !== "" && notes === manifest.releasenote);
  if (twin && !isListed(listing, manifest.version))
    warnings.push({
      message: `The release note is still that of ${twin.version}.`,
      hint: `Write what is new as "releasenote" in ${MANIFEST}.`,
    });
  return warnings;
}
