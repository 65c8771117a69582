import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { onTestFinished, type TestContext } from "vitest";
import { needsProgram } from "./programs.ts";
import { type Bin, binFolder, type Project } from "./project.ts";

/**
 * Closes the machine's root, with its cache, to writing, and gives a function that runs our bins.
 * Permissions don't hold for root, so there the folder goes to another user and the bins run without capabilities.
 */
export function closeRoot(context: TestContext, project: Project, bins = binFolder) {
  const { root } = project.machine;
  if (process.platform === "win32") context.skip("Windows has no such permissions");
  const isRoot = process.getuid?.() === 0;
  const launcher = isRoot ? [needsProgram(context, "setpriv"), "--bounding-set=-all", "--inh-caps=-all"] : ["env"];
  if (isRoot) execFileSync("chown", ["-hR", "65534:65534", root]);
  else {
    execFileSync("chmod", ["-R", "a-w", root]);
    onTestFinished(() => void execFileSync("chmod", ["-R", "u+w", root]));
  }
  const [command = "", ...flags] = launcher;
  return (bin: Bin, ...args: string[]) => project.run(command, ...flags, process.execPath, join(bins, bin), ...args);
}
