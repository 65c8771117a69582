import type { Task } from "../base/reporter.ts";
import type { Staging } from "../cache/stage.ts";
import type { StagedTree } from "../cache/tree-writer.ts";
import type { Session } from "../project/session.ts";
import { isRepository, type Spec } from "../spec/spec.ts";

export interface SourceContext extends Staging {
  session: Session;
}

/** For a fetch that takes nothing from the git store. */
export const afresh = (context: SourceContext): SourceContext => ({
  ...context,
  session: context.session.with({ options: { force: true } }),
});

export interface Resolved<S extends Spec = Spec> {
  exact: S;
  /** The range or branch that `update` follows. `HEAD` is the default branch. */
  follow?: string;
  /** The tag that the commit was asked for by. */
  tag?: string;
}

export interface Source<S extends Spec> {
  /** Turns a branch, a tag or a short sha into a commit. */
  resolve?(spec: S, context: SourceContext): Promise<Resolved<S>>;
  /** The caller checks the tree against `integrity`. */
  fetch(exact: S, context: SourceContext, task: Task, integrity?: string): Promise<StagedTree>;
}

/** A version that a pin could have. */
export interface Candidate extends Resolved {
  /** A version, a tag or a short commit. */
  label: string;
}

export function labelled(resolved: Resolved): Candidate {
  const { exact, tag } = resolved;
  const label = isRepository(exact)
    ? (tag ?? exact.ref?.slice(0, 7) ?? "HEAD")
    : exact.kind === "http"
      ? exact.url
      : exact.version;
  return { ...resolved, label: label ?? "0.0.0" };
}
