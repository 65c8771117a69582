import fc from "fast-check";
import { expect, test } from "vitest";
import { HxlockError } from "../../../src/base/errors.ts";
import { parseAdvertisement, parseRefLines, resolveRef } from "../../../src/sources/git/refs.ts";

const SEEDED = { seed: 20_240_603, numRuns: 1000 };

const sha = fc.stringMatching(/^[1-9a-f][0-9a-f]{39}$/);
const refs = fc.uniqueArray(
  fc.record({
    name: fc.stringMatching(/^refs\/(heads|tags|pull)\/[a-zé日0-9.-]{1,8}(\/[a-z]{1,3})?$/),
    commit: sha,
    tagObject: fc.option(sha),
  }),
  { selector: ({ name }) => name },
);

const packet = (line: string) => (Buffer.byteLength(line) + 4).toString(16).padStart(4, "0") + line;

function advertise(listed: { name: string; commit: string; tagObject: string | null }[]): Buffer {
  const lines = listed.flatMap(({ name, commit, tagObject }) =>
    tagObject ? [`${tagObject} ${name}`, `${commit} ${name}^{}`] : [`${commit} ${name}`],
  );
  const [first = `${"0".repeat(40)} capabilities^{}`, ...rest] = lines;
  const packets = [`${first}\0ofs-delta symref=HEAD:refs/heads/main`, ...rest].map((line) => packet(`${line}\n`));
  return Buffer.from(`${packet("# service=git-upload-pack\n")}0000${packets.join("")}0000`);
}

test("an advertisement gives each ref's commit, and never a tag object", () => {
  fc.assert(
    fc.property(refs, (listed) => {
      const expected = new Map(listed.map(({ name, commit }) => [name, commit]));
      expect(parseAdvertisement(advertise(listed), "address")).toEqual(expected);
    }),
    SEEDED,
  );
});

test("any bytes give refs or an HxlockError", () => {
  const damaged = fc
    .tuple(refs.map(advertise), fc.nat(300), fc.uint8Array({ maxLength: 6 }))
    .map(([whole, at, inserted]) => Buffer.concat([whole.subarray(0, at), inserted, whole.subarray(at + 4)]));
  const isHandled = (bytes: Uint8Array) => {
    try {
      return [...parseAdvertisement(Buffer.from(bytes), "address").values()].every((commit) => commit.length === 40);
    } catch (error) {
      return error instanceof HxlockError;
    }
  };
  fc.assert(fc.property(fc.oneof(damaged, fc.uint8Array()), isHandled), SEEDED);
});

test("a tag wins over a branch of the same name, unless the branch is named in full", () => {
  const known = new Map([
    ["refs/heads/v1", "branch"],
    ["refs/tags/v1", "tag"],
  ]);
  const commitOf = (ref: string) => resolveRef({ kind: "github", project: "o/r", ref }, known)?.exact.ref;

  expect(["v1", "heads/v1", "refs/heads/v1", "v2"].map(commitOf)).toEqual(["tag", "branch", "branch", undefined]);
});

test("a repository in the SHA-256 format is named as such", () => {
  expect(() => parseRefLines([`${"a".repeat(64)}\tHEAD`])).toThrow("SHA-256 format");
});
