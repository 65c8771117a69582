import type { TestContext } from "vitest";
import { findOnPath } from "../../fixtures/system-haxe.mjs";

export const MISSING_PROGRAM = "needs the program";

/** Gives the program's path. Where it is missing, the test ends here and is listed as not run. */
export function needsProgram(context: Pick<TestContext, "skip">, name: string): string {
  // Servers are in sbin, which only root has on PATH.
  return findOnPath(name, ["/usr/sbin"]) ?? context.skip(`${MISSING_PROGRAM} ${name}`);
}
