import { isAbsolute, resolve } from "node:path";
import { withForwardSlashes } from "../base/paths.ts";
import { type StagedTree, TreeWriter } from "../cache/tree-writer.ts";
import { isLocalRemote, type Remote } from "../net/git-client.ts";
import { type GitSpec, isFullSha, mayBeSha } from "../spec/spec.ts";
import { checkOut } from "./git-checkout.ts";
import { type Refs, resolveRef, unknownRef } from "./git-refs.ts";
import { type Form, listRemoteRefs, ScratchRepository } from "./git-tree.ts";
import type { Resolved, Source, SourceContext } from "./source.ts";

/** Git runs in a scratch folder, where a relative path would mean something else. */
function withAbsoluteRemote(spec: GitSpec, base: string): GitSpec {
  const isRelative = isLocalRemote(spec.remote) && !spec.remote.startsWith("file:") && !isAbsolute(spec.remote);
  return isRelative ? { ...spec, remote: withForwardSlashes(resolve(base, spec.remote)) } : spec;
}

export const remoteOf = (spec: GitSpec): Remote => ({ url: spec.remote, auth: spec.auth });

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
  // Only the history can tell which commit any other short sha means.
  const repository = mayBeSha(ref) ? ScratchRepository.create(remoteOf(spec), context) : undefined;
  const sha = await repository?.fetchCommit(ref as string);
  if (!sha) throw unknownRef(spec, refs);
  return { exact: { ...spec, ref: sha } };
}

/** Stages a commit as a clone has it, or as a site's archive would. */
export async function stageCommit(written: GitSpec, context: SourceContext, form: Form): Promise<StagedTree> {
  const { exact } = await resolveGit(withAbsoluteRemote(written, context.session.scope.dir), context);
  const repository = ScratchRepository.create(remoteOf(exact), context);
  const sha = await repository.fetchCommit(exact.ref as string);
  if (!sha) throw unknownRef(exact, undefined);
  const writer = new TreeWriter(context.workspace.newPath(), context.host);
  await (form === "clone" ? checkOut(repository, sha, writer, context) : repository.export(sha, writer, form));
  repository.remove();
  return writer.finish();
}

export const gitSource: Required<Source<GitSpec>> = {
  resolve: resolveGit,

  fetch: (exact, context) => stageCommit(exact, context, "clone"),
};
