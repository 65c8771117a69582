import type { Flow } from "../hxml/expansion-context.ts";
import type { NdllStyle } from "../hxml/ndll.ts";
import { compareReleases } from "./version.ts";

/** All that differs from one version of the compiler to another. */
export interface Rules {
  flow: Flow;
  ndlls: NdllStyle;
  /** Whether its server has `--server-connect`. */
  canDialOut: boolean;
  /** Its haxelib fails every request on Neko 2.4. */
  needsOldNeko: boolean;
}

/** Each holds from its version on, newest first. `-0` takes in the previews. */
const HISTORY: [since: string, rules: Rules][] = [
  ["5.0.0-0", { flow: "resets", ndlls: "flag", canDialOut: true, needsOldNeko: false }],
  ["4.3.0", { flow: "repeats-prefix", ndlls: "flag", canDialOut: true, needsOldNeko: false }],
  ["4.0.0", { flow: "stays", ndlls: "library-for-neko", canDialOut: true, needsOldNeko: true }],
  ["4.0.0-0", { flow: "stays", ndlls: "library-for-neko", canDialOut: false, needsOldNeko: true }],
  ["0.0.0", { flow: "stays", ndlls: "library", canDialOut: false, needsOldNeko: false }],
];

const UNKNOWN: Rules = { flow: "stays", ndlls: "library-for-neko", canDialOut: true, needsOldNeko: false };

export function rulesOf(version: string | undefined): Rules {
  const release = version?.split("+")[0];
  return HISTORY.find(([since]) => release && compareReleases(release, since) >= 0)?.[1] ?? UNKNOWN;
}
