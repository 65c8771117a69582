import { combineErrors, type HxlockError } from "../../base/errors.ts";
import { MEGABYTE } from "../../base/limits.ts";
import { readFileSync } from "../../base/reads.ts";
import type { Session } from "../../project/session.ts";
import type { Account } from "../../sources/submission.ts";
import { type LoginPrompts, notLoggedIn, registryForPasswords, signIn } from "./login/sign-in.ts";
import { errorOf, leaveOut, MAKE_SMALLER, type Problem } from "./pack/problem.ts";
import { LARGEST_UPLOAD } from "./pack/registry-rules.ts";
import { type Package, packLibrary } from "./pack.ts";
import { contributorFaults, dependencyFault, isListed, rightsFault, warnOfListing } from "./release/registry-checks.ts";
import type { Release } from "./release/release.ts";
import { explainPublished, zipHash } from "./release/served.ts";
import { explainUncommitted, uncommittedFiles } from "./release/uncommitted.ts";

export { sendRelease } from "./release/send.ts";

export interface PublishOptions {
  overwrite: boolean;
  allowDirty: boolean;
  /** A dry run can do without a login, so that a pull request needs no secret. */
  needsLogin: boolean;
  prompts: LoginPrompts | undefined;
}

function credentialFaults({ files }: Package, { passwordHash }: Account): Problem[] {
  const leaking = files.filter(({ source }) => readFileSync(source).includes(passwordHash));
  return leaking.map(({ path }) => ({
    message: `${path} has the hash of your password in it, with which anyone can publish as you.`,
    hint: `Take it out of the file, or ${leaveOut(path)}`,
  }));
}

const TOO_LARGE: Problem = {
  message: `The zip has more than ${LARGEST_UPLOAD / MEGABYTE} MB, which Haxelib doesn't take.`,
  hint: MAKE_SMALLER,
};

async function faultsOf(session: Session, release: Release, options: PublishOptions): Promise<HxlockError[]> {
  const { registry, manifest, listing, account } = release;
  const uncommitted = options.allowDirty ? [] : await uncommittedFiles(session, release);
  const faults = await Promise.all([
    release.hazards,
    release.zip.length > LARGEST_UPLOAD && TOO_LARGE,
    uncommitted.length > 0 && explainUncommitted(uncommitted),
    !account && options.needsLogin && notLoggedIn(session, registry),
    account && credentialFaults(release, account),
    account && rightsFault(account.user, manifest, listing),
    contributorFaults(registry, manifest),
    ...Object.entries(manifest.dependencies).map(([name, version]) => dependencyFault(registry, name, version)),
    release.overwrites && !options.overwrite && explainPublished(session, release),
  ]);
  return faults.flatMap((found) => found || []).map(errorOf);
}

/** Packs the library and checks it against git and the registry. It only reads, and throws one error with every fault. */
export async function prepareRelease(session: Session, options: PublishOptions): Promise<Release> {
  const { reporter } = session;
  const registry = registryForPasswords(session);
  const packed = await packLibrary(session);
  const { manifest } = packed;
  for (const { message, hint } of packed.warnings) reporter.warn(message, hint);
  const account = await signIn(session, registry, manifest.contributors, options.prompts);
  const listing = await registry.find(manifest.name);
  const label = `${manifest.name} ${manifest.version}`;
  const overwrites = isListed(listing, manifest.version);
  const release = { ...packed, label, hash: zipHash(packed.zip), registry, listing, overwrites, account };
  const faults = await faultsOf(session, release, options);
  if (faults.length > 0) throw combineErrors(`${label} can't be published, for ${faults.length} reasons`, faults);
  if (listing) warnOfListing(reporter, manifest, listing);
  if (overwrites)
    reporter.warn(
      `This replaces the published ${label}.`,
      "If its files differ, the download fails for everyone who has locked it.",
    );
  return release;
}
