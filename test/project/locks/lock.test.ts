import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../../src/base/encoding.ts";
import { HxlockError } from "../../../src/base/errors.ts";
import { downloadStep } from "../../../src/project/locks/directives.ts";
import { libraryLock } from "../../../src/project/locks/library-lock.ts";
import { parseLock, renderLock } from "../../../src/project/locks/lock.ts";
import { LockFile } from "../../../src/project/locks/lock-file.ts";
import { checkInnerPath } from "../../../src/spec/safe-text.ts";
import { createWorld, library, ok, zip } from "../../support/index.ts";
import { lines, onPosix } from "../../support/shims.ts";

const SEED = 20_261_223;
const INTO = "foo/1.0.0/haxelib";
const HOSTILE = [
  ..."\0\n\r\t \"'`$%;&|#=\\\u2028\uFEFF\uD800é",
  "# @install: touch MARK",
  "# @integrity:",
  "${X}",
  " && ",
  "\x1b[2J",
];

const words = fc.constantFrom("a", "b1", "src", "-D x", "x.y");
const textOf = (parts) =>
  fc
    .array(fc.oneof({ arbitrary: words, weight: 4 }, fc.constantFrom(...parts)), { minLength: 1, maxLength: 4 })
    .map((all) => all.join(""));
const hostile = textOf(HOSTILE);
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });

const contentOf = ({ base = "", classPath = "", postDownload, extraParams, runnable, hasNdll, ...marks }) => ({
  name: "foo",
  version: "1.0.0",
  location: `\${HAXE_LIBCACHE}/${INTO}`,
  install: downloadStep("haxelib:/foo#1.0.0", INTO),
  dependencies: [],
  library: {
    name: "foo",
    base: base && `${base}/`,
    classPath,
    packagePath: [],
    postDownload,
    extraParams,
    runnable,
    hasNdll,
  },
  ...marks,
});

/** Gives undefined for a value that is refused. */
function tryToRender(makeLock, ending = "\n") {
  try {
    const lock = makeLock();
    return { lock, text: renderLock(lock, "foo.hxml", ending) };
  } catch (error) {
    if (!(error instanceof HxlockError)) throw error;
    return undefined;
  }
}

test("what is rendered parses back to the same value, or is refused", () => {
  const counts = { written: 0, refused: 0 };
  const fields = fc.record({
    ...Object.fromEntries(
      ["base", "classPath", "postDownload", "extraParams", "follow", "tag", "subdir"].map((key) => [
        key,
        maybe(hostile),
      ]),
    ),
    integrity: maybe(fc.constant(`tree-sha256:${"a".repeat(64)}`)),
    requested: fc.constantFrom(true, undefined),
    runnable: fc.boolean(),
    hasNdll: fc.boolean(),
  });
  const readsBack = fc.property(fields, fc.constantFrom("\n", "\r\n"), (values, ending) => {
    const content = contentOf(values);
    const rendered = tryToRender(() => libraryLock(content), ending);
    counts[rendered ? "written" : "refused"]++;
    if (!rendered) return;
    const text = decodeText(Buffer.from(rendered.text));
    expect(parseLock(text)).toEqual({ lock: rendered.lock });
    expect(new LockFile("foo.hxml", text, undefined).classPaths[0]).toBe(
      `${content.location}/${content.library.base}${content.library.classPath}`,
    );
    expect(text).not.toContain("\0");
  });

  fc.assert(readsBack, { seed: SEED, numRuns: 5000 });
  expect(Math.min(counts.written, counts.refused)).toBeGreaterThan(1000);
});

test.runIf(onPosix)("lix reads the same download, hook and arguments from what is rendered", async () => {
  const world = await createWorld();
  const folders = textOf([..." '&;#=é(*", "$x", '"']);
  const fields = fc.record({
    base: folders,
    classPath: folders,
    follow: maybe(hostile),
    tag: maybe(hostile),
    extraParams: textOf([..." \n\"'#=é", "\n# @run: x"]).map((text) => `-D e=${text}`),
  });
  const rendered = fc.sample(fields, { seed: SEED, numRuns: 40 }).flatMap((values) => {
    const content = contentOf({ ...values, postDownload: 'echo ${DOWNLOAD_LOCATION} > "$HOME/where"', runnable: true });
    const checked = () => checkInnerPath(values.base + values.classPath, "a folder") && libraryLock(content);
    return tryToRender(checked) ? [{ ...values, ...tryToRender(checked) }] : [];
  });
  expect(rendered.length).toBeGreaterThan(15);

  for (const { base, text } of rendered.slice(0, 15)) {
    world.haxelib.publishArchive("foo", "1.0.0", zip({ ...library("foo"), [`${base}/file`]: "" }));
    const project = world.project({ "haxe_libraries/foo.hxml": text }, { machine: world.addMachine() });
    const resolved = async (haxe) =>
      lines((await ok(haxe("--run", "resolve-args", "-lib", "foo"))).stdout.replaceAll("//", "/"));

    await ok(project.oracle.lix("download"));

    expect(project.read(`${project.machine.home}/where`).replaceAll("//", "/"), text).toBe(
      `${project.machine.cache}/${INTO}/${base}\n`,
    );
    expect(await resolved(project.oracle.haxe), text).toEqual(await resolved(project.haxe));
  }
});
