import { unlessBroken } from "../../../base/errors.ts";
import { fitOf } from "../../../project/fit.ts";
import { EMPTY_LOCK, type Lock } from "../../../project/locks/lock.ts";
import { LockFile, lockPath } from "../../../project/locks/lock-file.ts";
import { formerPins, type LockConflict, pinOfSide } from "../../../project/locks/lock-sides.ts";
import { editLines, personalLines, withPersonalLines } from "../../../project/locks/personal-lines.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import type { Session } from "../../../project/session.ts";
import { formatSpec, isRepository } from "../../../spec/spec.ts";
import { isPinOf, type Node } from "../../resolve/node.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import { generatedFor, keepPersonalLines, relocator, withClassPathOf } from "../locking/kept-lines.ts";

export async function lockFileInGit({ network, scope }: Session, name: string, revision: string) {
  const text = await network.askGit(scope.lockDir, "show", `${revision}:./${name}.hxml`);
  return text === undefined ? undefined : unlessBroken(() => new LockFile(lockPath(scope, name), text, scope));
}

/** The pin that both branches started from, if only one of them has moved it. Git has it while the merge is open. */
export async function basesOf({ name, sides }: LockConflict, session: Session): Promise<Pin[]> {
  const [own, ...others] = new Set(sides.map((side) => pinOfSide(side)?.source));
  if (!own || others.length > 0) return [];
  const lock = await lockFileInGit(session, name, ":1");
  const base = lock && pinOfSide(lock);
  return base && base.source !== own ? [base] : sides.flatMap(formerPins);
}

/** The lines that a tool wrote for one side of a merge may stand in the other too, and are no person's. */
export async function keepLinesOfSides(
  lock: Lock,
  node: Node,
  sides: readonly LockFile[],
  bases: readonly Pin[],
  fetcher: Fetcher,
): Promise<Lock> {
  const pins = sides.flatMap((side) => pinOfSide(side) ?? []);
  let merged = lock;
  for (const link of sides.filter(({ isPathLink }) => isPathLink))
    merged = await keepPersonalLines(merged, node, link, fetcher);
  const asNew = (pin: Pin): Lock => withClassPathOf(pin.lock, editLines(lock, relocator(node.into, pin.lockedInto)));
  const generated = await Promise.all(
    [...pins, ...bases].map(async (pin) => (await generatedFor(pin, fetcher)) ?? asNew(pin)),
  );
  const ofTools: Lock = {
    ...EMPTY_LOCK,
    hooks: generated.flatMap(({ hooks }) => hooks),
    run: generated.find(({ run }) => run)?.run,
    lines: generated.flatMap(({ lines }) => lines),
  };
  return pins.reduce((sofar, { lock: side, lockedInto }) => {
    const folders = [lockedInto, ...bases.map((base) => base.lockedInto)];
    const personal = folders.reduce(
      (lines, from) => editLines(lines, relocator(from, node.into)),
      personalLines(side, ofTools),
    );
    const steps = personal.steps.filter((step) => !sofar.steps.some(({ text }) => text === step.text));
    const above = personal.above.filter((line) => !sofar.above.includes(line));
    return withPersonalLines(sofar, { ...personal, steps, above });
  }, merged);
}

/** What either side of a merge follows, if the pin that settles it is of that kind. lix drops these lines. */
export function refsOfSides({ exact, follow, tag }: Node, sides: readonly LockFile[]): Pick<Lock, "follow" | "tag"> {
  if (!exact || follow || tag) return { follow, tag };
  const pins = sides.flatMap((side) => pinOfSide(side) ?? []);
  const own = pins.find(
    ({ source, lock }) => source === formatSpec(exact) && (lock.content.follow || lock.content.tag),
  );
  if (own) return { follow: own.lock.content.follow, tag: own.lock.content.tag };
  const stillHolds = ({ spec, lock: { content } }: Pin): boolean => {
    const followed = isRepository(spec) ? { ...spec, ref: undefined } : { ...spec, version: content.follow };
    return content.follow !== undefined && fitOf({ spec: exact, version: undefined, refs: [] }, followed) === "same";
  };
  return { follow: pins.find(stillHolds)?.lock.content.follow };
}

/** The sides of a merge, starting with those that pin what `node` does. */
export function ownSideFirst(node: Node, sides: readonly LockFile[]): LockFile[] {
  const isOwn = (side: LockFile): boolean => isPinOf(node, pinOfSide(side));
  return [...sides.filter(isOwn), ...sides.filter((side) => !isOwn(side))];
}
