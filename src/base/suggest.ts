import { distance } from "fastest-levenshtein";

/** Two neighbouring letters that changed places are one slip, though they count as two edits. */
function isSwap(a: string, b: string): boolean {
  const at = [...a].findIndex((char, index) => char !== b[index]);
  return at >= 0 && a.slice(0, at) + a.charAt(at + 1) + a.charAt(at) + a.slice(at + 2) === b;
}

/** The candidate that `typed` is most likely a slip for. */
export function closestName(typed: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = (typed.length < 4 ? 1 : Math.max(2, Math.floor(typed.length / 4))) + 1;
  for (const candidate of candidates) {
    const [a, b] = [typed.toLowerCase(), candidate.toLowerCase()];
    const steps = isSwap(a, b) ? 1 : distance(a, b);
    if (steps < bestDistance) [best, bestDistance] = [candidate, steps];
  }
  return best;
}

/** A sentence to put before a hint, or nothing when no candidate is close. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const closest = closestName(typed, candidates);
  return closest ? `Did you mean ${closest}? ` : "";
}
