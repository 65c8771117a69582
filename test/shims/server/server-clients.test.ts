import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { type Project, program, systemHaxe, World } from "../../support/index.ts";
import {
  freePort,
  isAlive,
  isListening,
  mainClass,
  PATIENTLY,
  PRINT_PID,
  pidIn,
  vendored,
} from "../../support/shims.ts";
import { startListening } from "./editor.ts";

let world: World;
beforeAll(async () => {
  world = await World.start();
});
afterAll(() => world.close());

const FILES = { ...vendored("foo"), ...program("foo") };
const BUILT = { code: 0, stdout: "foo@1.0.0\n", stderr: "" };

test("--connect builds through a stock server, which never sees --haxe-version", async () => {
  const project = world.project(FILES);
  const port = await freePort();
  const { haxe, env } = systemHaxe();
  onTestFinished(project.with({ env }).spawnProgram(haxe, "--wait", String(port)).killTree);
  await expect.poll(() => isListening(port), PATIENTLY).toBe(true);
  const args = ["--connect", String(port), "--haxe-version", world.haxeVersion, "build.hxml"];

  expect(await project.haxe(...args)).toEqual(BUILT);
  expect((await project.haxe(...args, "--next", "build.hxml")).stdout).toBe(BUILT.stdout.repeat(2));
});

test("our server builds for our client, the stock one and lix's, and frees its port", async () => {
  const project = world.project(FILES);
  const { server, port } = await startListening(project);
  const args = ["--connect", String(port), "build.hxml"];

  expect(await project.haxe(...args)).toEqual(BUILT);
  expect((await project.haxe(...args, "--next", "build.hxml")).stdout).toBe(BUILT.stdout.repeat(2));
  expect(await project.stock.haxe(...args)).toEqual(BUILT);
  expect(await project.oracle.haxe(...args)).toEqual(BUILT);
  const failed = await project.stock.haxe("--connect", String(port), "-lib", "nope");
  expect([failed.code, failed.stderr]).toEqual([1, expect.stringContaining("nope is not locked")]);

  server.child.kill();
  await server.result;
  expect(await isListening(port)).toBe(false);
});

test("one server answers several projects at once, while a silent client holds a connection", async () => {
  const first = world.project(FILES);
  const second = world.project({ ...FILES, ...vendored("foo", [], {}, "2.0.0") });
  const { port } = await startListening(first);
  const silent = connect(port, "127.0.0.1").on("error", () => silent.destroy());
  onTestFinished(() => void silent.destroy());

  const builds = [first, second, first].map((project) => project.stock.haxe("--connect", String(port), "build.hxml"));

  expect((await Promise.all(builds)).map(({ stdout }) => stdout)).toEqual([1, 2, 1].map((n) => `foo@${n}.0.0\n`));
});

test.runIf(process.platform === "linux")(
  "it listens on 127.0.0.1 alone unless a host is given, and -v says where (needs 127.0.0.2)",
  async () => {
    const project = world.project();
    const [plain, named] = [await freePort(), await freePort()];
    await project.spawn("haxe", "-v", "--wait", `${plain}`).waitForOutput(`Waiting on 127.0.0.1:${plain}\n`);
    await project.spawn("haxe", "-v", "--wait", `127.0.0.2:${named}`).waitForOutput(`Waiting on 127.0.0.2:${named}\n`);

    expect([await isListening(plain), await isListening(plain, "127.0.0.2")]).toEqual([true, false]);
    expect(await isListening(named, "127.0.0.2")).toBe(true);
  },
);

test("a port in use, a bad address and an absent editor are explained", async () => {
  const project = world.project();
  const taken = createServer().listen(0, "127.0.0.1");
  await once(taken, "listening");
  const port = String((taken.address() as AddressInfo).port);

  const inUse = await project.haxe("--wait", port);
  await new Promise((closed) => taken.close(closed));
  const absent = await project.haxe("--server-connect", port);
  const malformed = await project.haxe("--wait", "70000");

  expect([inUse.code, absent.code, malformed.code]).toEqual([1, 1, 1]);
  expect(inUse.stderr).toContain("the port is in use");
  expect(absent.stderr).toContain(`Could not connect to 127.0.0.1:${port}`);
  expect(malformed.stderr).toContain("--wait needs [HOST:]PORT");
});

test("a build's output reaches the client while the build runs", async () => {
  const body = 'Sys.println("début"); while (!sys.FileSystem.exists("go")) Sys.sleep(0.02); Sys.println("end");';
  const project = world.project(mainClass("Main", body));
  const { port } = await startListening(project);
  const client = project.spawn("haxe", "--connect", String(port), "--run", "Main");

  await client.waitForOutput("début\n");
  project.write({ go: "" });

  expect(await client.result).toEqual({ code: 0, stdout: "début\nend\n", stderr: "" });
});

test("a build that prints without end is stopped once its client has gone", async () => {
  const project = world.project({
    ...FILES,
    ...mainClass("Loop", 'while (true) { Sys.println("x"); Sys.sleep(0.01); }'),
  });
  const { port } = await startListening(project);
  const client = project.spawn("haxe", "--connect", String(port), "--run", "Loop");
  await client.waitForOutput("x\n");

  client.killTree();

  expect(await project.stock.haxe("--connect", String(port), "build.hxml")).toEqual(BUILT);
});

test("each project keeps its compiler, and a fifth takes the place of the one unused for longest", async () => {
  const create = () => world.project(mainClass("Pid", PRINT_PID));
  const [first, second] = [create(), create()];
  const { port } = await startListening(first);
  const pidFor = async (project: Project) =>
    pidIn((await project.stock.haxe("--connect", String(port), "--run", "Pid")).stdout);
  const [kept, oldest] = [await pidFor(first), await pidFor(second)];

  expect([await pidFor(second), await pidFor(first)]).toEqual([oldest, kept]);
  for (const project of [create(), create(), create()]) await pidFor(project);

  await expect.poll(() => isAlive(oldest), PATIENTLY).toBe(false);
  expect(await pidFor(first)).toBe(kept);
});

test("a server starts although HAXE_COMPILATION_SERVER names it", async () => {
  const port = await freePort();
  const project = world.project(FILES).with({ env: { HAXE_COMPILATION_SERVER: String(port) } });
  await project.spawn("haxe", "-v", "--wait", String(port)).waitForOutput("Waiting on");

  expect(await project.haxe("build.hxml")).toEqual(BUILT);
});

test("a server ends with the launcher that started it", async () => {
  const port = await freePort();
  const project = world.project();
  const folder = (await project.hxlock("shims")).stdout.trim();
  const launcher = project.spawnProgram(`${folder}/haxe`, "-v", "--wait", String(port));
  onTestFinished(launcher.killTree);
  await launcher.waitForOutput("Waiting on");

  launcher.child.kill("SIGKILL");

  await expect.poll(() => isListening(port), PATIENTLY).toBe(false);
});
