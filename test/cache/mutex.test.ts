import { execFile, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { buildSync } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { SILENT_REPORTER } from "../../src/base/reporter.ts";
import { tryMutex, withMutex } from "../../src/cache/mutex.ts";
import { newOwnerName } from "../../src/cache/owner.ts";
import { writeFiles } from "../support/index.ts";

function setUp() {
  const dir = mkdtempSync(join(tmpdir(), "hxlock-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return { dir, lock: join(dir, "lock") };
}

function isFree(lock: string): boolean {
  const release = tryMutex(lock);
  release?.();
  return release !== undefined;
}

const [machine, , started] = newOwnerName().split("_");

test("a lock has one holder, and is gone after work that throws", async () => {
  const { lock } = setUp();

  const work = withMutex(lock, "it", SILENT_REPORTER, () => {
    throw new Error(`free: ${isFree(lock)}`);
  });

  await expect(work).rejects.toThrow("free: false");
  expect(existsSync(lock)).toBe(false);
});

test("the lock of a process that has ended is taken at once", () => {
  const { lock } = setUp();
  const { pid } = spawnSync(process.execPath, ["--version"]);
  writeFiles(lock, { [`${machine}_${pid}_${started}_0.owner`]: "", ".DS_Store": "" });

  expect(isFree(lock)).toBe(true);
});

test.runIf(process.platform === "linux")("a reused process id doesn't keep a lock alive (needs /proc)", () => {
  const { lock } = setUp();
  writeFiles(lock, { [`${machine}_${process.pid}_1_0.owner`]: "" });

  expect(isFree(lock)).toBe(true);
});

test("the lock of another machine holds until its heartbeat stops", () => {
  const { lock } = setUp();
  writeFiles(lock, { "elsewhere_1_1_0.owner": "" });
  expect(isFree(lock)).toBe(false);

  const earlier = new Date(Date.now() - 20_000);
  utimesSync(join(lock, "elsewhere_1_1_0.owner"), earlier, earlier);

  expect(isFree(lock)).toBe(true);
});

test.runIf(process.platform === "linux")("a clone's process id is not looked up on this machine (needs /proc)", () => {
  const { lock } = setUp();
  const bootId = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").slice(0, 8);
  const { pid } = spawnSync(process.execPath, ["--version"]);
  writeFiles(lock, { [`${machine?.replace(bootId, "otherboot")}_${pid}_${started}_0.owner`]: "" });

  expect(isFree(lock)).toBe(false);
});

test("four processes that count under the lock lose no step", async () => {
  const { dir } = setUp();
  writeFiles(dir, { count: "0" });
  const contents = `
    import { readFileSync, writeFileSync } from "node:fs";
    import { withMutex } from "../../src/cache/mutex.ts";
    for (let step = 0; step < 50; step++) {
      await withMutex("lock", "count", { info() {} }, async () => {
        const count = Number(readFileSync("count", "utf8"));
        await new Promise((resolve) => setTimeout(resolve, 1));
        writeFileSync("count", String(count + 1));
      });
    }`;
  const stdin = { contents, resolveDir: import.meta.dirname };
  buildSync({ stdin, bundle: true, platform: "node", format: "esm", outfile: join(dir, "count.mjs") });

  await Promise.all([1, 2, 3, 4].map(() => promisify(execFile)(process.execPath, ["count.mjs"], { cwd: dir })));

  expect(readFileSync(join(dir, "count"), "utf8")).toBe("200");
});
