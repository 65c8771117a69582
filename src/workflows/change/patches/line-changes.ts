import { diffArrays } from "diff";
import { countLeading } from "../../../base/text.ts";

/** The old lines from `from` up to `to` became the new ones from `start` up to `end`. */
export interface LineChange {
  from: number;
  to: number;
  start: number;
  end: number;
}

type Match = [old: number, now: number];

/** A search takes time in the square of its edits. With more than these, the stretch counts as one change. */
const MOST_EDITS = 1500;

function placesIn(lines: readonly string[], from: number, to: number): Map<string, number[]> {
  const places = new Map<string, number[]>();
  for (let index = from; index < to; index++) {
    const line = lines[index] as string;
    if (!places.get(line)?.push(index)) places.set(line, [index]);
  }
  return places;
}

/** The longest run of matches that is in order on both sides. They come in the order of the old side. */
function longestInOrder(matches: readonly Match[]): Match[] {
  type Run = { match: Match; before: Run | undefined };
  const best: Run[] = [];
  for (const match of matches) {
    const length = countLeading(best, (run) => run.match[1] < match[1]);
    best[length] = { match, before: best[length - 1] };
  }
  const run: Match[] = [];
  for (let last = best.at(-1); last; last = last.before) run.push(last.match);
  return run.reverse();
}

/** Pairs the lines that each side has once. In code, these leave short stretches. */
function anchors(old: readonly string[], now: readonly string[]): Match[] {
  const inNew = placesIn(now, 0, now.length);
  const pairs = [...placesIn(old, 0, old.length)].flatMap(([line, places]): Match[] => {
    const others = inNew.get(line);
    return places.length === 1 && others?.length === 1 ? [[places[0] as number, others[0] as number]] : [];
  });
  return longestInOrder(pairs);
}

/** The lines that stay within one stretch. Those that the other side lacks can't, and are kept out of the search. */
function matchesIn(old: readonly string[], now: readonly string[], { from, to, start, end }: LineChange): Match[] {
  const matches: Match[] = [];
  const last: Match[] = [];
  while (from < to && start < end && old[from] === now[start]) matches.push([from++, start++]);
  while (from < to && start < end && old[to - 1] === now[end - 1]) last.push([--to, --end]);
  const [inOld, inNew] = [placesIn(old, from, to), placesIn(now, start, end)];
  const shared = (own: typeof inOld, other: typeof inOld): number[] =>
    [...own].flatMap(([line, places]) => (other.has(line) ? places : [])).sort((a, b) => a - b);
  const [left, right] = [shared(inOld, inNew), shared(inNew, inOld)];
  const parts = diffArrays(
    left.map((index) => old[index]),
    right.map((index) => now[index]),
    { maxEditLength: MOST_EDITS },
  );
  let [atLeft, atRight] = [0, 0];
  for (const { added, removed, count } of parts ?? []) {
    if (added) atRight += count;
    else if (removed) atLeft += count;
    else for (let step = 0; step < count; step++) matches.push([left[atLeft++] as number, right[atRight++] as number]);
  }
  return [...matches, ...last.reverse()];
}

/** What lies between the matches. */
function gapsBetween(matches: readonly Match[], { from, to, start, end }: LineChange): LineChange[] {
  return [...matches, [to, end] as Match].flatMap(([old, now]) => {
    const gap = { from, to: old, start, end: now };
    [from, start] = [old + 1, now + 1];
    return gap.from < gap.to || gap.start < gap.end ? [gap] : [];
  });
}

/** In order, and in time close to linear, which neither a plain Myers diff nor a table of all pairs gives. */
export function lineChanges(old: readonly string[], now: readonly string[]): LineChange[] {
  const whole = { from: 0, to: old.length, start: 0, end: now.length };
  return gapsBetween(anchors(old, now), whole).flatMap((gap) => gapsBetween(matchesIn(old, now, gap), gap));
}
