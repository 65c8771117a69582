import fc from "fast-check";
import { expect, test } from "vitest";
import { HxlockError } from "../../src/base/errors.ts";
import { downloadStep, parseInstallStep } from "../../src/project/locks/directives.ts";
import { parseDependency, parseSpec } from "../../src/spec/parse-spec.ts";
import { describeSpec, formatSpec, type Spec } from "../../src/spec/spec.ts";

const SEEDED = { seed: 20_240_601, numRuns: 3000 };

const word = fc.stringMatching(/^[A-Za-z][A-Za-z0-9_-]{0,8}$/);
const path = (minLength: number, maxLength: number) =>
  fc.array(word, { minLength, maxLength }).map((parts) => parts.join("/"));
const optional = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined });
const host = fc.constantFrom("example.test", "code.example.test:8443", "[::1]:81");
const ref = optional(fc.oneof(path(1, 3), fc.stringMatching(/^[0-9a-f]{40}$/), fc.constant("v1.0.0+build")));

const specs: fc.Arbitrary<Spec> = fc.oneof(
  fc.record({
    kind: fc.constant("haxelib" as const),
    name: word,
    version: optional(fc.stringMatching(/^\d\.\d\.\d(-rc\.\d)?$/)),
    registry: optional(host.map((name) => `https://${name}/haxelib/`)),
    host: optional(host),
  }),
  fc.record({ kind: fc.constant("github" as const), project: path(2, 2), ref }),
  fc.record({
    kind: fc.constant("gitlab" as const),
    origin: fc.constantFrom("https://gitlab.com", "https://code.example.test", "http://localhost:81"),
    project: path(2, 4),
    ref,
  }),
  fc.record({
    kind: fc.constant("git" as const),
    remote: fc
      .tuple(
        fc.constantFrom("https://example.test/", "ssh://git@host:22/", "git@host:", "host:/", "file:///"),
        path(1, 3),
      )
      .map((parts) => parts.join("")),
    ref,
  }),
  fc.record({
    kind: fc.constant("http" as const),
    url: path(1, 3).map((name) => `https://example.test/${name}.zip?a=1`),
  }),
);

/** Random text rarely gets past the scheme, so most inputs are made of the pieces that sources have. */
const PIECES = [
  ..."/ // : # @ ? & % %2F %0A \\ . .. - .git ' \" $ ` [ ] = é".split(" "),
  ..."a b 1.0.0 github.com gitlab.com url= sha= path: token= /-/ tree api/v4/projects/a%2Fb/repository/archive.zip".split(
    " ",
  ),
  " ",
];
const START = ["", "haxelib:", "gh:", "gitlab:", "git:", "ssh://", "https://", "http://h/", "https://github.com/"];
const texts = fc.oneof(
  { weight: 1, arbitrary: fc.string({ unit: "binary" }) },
  {
    weight: 9,
    arbitrary: fc
      .tuple(
        fc.constantFrom(...START, "gh:a/b", "gitlab:a/b", "https://gitlab.com/"),
        fc.array(fc.constantFrom(...PIECES)),
      )
      .map(([start, pieces]) => start + pieces.join("")),
  },
);

function attempt(parse: () => Spec): Spec | undefined {
  try {
    return parse();
  } catch (error) {
    expect(error).toBeInstanceOf(HxlockError);
    expect((error as HxlockError).hint).toBeTruthy();
    return undefined;
  }
}

test("a source reads back as itself, both as it is locked and as it is shown", () => {
  const roundTrips = (spec: Spec) => {
    expect(parseSpec(formatSpec(spec))).toEqual(spec);
    expect(parseSpec(describeSpec(spec))).toEqual(spec);
  };
  fc.assert(fc.property(specs, roundTrips), SEEDED);
});

test("any text is an error with a hint, or a source that survives a lock file and means nothing to a shell", () => {
  const survives = (text: string) => {
    const spec = attempt(() => parseSpec(text));
    if (!spec) return;
    const locked = formatSpec(spec);
    expect(locked).not.toMatch(/["`$\\\r\n]/);
    const { text: line } = downloadStep(locked, "a/b");
    expect(parseInstallStep(line)).toMatchObject({ kind: "download", source: locked, into: "a/b" });
    expect(formatSpec(parseSpec(locked))).toBe(locked);
  };
  fc.assert(fc.property(texts, survives), { ...SEEDED, numRuns: 20_000 });
});

test("any value of a dependency is a source or an error with a hint", () => {
  fc.assert(
    fc.property(word, texts, (name, value) => void attempt(() => parseDependency(name, value))),
    SEEDED,
  );
});

test.each([
  ["foo@1.0.0", "haxelib:/foo#1.0.0"],
  ["https://lib.haxe.org/p/foo/", "haxelib:/foo"],
  ["https://lib.haxe.org/p/foo/1.0.0/", "haxelib:/foo#1.0.0"],
  ["https://lib.haxe.org/p/foo/1.0.0/download/", "https://lib.haxe.org/p/foo/1.0.0/download/"],
  ["gh://me:secret@github.com/o/r.git#v1", "gh://github.com/o/r#v1"],
  ["gh:o/r@v1", "gh://github.com/o/r#v1"],
  ["https://github.com/o/r/commit/abc1234", "gh://github.com/o/r#abc1234"],
  ["https://github.com/o/r/releases/download/v1/r.zip", "https://github.com/o/r/releases/download/v1/r.zip"],
  ["git@host:o/r.git", "git:git@host:o/r.git"],
  ["git+https://me:secret@host/r.git#main", "git:https://host/r.git#main"],
  ["https://host/r.git", "git:https://host/r.git"],
  ["git:\\\\server\\share", "git:file:////server/share"],
  ["git:C:\\work\\r", "git:C:/work/r"],
  ["https://host/a.zip?private_token=secret&v=1", "https://host/a.zip?v=1"],
])("%s is locked as %s", (typed, locked) => {
  expect(formatSpec(parseSpec(typed))).toBe(locked);
});

test.each(["git:--upload-pack=x", "git:ext::x", "git:ssh://-oX=y/r", "gh:o/r#--x", "gh:o/..", "gh:o/r#path:../x"])(
  "%s is refused",
  (typed) => {
    expect(() => parseSpec(typed)).toThrow(HxlockError);
  },
);
