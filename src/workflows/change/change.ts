import { isDryRun } from "../../base/dry-run.ts";
import type { HxlockError } from "../../base/errors.ts";
import { type Change, type Draft, withDraft } from "../../project/draft.ts";
import type { Session } from "../../project/session.ts";
import type { Node } from "../resolve/node.ts";
import { review } from "./review/review.ts";

export interface Outcome {
  changes: Change[];
  /** Lines of a report, to follow those of the changes. */
  details?: string[];
  /** What went wrong and left the rest of the change standing, such as a hook. */
  failures: HxlockError[];
}

/** Edits a draft. It gives the libraries that it has locked, if any. */
export type Edit = ((draft: Draft) => void | Promise<void>) | ((draft: Draft) => Promise<Node[]>);

/** The one way in which a project changes: edit a draft, review it, commit it unless this is a dry run, and restore. */
export async function changeProject(session: Session, edit: Edit): Promise<Outcome> {
  let nodes: readonly Node[] = [];
  const changes = await withDraft(session, async (draft) => {
    nodes = (await edit(draft)) ?? [];
    review(draft, nodes);
  });
  // By now the project is released, since a hook may call `haxelib install` itself.
  const isReady = isDryRun() || nodes.length === 0;
  return { changes, failures: isReady ? [] : await (await import("./make-ready.ts")).makeReady(session, nodes) };
}
