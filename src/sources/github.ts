import { HxlockError, isKind } from "../base/errors.ts";
import { tryParseObject } from "../base/json/parse.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { stageUrl } from "../cache/stage.ts";
import { GITHUB_API_URL, GITHUB_URL } from "../net/endpoints.ts";
import type { Session } from "../project/session.ts";
import { type GithubSpec, isFullSha, mayBeSha } from "../spec/spec.ts";
import { fetchRefs, type Refs, resolveRef, unknownRef } from "./git/refs.ts";
import type { Source } from "./source.ts";

export async function listGithubRefs(spec: GithubSpec, session: Session): Promise<Refs> {
  try {
    return await fetchRefs(spec, session);
  } catch (error) {
    // GitHub gives one answer for a private repository and a missing one.
    if (!isKind(error, "not-found") && !(isKind(error, "denied") && error.message.includes(" 401"))) throw error;
    throw new HxlockError(`The GitHub repository ${spec.project} does not exist, or is private (${error.message})`, {
      kind: error.kind,
      hint: error.hint,
    });
  }
}

async function expandShortSha(spec: GithubSpec, session: Session): Promise<string | undefined> {
  const address = `${GITHUB_API_URL}/repos/${spec.project}/commits/${spec.ref}`;
  const client = await session.network.client(address);
  try {
    const headers = { accept: "application/vnd.github.sha" };
    const reply = (await client.text(address, { headers, auth: spec.auth, mayBeHidden: true })).trim();
    return [reply, String(tryParseObject(reply).sha)].find(isFullSha);
  } catch (error) {
    if (isKind(error, "not-found")) return undefined;
    throw error;
  }
}

/** GitHub answers 404 for a lost commit too, where a token would not help. */
async function explainMissingArchive(exact: GithubSpec, session: Session, error: HxlockError): Promise<HxlockError> {
  const isPublic = error.kind === "not-found" && (await fetchRefs(exact, session, 0).catch(() => undefined));
  if (!isPublic) return error;
  return new HxlockError(`${error.message} The repository exists, but has no such commit.`, {
    kind: "not-found",
    hint: `Check the commit, which a force push may have removed. To pin the newest one: hxlock install ${quoteForDisplay(`gh:${exact.project}`)}`,
  });
}

export const githubSource: Source<GithubSpec> = {
  async resolve(spec, { session }) {
    if (isFullSha(spec.ref)) return { exact: spec };
    const refs = await listGithubRefs(spec, session);
    const named = resolveRef(spec, refs);
    if (named) return named;
    const sha = mayBeSha(spec.ref) ? await expandShortSha(spec, session) : undefined;
    if (!sha) throw unknownRef(spec, refs);
    return { exact: { ...spec, ref: sha } };
  },

  async fetch(exact, context, task) {
    const ref = encodeURI(exact.ref ?? "HEAD");
    const address = `${GITHUB_URL}/${exact.project}/archive/${ref}.tar.gz`;
    try {
      return await stageUrl(context, address, { task, auth: exact.auth });
    } catch (error) {
      if (!isKind(error, "not-found", "denied")) throw error;
      // Only the API serves the archives of a private repository to a token.
      const credentials = await context.network.credentials();
      if (!exact.auth && !(await credentials.hasLogin(address)))
        throw await explainMissingArchive(exact, context.session, error);
      const apiAddress = `${GITHUB_API_URL}/repos/${exact.project}/tarball/${ref}`;
      return stageUrl(context, apiAddress, { task, auth: exact.auth, mayBeHidden: true });
    }
  },
};
