import { join, resolve } from "node:path";
import { captureChild } from "../../../base/child.ts";
import { mkdirSync, writeFileSync } from "../../../base/disk.ts";
import { combineErrors, HxlockError, usageError, withContext } from "../../../base/errors.ts";
import { makeTemporaryFolder } from "../../../base/files.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { count, splitLines } from "../../../base/text.ts";
import { extractArchive } from "../../../cache/extract.ts";
import { TreeWriter } from "../../../cache/tree-writer.ts";
import { formatHxml } from "../../../hxml/parse.ts";
import { Spool } from "../../../net/spool.ts";
import { HAXERC, type Haxerc } from "../../../project/haxerc.ts";
import { MANIFEST, readManifest } from "../../../project/manifest.ts";
import { Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { childEnvironment } from "../../../toolchain/environment.ts";
import { parseHaxeVersion } from "../../../toolchain/version.ts";
import { compilerArguments, compilerPath } from "../../build/compile.ts";
import { expandBuild, toTokens } from "../../build/expand-build.ts";
import { install } from "../../change/install.ts";
import { ensureToolchain } from "../../restore/on-demand.ts";
import { runShellStep } from "../../restore/shell-command.ts";
import type { Package } from "../pack.ts";
import { modulesOf } from "./modules.ts";

/** Nothing is written, so these need no more than the compiler. */
const TARGETS: Record<string, string[]> = {
  interp: ["--interp"],
  js: ["-js", "out.js"],
  hl: ["-hl", "out.hl"],
  cpp: ["-cpp", "out"],
  neko: ["-neko", "out.n"],
  python: ["-python", "out.py"],
  php: ["-php", "out"],
  lua: ["-lua", "out.lua"],
  swf: ["-swf", "out.swf"],
};
/** One has `sys` and the macro API, and the other the browser's. Most libraries compile for one of them. */
const USUAL_TARGETS = ["interp", "js"];
const SHOWN_LINES = 12;
const LIBRARY_FOLDER = "packed-library";

export interface TrialOptions {
  /** Each of them must compile. With none, one of the usual ones must. */
  targets: readonly string[];
  /** Modules and packages that are not compiled, unless another imports them. */
  skipped: readonly string[];
}

export function checkTargets(targets: readonly string[]): void {
  const known = Object.keys(TARGETS);
  const unknown = targets.find((target) => !known.includes(target));
  if (unknown !== undefined)
    throw usageError(
      `"${unknown}" is no target of --test.`,
      `${didYouMean(unknown, known)}It has ${known.join(", ")}.`,
    );
}

function chooseModules({ files, manifest }: Package, skipped: readonly string[]): string[] {
  const all = modulesOf(files, manifest.classPath);
  const covers = (name: string, module: string): boolean => `${module}.`.startsWith(`${name}.`);
  const unknown = skipped.find((name) => !all.some((module) => covers(name, module)));
  if (unknown !== undefined)
    throw usageError(
      `--skip ${unknown}: the library has no such module or package.`,
      `${didYouMean(unknown, all)}Write it as an import would.`,
    );
  const modules = all.filter((module) => !skipped.some((name) => covers(name, module)));
  if (modules.length > 0) return modules;
  throw new HxlockError("The zip has no module for --test to compile.", {
    hint: `Check that "classPath" in ${MANIFEST} is the folder in which the packages start.`,
  });
}

/** A project with the author's compiler and cache, and none of the author's libraries. */
function emptyProject(session: Session, dir: string): Session {
  const { scope } = session;
  const { version, integrity } = scope.config;
  const isPath = parseHaxeVersion(version).kind === "path";
  const haxerc: Haxerc = {
    version: isPath ? resolve(scope.dir, version) : version,
    resolveLibs: "scoped",
    libCache: scope.libCache,
    integrity,
  };
  mkdirSync(dir);
  writeFileSync(join(dir, HAXERC), JSON.stringify(haxerc));
  const host = { ...session.host, cwd: dir };
  return session.with({ host, scope: new Scope(host, dir) });
}

async function installZip(project: Session, { zip, manifest }: Package, dir: string): Promise<void> {
  const [blob, writer] = [new Spool(), new TreeWriter(dir, project.host)];
  blob.write(zip);
  await extractArchive(blob, writer, manifest.name);
  writer.finish(0);
  const request = { source: { kind: "path", path: dir }, requested: true } as const;
  const { failures } = await install(project, { kind: "sources", requests: [request] });
  if (failures.length > 0) throw combineErrors(`${count(failures.length, "step")} failed`, failures);
  // A link runs no hook, and a download would.
  const command = readManifest(dir)?.postDownload;
  const step = { subject: `the postDownload hook of ${manifest.name}`, cwd: dir, location: dir };
  if (command) await runShellStep(project, { ...step, command }, "Check that the zip has all that the hook needs.");
}

/** What the compiler says against these arguments, or undefined if they compile. */
async function complaints(project: Session, args: readonly string[]): Promise<string | undefined> {
  const { cwd } = project.host;
  const toolchain = await ensureToolchain(project);
  const expansion = await expandBuild(project, toTokens(args), cwd);
  writeFileSync(join(cwd, "build.hxml"), formatHxml(compilerArguments(project, toolchain, expansion)));
  const [file, env] = [await compilerPath(project, toolchain), await childEnvironment(project, toolchain)];
  const { code, stdout, stderr } = await captureChild({ file, args: ["build.hxml"], cwd, env });
  return code === 0 ? undefined : stderr.trim() || stdout.trim();
}

/** The first errors, with the library's files named as in the zip. */
function brief(output: string): string {
  const lines = splitLines(output)
    .filter((line) => !/: Warning :/.test(line))
    .map((line) => line.replace(new RegExp(`^(?:.*?[\\\\/])?${LIBRARY_FOLDER}[\\\\/]`), ""));
  const more = lines.length - SHOWN_LINES;
  return [...lines.slice(0, SHOWN_LINES), ...(more > 0 ? [`and ${count(more, "more line")}`] : [])].join("\n");
}

/** Installs the zip in an empty project, as its users will, and compiles its modules there. */
export async function tryPackage(
  session: Session,
  packed: Package,
  options: TrialOptions,
): Promise<{ modules: string[]; targets: readonly string[] }> {
  const modules = chooseModules(packed, options.skipped);
  const { dir, remove } = makeTemporaryFolder();
  try {
    const project = emptyProject(session, join(dir, "project"));
    await installZip(project, packed, join(dir, LIBRARY_FOLDER)).catch((error: unknown) => {
      throw withContext("The zip could not be installed in an empty project", error);
    });
    const isChosen = options.targets.length > 0;
    const failures: string[] = [];
    for (const target of isChosen ? options.targets : USUAL_TARGETS) {
      const args = ["-lib", packed.manifest.name, ...(TARGETS[target] ?? []), "--no-output", ...modules];
      const output = await complaints(project, args);
      if (output !== undefined) failures.push(`For ${target}:\n${brief(output)}`.replaceAll("\n", "\n  "));
      else if (!isChosen) return { modules, targets: [target] };
    }
    if (failures.length === 0) return { modules, targets: options.targets };
    throw new HxlockError(`The zip doesn't compile in an empty project.\n${failures.join("\n")}`, {
      hint: `Is a library missing from "dependencies" (hxlock install NAME --save), or a file from the zip (hxlock pack --list)?\nFor code that needs another target or an optional library, there are --target NAME and --skip MODULE.`,
    });
  } finally {
    remove();
  }
}
