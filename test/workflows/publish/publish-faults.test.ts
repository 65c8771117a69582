import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import type { Fault } from "../../../fixtures/servers/faults.ts";
import { isCall, isUpload, ok, zip } from "../../support/index.ts";
import { authorsProject, widget } from "../../support/publishing.ts";
import { onPosix } from "../../support/shims.ts";

const lastStep = isCall("processSubmit");
const large = () => widget("1.0.0", {}, { "asset.bin": randomBytes(3_000_000) });

test("a cut upload starts again under a new id, and is published once", async () => {
  const { world, ci } = await authorsProject(large());
  world.haxelib.cutUploads(0.1, 0.9);

  const { stderr } = await ok(ci.hxlock("publish", "--yes"));

  expect(stderr.match(/The upload broke off, and starts again/g)).toHaveLength(2);
  expect(stderr).toContain("Uploaded widget 1.0.0 (3.0 MB)");
  expect(world.haxelib.received(isCall("getSubmitId"))).toHaveLength(3);
  expect([world.haxelib.submitted, world.haxelib.received(lastStep).length]).toEqual([["widget@1.0.0"], 1]);
});

test("an upload that is always cut publishes nothing, and the next run succeeds", async () => {
  const { world, ci } = await authorsProject(large());
  world.haxelib.cutUploads(0.4, 0.4, 0.4, 0.4, 0.4);

  const { code, stderr } = await ci.hxlock("publish", "--yes");

  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining("error: The upload broke off, and nothing was published"),
  ]);
  expect(world.haxelib.received(lastStep)).toEqual([]);
  await ok(ci.hxlock("publish", "--yes"));
  expect(world.haxelib.submitted).toEqual(["widget@1.0.0"]);
});

test.each<[string, Fault, string]>([
  ["a part of it arrives", { body: "File #1001 accepted : 10 bytes written" }, "received 10 of"],
  ["the server crashes", { body: "Uncaught exception - Maximum POST data exceeded" }, "Maximum POST data exceeded"],
  ["it is too large", 413, "larger than the server takes"],
  ["a web page answers", { body: "<!DOCTYPE html>" }, "did not answer as a Haxelib server that takes uploads"],
])("no last step follows an upload if %s", async (_, fault, message) => {
  const { world, ci } = await authorsProject();
  world.haxelib.failAlways(isUpload, fault);

  const { code, stderr } = await ci.with({ env: { HXLOCK_RETRIES: "0" } }).hxlock("publish", "--yes");

  expect([code, stderr]).toEqual([1, expect.stringMatching(`nothing was published: .*${message}`)]);
  expect(world.haxelib.received(lastStep)).toEqual([]);
});

const LOST: [string, Exclude<Fault, string | number>][] = [
  ["a reset", { reset: true }],
  ["a gateway's timeout", { status: 504 }],
  ["a rate limit", { status: 429, retryAfter: 0 }],
  ["a demand for a login", { status: 401 }],
  ["a redirect to the same address", { status: 307, redirect: "/api/3.0/index.n" }],
  ["half a reply", { status: 200, body: "hxry30:Version", cutAt: 0.5 }],
  ["a web page", { body: "<html>Busy</html>" }],
];

test.each([...LOST, ["a complaint about a repeated step", { body: "hxrxy7:Invalid" }]] as typeof LOST)(
  "when %s takes the place of the last reply, publish finds the release and repeats nothing",
  async (_, fault) => {
    const { world, ci } = await authorsProject();
    world.haxelib.fail(lastStep, { ...fault, afterHandling: true });

    const { stderr } = await ok(ci.hxlock("publish", "--yes"));

    expect(stderr).toMatch(/warning: The last step seemed to fail, but the registry has the release.*Published/s);
    expect([world.haxelib.submitted, world.haxelib.received(lastStep).length]).toEqual([["widget@1.0.0"], 1]);
  },
);

