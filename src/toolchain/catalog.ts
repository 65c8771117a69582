import { HxlockError, isKind } from "../base/errors.ts";
import { isObject, tryParseObject } from "../base/json/parse.ts";
import { compareText } from "../base/text.ts";
import { HAXE_URL, NIGHTLY_URL } from "../net/endpoints.ts";
import type { Network } from "../net/network.ts";
import { type Cutoff, existedAt, nothingThatOld, timeOf } from "../spec/cutoff.ts";
import { buildsFor, type Machine, machineName, NIGHTLY_FOLDERS, USE_OWN_HAXE } from "./platform.ts";
import { compareReleases } from "./version.ts";

export interface Releases {
  stable: string;
  /** Newest first, previews included. */
  all: string[];
  /** When a release came out. NaN for one that is not listed. */
  timeOf(version: string): number;
}

export interface Nightly {
  hash: string;
  branch: string;
  /** `YYYY-MM-DD hh:mm:ss` */
  published: string;
  url: string;
}

export async function fetchReleases(network: Network, maxRetries?: number): Promise<Releases> {
  const address = `${HAXE_URL}/versions.json`;
  const { versions } = tryParseObject(await (await network.client(address)).text(address, { maxRetries }));
  const listed = Array.isArray(versions) ? versions.filter(isObject) : [];
  const all = listed
    .map(({ version }) => String(version))
    .filter((version) => /^\d+\.\d+\.\d+(-[\w.-]*\w)?$/.test(version))
    .sort((a, b) => compareReleases(b, a));
  const stable = all.find((version) => !version.includes("-"));
  const dates = new Map(listed.map(({ version, date }) => [version, String(date)]));
  if (stable) return { stable, all, timeOf: (version) => timeOf(dates.get(version) ?? "") };
  throw new HxlockError(`${address} is not a list of Haxe releases.`, {
    kind: "unreachable",
    hint: "If your network has a portal, sign in to it. Or name a version: hxlock use haxe 4.3.7",
  });
}

/** A build is uploaded within days of its commit. */
const COPIED_AFTER_MS = 7 * 24 * 3600 * 1000;

/** Reads the server's index page. Newest first, by the day in a file's name: a copied file has a later upload time. */
function parseNightlies(page: string, folderUrl: string): Nightly[] {
  const row =
    /^\s*(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d).*?href="(haxe_(\d{4}-\d\d-\d\d)_([^"/]+)_([0-9a-f]{7,40})\.(?:tar\.gz|zip))"/gm;
  return [...page.matchAll(row)]
    .sort((a, b) => compareText(`${b[4]} ${b[1]} ${b[2]}`, `${a[4]} ${a[1]} ${a[2]}`))
    .map(([, uploadDay, time, file, day, branch = "", hash = ""]) => ({
      hash,
      branch,
      published: `${Date.parse(`${uploadDay}`) - Date.parse(`${day}`) > COPIED_AFTER_MS ? day : uploadDay} ${time}`,
      url: `${folderUrl}/${file}`,
    }));
}

async function fetchNightlies(network: Network, folder: string): Promise<Nightly[]> {
  const folderUrl = `${NIGHTLY_URL}/${folder}`;
  const page = await (await network.client(folderUrl)).text(`${folderUrl}/`).catch((error: unknown) => {
    if (isKind(error, "not-found")) return "";
    throw error;
  });
  const nightlies = parseNightlies(page, folderUrl);
  if (nightlies.length > 0 || !/sign.?in|log.?in|password/i.test(page)) return nightlies;
  throw new HxlockError(`${folderUrl}/ sent a sign-in page in place of the list of nightlies.`, {
    kind: "unreachable",
    hint: "If your network has a portal, sign in to it first.",
  });
}

/** The build of this commit, or else the newest one of the development branch, up to the cutoff. */
export async function findNightly(
  network: Network,
  machine: Machine,
  wanted?: string | Cutoff | null,
): Promise<Nightly> {
  const [hash, cutoff] = typeof wanted === "string" ? [wanted] : [undefined, wanted];
  const matches = (build: Nightly): boolean =>
    hash ? build.hash.startsWith(hash) || hash.startsWith(build.hash) : build.branch === "development";
  const { nightlies: folders } = buildsFor(machine);
  for (const folder of folders) {
    const builds = (await fetchNightlies(network, folder)).filter(matches);
    const [found, first] = [builds.find(({ published }) => existedAt(cutoff, timeOf(published))), builds.at(-1)];
    if (found) return found;
    if (first)
      throw nothingThatOld(
        `No nightly is as old as --before ${cutoff?.text}. The first is of`,
        timeOf(first.published),
      );
  }
  const others = NIGHTLY_FOLDERS.filter((folder) => !folders.includes(folder));
  const listings = await Promise.all(others.map((folder) => fetchNightlies(network, folder).catch(() => [])));
  const elsewhere = others.filter((_, index) => listings[index]?.some(matches));
  const subject = hash ? `The nightly ${hash}` : "A nightly of Haxe";
  const problem =
    elsewhere.length > 0
      ? `was built for ${elsewhere.join(", ")}, but not for ${machineName(machine)}`
      : `is not listed for any platform on ${NIGHTLY_URL}: it has expired, or never existed`;
  throw new HxlockError(`${subject} ${problem}.`, {
    kind: "not-found",
    hint: `Pin another with \`hxlock use haxe ${hash ? "nightly" : "stable"}\`, set HXLOCK_MIRROR to a mirror that has it, or ${USE_OWN_HAXE}.`,
  });
}
