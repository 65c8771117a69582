import type { Result } from "../processes.ts";
import { type Offer, offersIn } from "./offers.ts";

/** From our parsers, the compiler's, git's and the shell. */
const NOT_UNDERSTOOD = /unknown option|has no flag|^usage: git|^\/bin\/sh: /im;
const NO_SCOPE = /^error: This folder is not in a (project|library)/m;
const NOT_THERE =
  /^error: .*(does not exist|no such (file|folder)|is not locked|is not a valid source|has no (module|patch)|is not a git submodule|is not linked|can't be used as)/m;

export const repeats = (result: Result, { line }: Offer) => offersIn(result).some((each) => each.line === line);

/** hxlock can't know whether the registry has the one name that the user wrote. Any other word must be a library. */
function namesNoLibrary({ command }: Offer, stderr: string): boolean {
  const name = /There is no library named (\S+) on /.exec(stderr)?.[1];
  const sources = command.replace(/.*? install /, "").split(" ");
  return name !== undefined && sources.includes(name) && sources.filter((word) => !word.startsWith("-")).length > 1;
}

/**
 * What is wrong with an offer, by the result of pasting it. A command of ours that gets to work may stop at another
 * problem, since tests break several things at once.
 */
export function faultIn(pasted: Result, offer: Offer): string | undefined {
  const { code, stderr } = pasted;
  if (code === null) return "doesn't end";
  if (NOT_UNDERSTOOD.test(stderr)) return "is not understood";
  if (offer.kind === "flag") return undefined;
  if (code === 2 && stderr.includes("error: ")) return "is a usage error";
  if (offer.kind === "example") return undefined;
  if (NO_SCOPE.test(stderr) && !/scope create.*then run/.test(offer.line)) return "finds no project";
  if (offer.kind === "open") return undefined;
  if (repeats(pasted, offer)) return "prints the same hint";
  if (NOT_THERE.test(stderr) || namesNoLibrary(offer, stderr)) return "names what isn't there";
  const hasNextStep = /^ *(hint|fix): (?!This may be a fault)/m.test(pasted.stdout + stderr);
  return code === 0 || hasNextStep ? undefined : "fails";
}
