import { isAbsolute, resolve } from "node:path";
import { withForwardSlashes } from "../../base/paths.ts";
import { type StagedTree, TreeWriter } from "../../cache/tree-writer.ts";
import { isLocalRemote } from "../../net/git-client.ts";
import { type GitSpec, isFullSha, mayBeSha, remoteOf } from "../../spec/spec.ts";
import { afresh, type Resolved, type Source, type SourceContext } from "../source.ts";
import { checkOut } from "./checkout.ts";
import { expandSha } from "./log.ts";
import { type Refs, resolveRef, unknownRef } from "./refs.ts";
import { type Form, type GitContext, listRemoteRefs } from "./repository.ts";

/** Git runs in a scratch folder, where a relative path would mean something else. */
function withAbsoluteRemote(spec: GitSpec, base: string): GitSpec {
  const isRelative = isLocalRemote(spec.remote) && !spec.remote.startsWith("file:") && !isAbsolute(spec.remote);
  return isRelative ? { ...spec, remote: withForwardSlashes(resolve(base, spec.remote)) } : spec;
}

/** With fewer digits than git itself shows, an older commit might be meant. */
function tipStartingWith(digits = "", refs: Refs): string | undefined {
  const [tip, ...others] = new Set([...refs.values()].filter((sha) => sha.startsWith(digits.toLowerCase())));
  return digits.length >= 7 && others.length === 0 ? tip : undefined;
}

async function resolveGit(written: GitSpec, context: SourceContext): Promise<Resolved<GitSpec>> {
  const spec = withAbsoluteRemote(written, context.host.cwd);
  const { ref } = spec;
  if (isFullSha(ref)) return { exact: spec };
  const refs = await listRemoteRefs(remoteOf(spec), context);
  const named = resolveRef(spec, refs);
  if (named) return named;
  const tip = tipStartingWith(ref, refs);
  if (tip) return { exact: { ...spec, ref: tip } };
  const sha = mayBeSha(ref) ? await expandSha(remoteOf(spec), context, ref as string) : undefined;
  if (!sha) throw unknownRef(spec, refs);
  return { exact: { ...spec, ref: sha } };
}

/** Stages a commit as a clone has it, or as a site's archive would. */
export async function stageCommit(written: GitSpec, context: GitContext, form: Form): Promise<StagedTree> {
  const { exact } = await resolveGit(withAbsoluteRemote(written, context.session.scope.dir), context);
  const writer = new TreeWriter(context.workspace.newPath(), context.host);
  const sha = (exact.ref as string).toLowerCase();
  if (!(await checkOut(remoteOf(exact), sha, form, writer, context))) throw unknownRef(exact, undefined);
  return writer.finish();
}

export const gitSource: Required<Source<GitSpec>> = {
  resolve: resolveGit,

  async fetch(exact, context, _, integrity) {
    let isFromStore = false;
    const onReuse = (): void => {
      isFromStore = true;
    };
    const tree = await stageCommit(exact, { ...context, onReuse }, "clone");
    if (!isFromStore || !integrity || tree.integrity === integrity) return tree;
    // Git doesn't check the objects that it has, so the fault may be the store's.
    return stageCommit(exact, afresh(context), "clone");
  },
};
