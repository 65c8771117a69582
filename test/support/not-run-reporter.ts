import type { Reporter, TestModule } from "vitest/node";
import { MISSING_PROGRAM } from "./programs.ts";

/** Lists the tests that lacked a program. With TEST_REQUIRE_PROGRAMS, any such test fails the run. */
export class NotRunReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    const notRun = modules.flatMap((module) =>
      [...module.children.allTests("skipped")].flatMap((test) => {
        const { note } = test.result();
        return note?.startsWith(MISSING_PROGRAM) ? [`  ${module.relativeModuleId} > ${test.fullName}: ${note}`] : [];
      }),
    );
    if (notRun.length === 0) return;
    console.log(["Not run:", ...notRun, "Install those programs to run them."].join("\n"));
    if (process.env.TEST_REQUIRE_PROGRAMS) {
      console.error("TEST_REQUIRE_PROGRAMS is set, so this run fails.");
      process.exitCode = 1;
    }
  }
}
