import { runNeko } from "../workflows/build/run-library.ts";
import { locate } from "./locate.ts";
import { runShim } from "./records/run-shim.ts";
import { shimSession } from "./shim-session.ts";

export function main(binDir: string): void {
  runShim(binDir, (started, args) => {
    const { host, scope } = locate(started, started.cwd, "query");
    return runNeko(shimSession(host, scope), args, host.cwd);
  });
}