test.each(LOST)("when the last step meets %s and has no effect, it is not sent again", async (_, fault) => {
  const { world, ci } = await authorsProject();
  world.haxelib.fail(lastStep, fault);
  // With this login to try first, an ordinary request would have a second try without it.
  const url = world.haxelib.url.replace("//", "//gate:keeper@");

  const { code, stderr } = await ci.hxlock("publish", "--yes", "--haxelib-url", url);

  expect([code, stderr]).toEqual([1, expect.stringMatching(/may or may not be published.*doesn't list it yet/s)]);
  expect([world.haxelib.submitted, world.haxelib.received(lastStep).length]).toEqual([[], 1]);
});

test("a lost reply to an overwrite is not taken for success because the version is listed", async () => {
  const { world, ci } = await authorsProject();
  await ok(ci.hxlock("publish", "--yes"));
  ci.write({ "README.md": "New" });
  world.haxelib.fail(lastStep, "reset");

  const { code, stderr } = await ci.hxlock("publish", "--yes", "--overwrite");

  expect([code, stderr]).toEqual([1, expect.stringMatching(/may or may not be published.*serves other files/s)]);
});

test("when the registry vanishes with the last reply, the next run tells that the release is there", async () => {
  const { world, ci } = await authorsProject();
  const outage = world.haxelib.waitForRequest(lastStep).then(() => world.haxelib.failAlways(isCall("infos"), 503));
  world.haxelib.fail(lastStep, { until: outage, afterHandling: true, reset: true });
  const hasty = ci.with({ env: { HXLOCK_RETRIES: "1" } });

  const lost = await hasty.hxlock("publish", "--yes");
  world.haxelib.heal();
  const again = await hasty.hxlock("publish", "--yes");

  expect([lost.code, lost.stderr]).toEqual([1, expect.stringMatching(/reply to the last step was lost.*failed too/s)]);
  expect(again.stderr).toContain("already published, with this very zip");
  expect([world.haxelib.submitted, world.haxelib.received(isUpload).length]).toEqual([["widget@1.0.0"], 1]);
});

test("the last step may take longer than other requests", async () => {
  const { world, ci } = await authorsProject();
  world.haxelib.fail(lastStep, { delayMs: 4000 });

  const { stderr } = await ok(ci.with({ env: { HXLOCK_TIMEOUT_MS: "2000" } }).hxlock("publish", "--yes"));

  expect(stderr).not.toContain("last step");
});

test.each([
  ["hxrxy18:Leave%20us%20alone", "Leave us alone"],
  ["hxrxcy11:haxe.io.Eofg", "haxe.io.Eof"],
])("the refusal %s is given in the registry's words", async (body, words) => {
  const { world, ci } = await authorsProject();
  world.haxelib.fail(lastStep, { body });

  const { code, stderr } = await ci.hxlock("publish", "--yes");

  expect([code, stderr]).toEqual([1, expect.stringContaining(`The registry refused widget 1.0.0: ${words}`)]);
});

test.each<[string, Fault, RegExp]>([
  ["another zip", { body: zip(widget("0.9.0")) }, /is published, but the registry serves another zip/],
  ["nothing", 404, /is published, but could not be downloaded for the check/],
])("a download that gives %s fails the command, unless it mends in time", async (_, fault, message) => {
  const { world, ci } = await authorsProject();
  world.haxelib.files.fail("1,0,0", fault, fault);
  world.haxelib.files.failAlways("1,1,0", fault);

  await ok(ci.hxlock("publish", "--yes"));
  ci.write(widget("1.1.0"));
  const { code, stderr } = await ci.hxlock("publish", "--yes");

  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(world.haxelib.submitted).toEqual(["widget@1.0.0", "widget@1.1.0"]);
});

test.each([
  ["\r", 0],
  ["\r\n", 0],
  ["x\r\n", 1],
])("the real server may store a line break after the zip: %j gives the exit code %i", async (surplus, code) => {
  const { world, ci } = await authorsProject();
  await ok(ci.hxlock("pack"));
  const packed = readFileSync(ci.path("widget-1.0.0.zip"));
  world.haxelib.files.failAlways("", { body: Buffer.concat([packed, Buffer.from(surplus)]) });

  expect((await ci.hxlock("publish", "--yes")).code).toBe(code);
});

test.runIf(onPosix)("Ctrl-C in the last step says that the release may be out", async () => {
  const { world, ci } = await authorsProject();
  world.haxelib.fail(lastStep, "stall");
  const running = ci.spawn("hxlock", "publish", "--yes");

  await world.haxelib.waitForRequest(lastStep);
  running.child.kill("SIGINT");

  expect((await running.result).stderr).toContain("Interrupted in the last step, so widget 1.0.0 may be published");
});

test("a zip over 256 MB is refused by the dry run", async () => {
  const { ci } = await authorsProject(widget("1.0.0", {}, { "film.mp4": randomBytes(257 * 1024 * 1024) }));

  const { code, stderr } = await ci.hxlock("publish", "--dry-run");

  expect([code, stderr]).toEqual([1, expect.stringContaining("more than 256 MB")]);
});
