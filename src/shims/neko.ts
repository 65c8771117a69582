import { findScope } from "../project/find-scope.ts";
import { runNeko } from "../workflows/build/run-library.ts";
import { runShim } from "./records/run-shim.ts";
import { shimSession } from "./shim-session.ts";

export function main(binDir: string): void {
  runShim(binDir, (host, args) => runNeko(shimSession(host, findScope(host, host.cwd, "query")), args, host.cwd));
}
