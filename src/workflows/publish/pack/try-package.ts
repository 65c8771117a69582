import { join, resolve } from "node:path";
import { mkdirSync, writeFileSync } from "../../../base/disk.ts";
import {
  combineErrors,
  HxlockError,
  toHxlockError,
  usageError,
  withContext,
  withoutWaysRound,
} from "../../../base/errors.ts";
import { makeTemporaryFolder } from "../../../base/files.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { count } from "../../../base/text.ts";
import { extractArchive } from "../../../cache/archives/extract.ts";
import { TreeWriter } from "../../../cache/tree-writer.ts";
import { Spool } from "../../../net/spool.ts";
import { HAXERC, type Haxerc } from "../../../project/haxerc.ts";
import { MANIFEST, readManifest } from "../../../project/manifest.ts";
import { Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { parseHaxeVersion } from "../../../toolchain/version.ts";
import { install } from "../../change/install.ts";
import { runShellStep } from "../../restore/shell-command.ts";
import type { Package } from "../pack.ts";
import { type Complaint, compileModules } from "./compile-modules.ts";
import { modulesOf } from "./modules.ts";

/** One has `sys`, and the other the browser. Some modules compile only as a part of a macro. */
const USUAL_TARGETS = ["interp", "js", "macro"];
const SHOWN_LINES = 12;
const LIBRARY_FOLDER = "packed-library";

export interface TrialOptions {
  /** All modules must compile for each of them. With none, each module must compile for one of the usual ones. */
  targets: readonly string[];
  /** Modules and packages that are not compiled, unless another imports them. */
  skipped: readonly string[];
}

export interface Trial {
  compiled: string[];
  targets: Set<string>;
  /** The modules that are meant for other targets, or say with `#error` that they need more. */
  setAside: string[];
}

type Compile = (modules: readonly string[], target: string) => Promise<Complaint | undefined>;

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
  const { failures } = await install(project, [request]);
  if (failures.length > 0) throw combineErrors(`${count(failures.length, "step")} failed`, failures);
  // A link runs no hook, and a download would.
  const command = readManifest(dir)?.postDownload;
  const step = { subject: `the postDownload hook of ${manifest.name}`, cwd: dir, location: dir };
  if (command) await runShellStep(project, { ...step, command }, "Check that the zip has all that the hook needs.");
}

/** The first errors for each target, with the library's files named as in the zip. */
function failure(subject: string, complaints: readonly Complaint[]): HxlockError {
  const inLibrary = new RegExp(`^(?:.*?[\\\\/])?${LIBRARY_FOLDER}[\\\\/]`);
  const parts = complaints.map(({ target, lines }) => {
    const more = lines.length > SHOWN_LINES ? [`and ${count(lines.length - SHOWN_LINES, "more line")}`] : [];
    const shown = lines.slice(0, SHOWN_LINES).map((line) => line.replace(inLibrary, ""));
    return [`For ${target}:`, ...shown, ...more].join("\n  ");
  });
  return new HxlockError(`${subject} doesn't compile in an empty project.\n${parts.join("\n")}`, {
    hint: `Is a library missing from "dependencies" (hxlock install NAME --save), or a file from the zip (hxlock pack --list)?\nFor code that needs another target or an optional library, there are --target NAME and --skip MODULE.`,
  });
}

/** Each module that an error is in, and the others. Where none is named, halves. */
function divide(modules: readonly string[], complaints: readonly Complaint[]): string[][] {
  const files = complaints.map(({ file = "" }) => withForwardSlashes(file));
  const named = modules.filter((module) => files.some((file) => file.endsWith(`/${module.replaceAll(".", "/")}.hx`)));
  const others = modules.filter((module) => !named.includes(module));
  const half = Math.ceil(others.length / 2);
  if (named.length === 0) return [others.slice(0, half), others.slice(half)];
  return [...named.map((module) => [module]), others].filter((part) => part.length > 0);
}

/** Many libraries have a module or two for one target only, so those that fail together are tried apart. */
async function compileForAny(modules: readonly string[], compile: Compile, trial: Trial): Promise<Complaint[]> {
  const complaints: Complaint[] = [];
  for (const target of USUAL_TARGETS) {
    const complaint = await compile(modules, target);
    if (!complaint) {
      trial.compiled.push(...modules);
      trial.targets.add(target);
      return [];
    }
    complaints.push(complaint);
  }
  // That ordinary code fails as a macro says nothing.
  const telling = complaints.filter(({ target }) => target !== "macro");
  if (modules.length > 1) for (const part of divide(modules, complaints)) await compileForAny(part, compile, trial);
  else if (telling.every(({ isByDesign }) => isByDesign)) trial.setAside.push(...modules);
  else throw failure(modules.join(), telling);
  return telling;
}

async function compileAll(modules: string[], targets: readonly string[], compile: Compile): Promise<Trial> {
  const trial: Trial = { compiled: [], targets: new Set(targets), setAside: [] };
  if (targets.length === 0) {
    const complaints = await compileForAny(modules, compile, trial);
    if (trial.compiled.length === 0) throw failure("The zip", complaints);
    return trial;
  }
  const complaints: Complaint[] = [];
  for (const target of trial.targets) {
    const complaint = await compile(modules, target);
    if (complaint) complaints.push(complaint);
  }
  if (complaints.length > 0) throw failure("The zip", complaints);
  return { ...trial, compiled: modules };
}

/** Installs the zip in an empty project, as its users will, and compiles its modules there. */
export async function tryPackage(session: Session, packed: Package, options: TrialOptions): Promise<Trial> {
  const modules = chooseModules(packed, options.skipped);
  const { dir, remove } = makeTemporaryFolder();
  try {
    const project = emptyProject(session, join(dir, "project"));
    await installZip(project, packed, join(dir, LIBRARY_FOLDER)).catch((error: unknown) => {
      // Each user of the library would have to find a way round, so the author is offered none.
      throw withContext("The zip could not be installed in an empty project", withoutWaysRound(toHxlockError(error)));
    });
    const compile: Compile = (some, target) => compileModules(project, packed.manifest.name, some, target);
    return await compileAll(modules, options.targets, compile);
  } finally {
    remove();
  }
}
