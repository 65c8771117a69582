import { findScope } from "../project/find-scope.ts";
import { runBin } from "../terminal/entry.ts";
import { runNeko } from "../workflows/build/run-library.ts";
import { shimSession } from "./shim-session.ts";

export function main(binDir: string): void {
  runBin(binDir, (host, args) => runNeko(shimSession(host, findScope(host, host.cwd, "query")), args, host.cwd));
}
