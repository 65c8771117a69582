import { join, resolve } from "node:path";
import { writeFileSync } from "../../../base/disk.ts";
import { usageError } from "../../../base/errors.ts";
import { captureChild } from "../../../base/process/child.ts";
import { readFileSync } from "../../../base/reads.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { readText, splitLines } from "../../../base/text.ts";
import { formatHxml } from "../../../hxml/parse.ts";
import type { Session } from "../../../project/session.ts";
import { childEnvironment } from "../../../toolchain/environment.ts";
import { compilerArguments, compilerPath } from "../../build/compile.ts";
import { expandBuild, toTokens } from "../../build/expand-build.ts";
import { ensureToolchain } from "../../restore/on-demand.ts";

const MACRO_CLASS = "HxlockTrial";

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
  // Macros are the same on all targets, and the extraParams.hxml of a library for js may allow no other.
  macro: ["-js", "out.js", "--macro", `${MACRO_CLASS}.run()`],
};

export function checkTargets(targets: readonly string[]): void {
  const known = Object.keys(TARGETS);
  const unknown = targets.find((target) => !known.includes(target));
  if (unknown === undefined) return;
  throw usageError(`"${unknown}" is no target of --test.`, `${didYouMean(unknown, known)}It has ${known.join(", ")}.`);
}

/** Why some modules don't compile for a target. */
export interface Complaint {
  target: string;
  /** The compiler's output without its warnings. */
  lines: string[];
  /** Where its first error is. */
  file?: string;
  /** The code is meant for another target, or its own `#error` says what it needs. */
  isByDesign: boolean;
}

function readComplaint(target: string, output: string, cwd: string): Complaint {
  const lines = splitLines(output.trim()).filter((line) => !/(^|: )Warning :/.test(line));
  const [, path, line, message = ""] = /^(.+?):(\d+): (.*)/m.exec(lines.join("\n")) ?? [];
  const file = path && resolve(cwd, path);
  const source = splitLines((file && readText(file, readFileSync)) ?? "")[Number(line) - 1] ?? "";
  const isByDesign = /You cannot access the \w+ package/.test(message) || /#error\b/.test(source);
  return { target, lines, file, isByDesign };
}

/** Compiles modules of a locked library, and gives the complaint if that fails. */
export async function compileModules(
  project: Session,
  library: string,
  modules: readonly string[],
  target: string,
): Promise<Complaint | undefined> {
  const { cwd } = project.host;
  // A macro's modules are typed apart from the program's, and only an import brings one there.
  const imports = modules.map((module) => `import ${module};\n`).join("");
  if (target === "macro")
    writeFileSync(join(cwd, `${MACRO_CLASS}.hx`), `${imports}class ${MACRO_CLASS} { static function run() {} }\n`);
  const args = ["-lib", library, ...(TARGETS[target] ?? []), "--no-output", ...(target === "macro" ? [] : modules)];
  const toolchain = await ensureToolchain(project);
  const expansion = await expandBuild(project, toTokens(args), cwd);
  writeFileSync(join(cwd, "build.hxml"), formatHxml(compilerArguments(project, toolchain, expansion)));
  const [file, env] = [await compilerPath(project, toolchain), await childEnvironment(project, toolchain)];
  const { code, stdout, stderr } = await captureChild({ file, args: ["build.hxml"], cwd, env });
  return code === 0 ? undefined : readComplaint(target, stderr.trim() || stdout, cwd);
}
