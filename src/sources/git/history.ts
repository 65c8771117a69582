import { postOrder } from "../../base/post-order.ts";
import { splitLines } from "../../base/text.ts";
import { type Cutoff, endOfDay, existedAt, nothingThatOld } from "../../spec/cutoff.ts";

/** Commits by their sha, with the time at which each was committed. */
export type History = Map<string, { time: number; parents: string[] }>;

/** Reads what `git rev-list --timestamp --parents` prints. */
export function parseHistory(text: string): History {
  const rows = splitLines(text.trim()).map((line) => line.split(" "));
  return new Map(rows.map(([seconds, sha = "", ...parents]) => [sha, { time: Number(seconds) * 1000, parents }]));
}

/** A lock file may have a short sha. */
const inFull = (history: History, sha: string): string =>
  history.has(sha) ? sha : ([...history.keys()].find((each) => each.startsWith(sha)) ?? sha);

export const timeOfCommit = (history: History, sha = ""): number =>
  history.get(inFull(history, sha))?.time ?? Number.NaN;

export function descendsFrom(history: History, sha = "", ancestor = ""): boolean {
  return postOrder([inFull(history, sha)], (each) => history.get(each)?.parents ?? []).includes(
    inFull(history, ancestor),
  );
}

/** Where the branch that ends in `tip` has stood. The old commits of a branch that was merged later were not on it then. */
export function firstParents(history: History, tip: string): string[] {
  const line: string[] = [];
  for (let sha: string | undefined = tip; sha; sha = history.get(sha)?.parents[0]) line.push(sha);
  return line;
}

export function tipAt(history: History, tip: string, cutoff: Cutoff, label: string): string {
  const line = firstParents(history, tip);
  const newestAt = (when: Cutoff) => line.find((sha) => existedAt(when, timeOfCommit(history, sha)));
  const first = timeOfCommit(history, line.at(-1));
  // A repository's very first commit is often just a README.
  const found = newestAt(cutoff) ?? (cutoff.isDefault ? newestAt(endOfDay(first)) : undefined);
  if (found) return found;
  throw nothingThatOld(`${label} has no commit as old as --before ${cutoff.text}. Its first is of`, first);
}
