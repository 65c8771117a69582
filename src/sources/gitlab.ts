import { HxlockError, isKind } from "../base/errors.ts";
import { isObject, tryParseJson } from "../base/json/parse.ts";
import { stageUrl } from "../cache/stage.ts";
import { signInHint } from "../net/explain.ts";
import type { Session } from "../project/session.ts";
import { cloneOf, cloneUrl, formatSpec, type GitlabSpec, gitlabApi, isFullSha, mayBeSha } from "../spec/spec.ts";
import { fetchRefs, resolveRef, unknownRef } from "./git/refs.ts";
import type { Source } from "./source.ts";

async function findCommit(spec: GitlabSpec, session: Session): Promise<string> {
  const address = `${gitlabApi(spec)}/repository/commits${spec.ref ? `/${encodeURIComponent(spec.ref)}` : ""}`;
  const client = await session.network.client(address);
  const text = await client.text(address, { auth: spec.auth, mayBeHidden: true });
  const reply = tryParseJson(text);
  const commit: unknown = Array.isArray(reply) ? reply[0] : reply;
  if (isObject(commit) && isFullSha(String(commit.id))) return String(commit.id);
  if (Array.isArray(reply)) throw unknownRef(spec, undefined);
  const what = /^\s*</.test(text) ? "a web page, perhaps a sign-in page," : "something else";
  throw new HxlockError(`${address} sent ${what} in place of a commit.`, {
    hint: `Check that this is a GitLab server. If the project is private, ${signInHint(address)}.`,
  });
}

/** A deploy token, or one that may only read repositories, opens git and not the API. */
async function isOpenToGitAlone(spec: GitlabSpec, session: Session, refusal: unknown): Promise<boolean> {
  if (!isKind(refusal, "denied", "not-found")) return false;
  if (!spec.auth && !(await (await session.network.credentials()).hasLogin(cloneUrl(spec)))) return false;
  return Boolean(await fetchRefs(spec, session, 0).catch(() => undefined));
}

export const gitlabSource: Source<GitlabSpec> = {
  async resolve(spec, context) {
    const { session } = context;
    if (isFullSha(spec.ref)) return { exact: spec };
    // Only the list of refs tells a branch from a tag. A short sha needs the API, and so may a token.
    const refs = spec.ref ? await fetchRefs(spec, session, 0).catch(() => undefined) : undefined;
    const named = refs && resolveRef(spec, refs);
    if (named) return named;
    try {
      const sha = await findCommit(spec, session);
      const isShortSha = mayBeSha(spec.ref) && sha.startsWith(String(spec.ref).toLowerCase());
      return { exact: { ...spec, ref: sha }, follow: isShortSha ? undefined : (spec.ref ?? "HEAD") };
    } catch (error) {
      if (await isOpenToGitAlone(spec, session, error)) {
        const { exact, ...known } = await (await import("./git/source.ts")).gitSource.resolve(cloneOf(spec), context);
        return { ...known, exact: { ...spec, ref: exact.ref } };
      }
      throw refs && isKind(error, "not-found") ? unknownRef(spec, refs) : error;
    }
  },

  async fetch(exact, context, task) {
    try {
      return await stageUrl(context, formatSpec(exact), { task, auth: exact.auth, mayBeHidden: true });
    } catch (error) {
      if (!(await isOpenToGitAlone(exact, context.session, error))) throw error;
      return (await import("./git/source.ts")).stageCommit(cloneOf(exact), context, "archive");
    }
  },
};
