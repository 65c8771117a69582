import { setTimeout as sleep } from "node:timers/promises";
import { HxlockError, isKind, toHxlockError, withContext } from "../../../base/errors.ts";
import { deferCleanup } from "../../../base/process/signals.ts";
import { withTask } from "../../../base/reporter.ts";
import { RetryPolicy } from "../../../net/retry.ts";
import type { Session } from "../../../project/session.ts";
import { RemoteException } from "../../../sources/remoting.ts";
import { type Account, processSubmit, uploadZip } from "../../../sources/submission.ts";
import { errorOf } from "../pack/problem.ts";
import { isListed } from "./registry-checks.ts";
import type { Release } from "./release.ts";
import { explainPublished, servedHash } from "./served.ts";

const LOOK_AGAIN =
  "In a few minutes, run the same command without --overwrite. If the version is there, it compares the files and uploads nothing.";
/** With the usual retries, the waits for a registry to finish its work add up to 30 s. */
const SETTLING_FACTOR = 4;

/** What a look at the registry finds: the hash of the version's zip, no such version, or a failure. */
type Served = string | undefined | HxlockError;

/** An upload publishes nothing, so it is safe to repeat. With a new id, no remains of an earlier one can mix in. */
async function upload(session: Session, release: Release): Promise<string> {
  const { host, reporter, network } = session;
  const { registry, label, zip } = release;
  let failure: HxlockError | undefined;
  for (const waitMs of new RetryPolicy(host, reporter).waitsBeforeTries()) {
    if (failure) reporter.info(`The upload broke off, and starts again. ${failure.message}`);
    await sleep(waitMs);
    try {
      return await withTask(reporter, label, (task) => uploadZip(registry, network, zip, task), "Uploaded");
    } catch (error) {
      if (!isKind(error, "unreachable")) throw withContext("The upload failed, and nothing was published", error);
      failure = error;
    }
  }
  throw new HxlockError(`The upload broke off, and nothing was published: ${failure?.message}`, {
    kind: "unreachable",
    hint: "Check the network, then run the command again. If the line is slow, raise HXLOCK_TIMEOUT_MS.",
    cause: failure,
  });
}

/** Looks until the registry serves our zip, and gives what the last look found. */
async function watchRegistry(session: Session, release: Release, waits: readonly number[]): Promise<Served> {
  let served: Served;
  for (const waitMs of waits) {
    await sleep(waitMs);
    served = await servedHash(session, release).catch(toHxlockError);
    if (served === release.hash) break;
  }
  return served;
}

function explainRefusal({ label }: Release, refusal: RemoteException): HxlockError {
  return new HxlockError(`The registry refused ${label}: ${refusal.complaint}`, {
    hint: "Correct what it names, then run the command again.",
    cause: refusal,
  });
}

function explainLostReply({ label }: Release, failure: HxlockError, served: Served): HxlockError {
  let seen = "The registry doesn't list it yet.";
  if (typeof served === "string") seen = "The registry serves other files under that version.";
  else if (served) seen = `A look at the registry failed too: ${served.message}`;
  return new HxlockError(
    `The reply to the last step was lost, so ${label} may or may not be published: ${failure.message}\n${seen}`,
    { kind: "unreachable", hint: `The step was not repeated. ${LOOK_AGAIN}`, cause: failure },
  );
}

function explainUnconfirmed({ label, hash }: Release, served: Served): HxlockError {
  if (typeof served === "string") {
    const message = `${label} is published, but the registry serves another zip.\n  sent   ${hash}\n  served ${served}`;
    return new HxlockError(message, { kind: "integrity", hint: `A cache may still hold an older one. ${LOOK_AGAIN}` });
  }
  const reason = served?.message ?? "The registry doesn't list it yet.";
  return new HxlockError(`${label} is published, but could not be downloaded for the check: ${reason}`, {
    hint: LOOK_AGAIN,
    cause: served,
  });
}

async function publishUpload(session: Session, release: Release, id: string, account: Account): Promise<void> {
  const { host, reporter } = session;
  reporter.info("Waiting for the registry");
  const failure = await processSubmit(release.registry, id, account).then(() => undefined, toHxlockError);
  const isRefusal = failure instanceof RemoteException;
  if (failure && !isRefusal) reporter.info("The last step got no answer. Looking whether the release has arrived");
  // Even a refusal gets a look: a gateway that repeats the step hears that the upload is gone.
  const waits = isRefusal ? [0] : new RetryPolicy(host, reporter).waitsBeforeTries(SETTLING_FACTOR);
  const served = await watchRegistry(session, release, waits);
  if (served === release.hash) {
    if (failure) reporter.warn(`The last step seemed to fail, but the registry has the release: ${failure.message}`);
    return;
  }
  if (isRefusal) throw explainRefusal(release, failure);
  throw failure ? explainLostReply(release, failure, served) : explainUnconfirmed(release, served);
}

/** Uploads and publishes. It succeeds only when a download of the release has the hash of what was sent. */
export async function sendRelease(session: Session, release: Release, account: Account): Promise<void> {
  const { registry, manifest } = release;
  const id = await upload(session, release);
  // The question and the upload take time, and the server would overwrite without a word.
  if (!release.overwrites && isListed(await registry.find(manifest.name), manifest.version))
    throw errorOf(await explainPublished(session, release));
  let isOpen = true;
  const stopWatching = deferCleanup(() => {
    if (isOpen)
      session.reporter.warn(`Interrupted in the last step, so ${release.label} may be published.`, LOOK_AGAIN);
  });
  try {
    await publishUpload(session, release, id, account);
  } finally {
    isOpen = false;
    stopWatching();
  }
}
