import { expect } from "vitest";
import { library, ok, type Project, type Result, type World } from "./index.ts";

/** Downloads end in any order, so their lines are left out. */
const isProgress = (line: string) => /^Downloaded (?!\d+ of )/.test(line);

/** A result as one text: stdout, then stderr with `! ` before each line, then an exit code other than 0. */
export function transcribe(world: World, { code, stdout, stderr }: Result): string {
  const messages = stderr.split("\n").filter((line) => line !== "" && !isProgress(line));
  const lines = [stdout.trimEnd(), ...messages.map((line) => `! ${line}`), code === 0 ? "" : `exit ${code}`];
  return mask(world, lines.filter(Boolean).join("\n"));
}

/** The real compiler's version differs between machines. Its mask is as wide, so that tables stay aligned. */
export function mask(world: World, text: string): string {
  return world
    .normalize(text)
    .replaceAll(world.haxeVersion, "<ver>")
    .replace(/tree-sha256:[0-9a-f]{64}/g, "tree-sha256:<hash>");
}

/** Runs hxlock in a project, and gives what it printed. */
export function speaker(world: World, project: Project): (...args: string[]) => Promise<string> {
  return async (...args) => transcribe(world, await project.hxlock(...args));
}

/** lix alone, with an empty cache, restores the project and builds a program that prints `ids`. */
export async function expectLixToBuild(project: Project, ...ids: string[]): Promise<Project> {
  const teammate = project.onAnotherMachine();
  await ok(teammate.oracle.lix("download"));
  await expectOutput(teammate.oracle.haxe("build.hxml"), ids);
  return teammate;
}

export async function expectToBuild(project: Project, ...ids: string[]): Promise<void> {
  await expectOutput(project.haxe("build.hxml"), ids);
}

async function expectOutput(build: Promise<Result>, ids: string[]): Promise<void> {
  const lines = (await ok(build)).stdout.trim().split(/\r?\n/);
  expect(lines.filter((line) => line !== "" && !line.includes("Using dev version"))).toEqual(ids);
}

/** web needs http and json, http needs core and so does json, and core needs bytes. */
export function publishStack(world: World): void {
  world.haxelib.publish(
    library("web", "1.0.0", { dependencies: { http: "", json: "" } }),
    library("http", "2.1.0", { dependencies: { core: "" } }),
    library("json", "0.4.0", { dependencies: { core: "" } }),
    library("core", "3.0.0", { dependencies: { bytes: "" } }),
    library("bytes", "1.0.0"),
  );
}

/** Runs each line as a command, and gives them all with what they printed. */
export async function converse(world: World, project: Project, ...lines: string[]): Promise<string> {
  const said: string[] = [];
  for (const line of lines)
    said.push(`$ hxlock ${mask(world, line)}`, await speaker(world, project)(...line.split(" ")));
  return said.filter(Boolean).join("\n");
}

export const CONFLICT = "<<<<<<< ours\n-D a=1\n=======\n-D a=2\n>>>>>>> theirs\n";

export const json = (value: unknown): string => JSON.stringify(value, null, 2);

/** Runs each fix as printed, in one shell, and then expects a clean bill of health from that shell. */
export async function expectFixesToWork(project: Project, command = "doctor"): Promise<void> {
  const findings: { fix: string }[] = JSON.parse((await project.hxlock(command, "--json")).stdout).problems;
  expect(findings).not.toEqual([]);
  const fixes = [...new Set(findings.map(({ fix }) => fix))];
  const { stdout, stderr } = await project.run("sh", "-c", [...fixes, "echo ---", `hxlock ${command}`].join("\n"));
  expect(stdout.split("---\n")[1], stderr).toBe("No problems found\n");
}

export const encode = (text: string, encoding: BufferEncoding | "utf16be"): Buffer =>
  encoding === "utf16be" ? Buffer.from(text, "utf16le").swap16() : Buffer.from(text, encoding);
