import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { type Files, library, listFiles, type Project, type Result, under, type World } from "../support/index.ts";
import { lines, mainClass } from "../support/shims.ts";

/** `nick` is on no registry: it is only ever an alias. */
export const NAMES = ["base", "tool", "nick"];

/** A haxelib command, or `publish` or `push`, which stand for what the libraries' authors do meanwhile. */
export type Step = string[];

const PROBE = `import haxe.macro.Context;
class Probe {
  public static function show() {
    for (name in ${JSON.stringify(NAMES)}) Sys.println("probe " + name + "=" + Context.definedValue(name));
    for (file in ["Base.hx", "Tool.hx", "native/Native.hx"])
      Sys.println("probe " + haxe.Json.stringify(try sys.io.File.getContent(Context.resolvePath(file)) catch (_:Any) null));
  }
}`;

function runnable(name: "base" | "tool", version: string): Files {
  const ids = name === "tool" ? "Tool.id(), Base.id()" : "Base.id()";
  const script = `Sys.println("probe " + [${ids}, Sys.args()[0] == "name" ? Sys.getEnv("HAXELIB_RUN_NAME") : Sys.args()[0]]);`;
  return library(name, version, { dependencies: name === "tool" ? { base: "" } : {}, files: mainClass("Run", script) });
}

/** A build with a linked library also prints a reminder of that. */
const probed = ({ code, stdout }: Result) =>
  code === 0 ? ["works", ...lines(stdout).filter((line) => line.startsWith("probe "))].join("\n") : "fails";

/** hxlock keeps a checkout's files without git's own. */
const sourcesIn = (folder: string) => listFiles(folder).filter((file) => basename(file) !== ".git");

/** The defines, and for each class path the files in it with the version that they hold. */
function describePath({ code, stdout }: Result): string {
  if (code !== 0) return "fails";
  const describeFile = (folder: string, file: string) =>
    /"(.+@.+)"/.exec(readFileSync(join(folder, file), "utf8"))?.[1] ?? file;
  const describe = (line: string) =>
    line.startsWith("-") ? line : sourcesIn(line).map((file) => describeFile(line, file));
  return lines(stdout).flatMap(describe).join(" ");
}

/** What stock haxelib holds for a library. */
export interface StockState {
  current?: string;
  link?: string;
  has(version: string): boolean;
  isInSubfolder: boolean;
  isAtTag: boolean;
  /** What `dev NAME` or a failed `git` leaves of a library that is not installed. */
  isEmptyFolder: boolean;
}

/** One project for hxlock and one for the stock tools, which get the same commands. */
export class Twins {
  readonly ours: Project;
  readonly theirs: Project;
  /** The newest release of both `base` and `tool`. */
  newest = "2.0.0";
  private readonly repositories;
  private readonly placeholders: Record<string, string>;
  private readonly taggedCommit: string;
  private releaseCount = 0;

  constructor(private readonly world: World) {
    for (const version of ["1.0.0", "2.0.0"])
      world.haxelib.publish(runnable("base", version), runnable("tool", version));
    world.haxelib.publish(library("strict", "1.0.0", { dependencies: { base: "1.0.0" } }));

    const native = world.git.repository("native", { "Native.hx": "class Native {}" });
    const base = world.git.repository("base");
    const submodules = { "src/native": { url: native.url, commit: native.head } };
    const first = base.commit(runnable("base", "5.0.0"), { submodules });
    this.taggedCommit = base.commit(runnable("base", "5.1.0"));
    base.tag("v5.1.0");
    base.commit(runnable("base", "5.2.0"));
    base.commit(runnable("base", "6.0.0"), { branch: "next" });
    const tool = world.git.repository("tool", runnable("tool", "5.0.0"));
    const mono = world.git.repository("mono", under("libs/tool/", runnable("tool", "7.0.0")));
    this.repositories = { base, tool, mono };
    this.placeholders = { BASE_URL: base.url, TOOL_URL: tool.url, MONO_URL: mono.url, COMMIT: first };

    const files = {
      "Probe.hx": PROBE,
      ...under("work/base/", runnable("base", "9.0.0")),
      ...under("work/tool/", runnable("tool", "9.0.0")),
    };
    this.ours = world.project(files);
    this.theirs = world.project({ ...files, ".haxelib/": "" }, { scope: false });
  }

  /** Takes the step on both sides. */
  async take(step: Step): Promise<[ours: Result, theirs: Result] | undefined> {
    if (step[0] === "publish") return void this.publish();
    if (step[0] === "push") return void this.push();
    const args = step.map((word) => this.placeholders[word] ?? word);
    return Promise.all([
      this.ours.haxelib("--always", ...args),
      this.theirs.stock.haxelib("--always", "-R", `${this.world.haxelib.url}/`, ...args),
    ]);
  }

  /** Takes the step, and gives for each side how it ended and what each library is afterwards. */
  async outcomes(step: Step, names = NAMES): Promise<Record<string, unknown>[]> {
    const results = await this.take(step);
    if (!results) return [{}, {}];
    const sides = [this.ours, this.theirs.stock].map(async ({ haxelib }, index) => {
      const paths = await Promise.all(names.map(async (name) => [name, describePath(await haxelib("path", name))]));
      return { result: probed(results[index] as Result), ...Object.fromEntries(paths) };
    });
    return Promise.all(sides);
  }

  /** What the compiler sees of each library: for a teammate of ours, and under the stock tools. */
  async builds(): Promise<unknown[]> {
    const teammate = this.ours.onAnotherMachine();
    const sides = [teammate, this.theirs.stock].map(async ({ haxe }) => {
      const seen = [];
      for (const name of NAMES) seen.push(probed(await haxe("-lib", name, "--macro", "Probe.show()")));
      return seen;
    });
    return Promise.all(sides);
  }

  stockState(name = ""): StockState {
    const path = (file: string) => this.theirs.path(".haxelib", name, file);
    const read = (file: string) => (existsSync(path(file)) ? readFileSync(path(file), "utf8") : undefined);
    return {
      current: read(".current"),
      link: read(".dev"),
      has: (version) => existsSync(path(version.replaceAll(".", ","))),
      isInSubfolder: read(".dev")?.includes(".haxelib") ?? false,
      isAtTag: read("git/.git/HEAD")?.trim() === this.taggedCommit,
      isEmptyFolder: name !== "" && existsSync(path("")) && readdirSync(path("")).length === 0,
    };
  }

  private publish(): void {
    this.newest = `2.${++this.releaseCount}.0`;
    this.world.haxelib.publish(runnable("base", this.newest), runnable("tool", this.newest));
  }

  private push(): void {
    const { base, tool, mono } = this.repositories;
    const count = ++this.releaseCount;
    base.commit(runnable("base", `5.2.${count}`));
    base.commit(runnable("base", `6.0.${count}`), { branch: "next" });
    tool.commit(runnable("tool", `5.0.${count}`));
    mono.commit(under("libs/tool/", runnable("tool", `7.0.${count}`)));
  }
}
