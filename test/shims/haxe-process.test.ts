import { afterAll, beforeAll, expect, test } from "vitest";
import { type Running, systemHaxe, World } from "../support/index.ts";
import { AWKWARD_ARGUMENTS, isAlive, mainClass, onPosix, PATIENTLY, PRINT_PID, pidIn } from "../support/shims.ts";

let world: World;
beforeAll(async () => {
  world = await World.start();
});
afterAll(() => world.close());

test("stdin, both output streams and the exit code pass through", async () => {
  const body = 'Sys.print(Sys.stdin().readAll().toString()); Sys.stderr().writeString("oh"); Sys.exit(42);';
  const project = world.project(mainClass("Main", body)).with({ input: "one\ntwo" });

  expect(await project.haxe("--run", "Main")).toEqual({ code: 42, stdout: "one\ntwo", stderr: "oh" });
});

test("the arguments after --run belong to the program", async () => {
  const project = world.project({ ...mainClass("Main", "Sys.print(haxe.Json.stringify(Sys.args()));"), "x.hxml": "" });
  const args = [...AWKWARD_ARGUMENTS, "--next", "--wait", "--haxe-version"];

  expect(JSON.parse((await project.haxe("--run", "Main", ...args)).stdout)).toEqual(args);
});

test("a compile error reads as it does from the stock compiler", async () => {
  const project = world.project(mainClass("Main", "nope();"));

  const ours = await project.haxe("--run", "Main");

  expect(ours).toEqual(await project.stock.haxe("--run", "Main"));
  expect(ours.code).toBe(1);
});

test.runIf(onPosix).each(["SIGTERM", "SIGINT", "SIGHUP", "SIGUSR1", "SIGUSR2"] as const)(
  "%s has the same outcome as with the stock compiler (needs POSIX signals)",
  async (signal) => {
    const project = world.project(mainClass("Main", `${PRINT_PID} Sys.sleep(600);`));
    const { haxe, env } = systemHaxe();
    const interrupt = async (running: Running) => {
      await running.waitForOutput(/pid \d+\./);
      running.child.kill(signal);
      const { code, stdout } = await running.result;
      return { code, signal: running.child.signalCode, survived: isAlive(pidIn(stdout)) };
    };

    const [ours, stock] = await Promise.all([
      interrupt(project.spawn("haxe", "--run", "Main")),
      interrupt(project.with({ env }).spawnProgram(haxe, "--run", "Main")),
    ]);

    expect(ours).toEqual({ ...stock, survived: false });
  },
);

test.runIf(onPosix)("a long run doesn't outlive a shim that is killed outright (needs POSIX signals)", async () => {
  // The program waits until the shim has a second child, which is the watchdog.
  const watched = "while (Sys.command('test $(pgrep -P $(ps -o ppid= -p $PPID) | wc -l) -gt 1') != 0) Sys.sleep(0.05);";
  const body = `${watched.replaceAll("'", '"')} ${PRINT_PID} Sys.sleep(600);`;
  const running = world.project(mainClass("Main", body)).spawn("haxe", "--run", "Main");
  await running.waitForOutput(/pid \d+\./);

  running.child.kill("SIGKILL");

  const pid = pidIn((await running.result).stdout);
  await expect.poll(() => isAlive(pid), PATIENTLY).toBe(false);
});

test("an hxml file may hold more than a command line can", async () => {
  const project = world.project({
    ...mainClass("Main", 'Sys.print(haxe.macro.Compiler.getDefine("big").length + " " + Sys.args());'),
    "big.hxml": `-D big=${"x".repeat(200_000)}`,
  });

  expect(await project.haxe("big.hxml", "--run", "Main", "a")).toEqual({ code: 0, stdout: "200000 [a]", stderr: "" });
});
