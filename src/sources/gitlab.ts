import { HxlockError, isKind } from "../base/errors.ts";
import { isObject, tryParseJson } from "../base/json.ts";
import { stageUrl } from "../cache/stage.ts";
import { signInHint } from "../net/explain.ts";
import type { Session } from "../project/session.ts";
import { fetchRefs, resolveRef, unknownRef } from "./git-refs.ts";
import type { Source } from "./source.ts";
import { formatSpec, type GitlabSpec, gitlabApi, isFullSha } from "./spec.ts";

async function findCommit(spec: GitlabSpec, session: Session): Promise<string> {
  const address = `${gitlabApi(spec)}/repository/commits${spec.ref ? `/${encodeURIComponent(spec.ref)}` : ""}`;
  const client = await session.network.client(address);
  const text = await client.text(address, { auth: spec.auth, mayBeHidden: true });
  const reply = tryParseJson(text);
  const commit: unknown = Array.isArray(reply) ? reply[0] : reply;
  if (isObject(commit) && isFullSha(String(commit.id))) return String(commit.id);
  if (Array.isArray(reply)) throw unknownRef(spec, undefined);
  throw new HxlockError(
    `${address} sent ${/^\s*</.test(text) ? "a web page, perhaps a sign-in page," : "something else"} in place of a commit.`,
    {
      hint: `Check that this is a GitLab server. If the project is private, ${signInHint(address)}.`,
    },
  );
}

export const gitlabSource: Source<GitlabSpec> = {
  async resolve(spec, { session }) {
    if (isFullSha(spec.ref)) return { pin: spec };
    // The API gives the commit. Only the list of refs tells a branch from a tag, and a token may not reach it.
    const refs = spec.ref ? fetchRefs(spec, session, 0).catch(() => undefined) : undefined;
    const sha = await findCommit(spec, session).catch(async (error: unknown) => {
      const known = await refs;
      throw known && isKind(error, "not-found") ? unknownRef(spec, known) : error;
    });
    const pin = { ...spec, ref: sha };
    if (spec.ref && sha.startsWith(spec.ref.toLowerCase())) return { pin };
    const tag = resolveRef(spec, (await refs) ?? new Map())?.tag;
    return tag ? { pin, tag } : { pin, follow: spec.ref ?? "HEAD" };
  },

  fetch: (pin, context, task) => stageUrl(context, formatSpec(pin), { task, auth: pin.auth, mayBeHidden: true }),

  folder: (pin, name, version) => [name, version, "gitlab", pin.ref ?? "HEAD"],
};
