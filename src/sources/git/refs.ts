import { HxlockError } from "../../base/errors.ts";
import { didYouMean } from "../../base/suggest.ts";
import { ANONYMOUS_LIMIT, signInHint } from "../../net/explain.ts";
import type { Session } from "../../project/session.ts";
import { isValidRef } from "../../spec/parse-spec.ts";
import { cloneUrl, describeSpec, type RepositorySpec } from "../../spec/spec.ts";
import type { Resolved } from "../source.ts";

/** The commit of each ref, by its full name. An annotated tag gives its commit, not the tag object. */
export type Refs = Map<string, string>;

/** Reads lines of `SHA NAME`, as `git ls-remote` prints them. */
export function parseRefLines(lines: readonly string[]): Refs {
  const refs: Refs = new Map();
  const peeled: [string, string][] = [];
  for (const line of lines) {
    if (/^[0-9a-f]{64}[ \t]/.test(line))
      throw new HxlockError("The repository is in git's SHA-256 format, which a lock file can't name.", {
        hint: "Install the library from an archive's URL, or link its folder as path:FOLDER.",
      });
    const [, sha, name] = /^([0-9a-f]{40})[ \t]([^\0\s]+)/.exec(line) ?? [];
    if (!sha || !name || /^0+$/.test(sha)) continue;
    if (name.endsWith("^{}")) peeled.push([name.slice(0, -3), sha]);
    else refs.set(name, sha);
  }
  for (const [name, sha] of peeled) refs.set(name, sha);
  return refs;
}

/** Reads the reply to `info/refs?service=git-upload-pack`: packets that start with their length in hex. */
export function parseAdvertisement(reply: Buffer, address: string): Refs {
  const lines: string[] = [];
  let position = 0;
  do {
    const digits = reply.toString("latin1", position, position + 4);
    const length = /^[0-9a-f]{4}$/.test(digits) ? Number.parseInt(digits, 16) : Number.NaN;
    if (!(length === 0 || (length >= 4 && position + length <= reply.length))) {
      const what = /^\s*</.test(digits) ? "a web page, perhaps a sign-in page," : "something else";
      throw new HxlockError(`${address} sent ${what} in place of a list of git refs.`, {
        hint: "Check the repository's address. If your network has a portal, sign in to it first.",
      });
    }
    lines.push(reply.toString("utf8", position + 4, position + length));
    position += Math.max(4, length);
  } while (position < reply.length);
  const refusal = lines
    .find((line) => line.startsWith("ERR "))
    ?.slice(4)
    .trim();
  if (refusal)
    throw new HxlockError(`${address} answered: ${refusal}`, {
      kind: "unreachable",
      hint: `Try again later, or ${signInHint(address)}.`,
    });
  return parseRefLines(lines);
}

const refsAddress = (spec: RepositorySpec): string => `${cloneUrl(spec)}/info/refs?service=git-upload-pack`;

/** Lists refs with one plain request, which needs no git and doesn't count against an API's rate limit. */
export async function fetchRefs(spec: RepositorySpec, session: Session, maxRetries?: number): Promise<Refs> {
  const address = refsAddress(spec);
  const client = await session.network.client(address);
  const isRateLimit = (reply: Buffer): boolean => ANONYMOUS_LIMIT.test(reply.toString("latin1"));
  return parseAdvertisement(
    await client.bytes(address, { auth: spec.auth, mayBeHidden: true, maxRetries, isRateLimit }),
    address,
  );
}

/** Whether the site is seen to open this repository to someone with no login. */
export async function isPublic(spec: RepositorySpec, session: Session): Promise<boolean> {
  const address = refsAddress(spec);
  // In version 2 the reply lists no refs.
  const options = { anonymous: true, maxRetries: 1, headers: { "git-protocol": "version=2" } };
  const asking = session.network.client(address).then((client) => client.bytes(address, options));
  return Boolean(await asking.catch(() => undefined));
}

export function namesUnder(refs: Refs, prefix: "refs/heads/" | "refs/tags/"): string[] {
  return [...refs.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
}

/** Pins a branch or tag. As in git, a tag wins over a branch of the same name. */
export function resolveRef<S extends RepositorySpec>(spec: S, refs: Refs): Resolved<S> | undefined {
  const ref = spec.ref ?? "HEAD";
  const name = [ref, `refs/${ref}`, `refs/tags/${ref}`, `refs/heads/${ref}`].find((candidate) => refs.has(candidate));
  if (name === undefined) {
    // In a page's URL, nothing shows where a branch such as feature/x ends and the subfolder starts.
    const [next, ...rest] = spec.subdir?.split("/") ?? [];
    if (!spec.ref || !next || !isValidRef(next)) return undefined;
    return resolveRef({ ...spec, ref: `${ref}/${next}`, subdir: rest.join("/") || undefined }, refs);
  }
  const exact = { ...spec, ref: refs.get(name) };
  return name.startsWith("refs/tags/") ? { exact, tag: name.slice("refs/tags/".length) } : { exact, follow: ref };
}

export function unknownRef(spec: RepositorySpec, refs: Refs | undefined): HxlockError {
  const repository = describeSpec({ ...spec, ref: undefined, subdir: undefined });
  const names = refs ? [...namesUnder(refs, "refs/heads/"), ...namesUnder(refs, "refs/tags/").reverse()] : [];
  const listed = names.length > 0 ? `It has ${names.slice(0, 15).join(", ")}${names.length > 15 ? ", …" : "."} ` : "";
  const problem = spec.ref ? `has no branch, tag or commit named ${spec.ref}` : "has no default branch";
  return new HxlockError(`${repository} ${problem}.`, {
    kind: "not-found",
    hint: `${didYouMean(spec.ref ?? "", names)}${listed}Name a branch, tag or commit after the #.`,
  });
}
