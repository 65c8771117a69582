import { combineErrors } from "../base/errors.ts";
import { forgoRecord } from "../base/inputs.ts";
import type { Exit } from "../base/process/child.ts";
import type { Session } from "../project/session.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printForTools, printLines } from "../terminal/output.ts";
import { compilerVersion } from "../toolchain/compiler-version.ts";
import { expandBuild, toTokens } from "../workflows/build/expand-build.ts";
import { awaitsCompiler, ensureToolchain } from "../workflows/restore/on-demand.ts";

async function showVersion(session: Session): Promise<void> {
  const { host, scope } = session;
  const { origin, haxe, version, std } = await ensureToolchain(session);
  const asked = origin === "downloaded" ? undefined : compilerVersion(host, scope.root, { version, haxe });
  printLines([`-D haxe-ver=${asked ?? version}`, ...(std ? [`-cp ${std}`] : [])]);
}

async function installLibraries(session: Session, silent: boolean): Promise<void> {
  const { TerminalReporter } = await import("../terminal/reporter.ts");
  const { download } = await import("../workflows/restore/download.ts");
  const reporter = new TerminalReporter(session.host, silent);
  const { failures } = await download(session.with({ reporter }), { librariesOnly: true });
  if (failures.length > 0) throw combineErrors(`${failures.length} libraries could not be downloaded`, failures);
}

/** The three words that lix's shim takes after `--run`. */
export async function runExtension(session: Session, name: string, args: string[], cwd: string): Promise<Exit> {
  if (name === "show-version") await showVersion(session);
  else if (name === "install-libs") await installLibraries(session, args.includes("--silent"));
  else {
    // The output repeats the arguments, which may hold a secret.
    forgoRecord();
    // The arguments are of use without a compiler too, and few depend on its version.
    if (awaitsCompiler(session)) await ensureToolchain(session).catch(() => undefined);
    const build = await expandBuild(session, toTokens(args), cwd);
    printForTools([...build.args, ...build.program]);
  }
  return SUCCESS;
}
