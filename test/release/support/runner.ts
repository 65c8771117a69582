import { createHash } from "node:crypto";
import { cpSync, existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join, normalize } from "node:path";
import { inject } from "vitest";
import { parse } from "yaml";
import { executable, listFiles, ok, writeFiles } from "../../support/index.ts";
import { bareSystem, nodeAndNpm, readCheckout } from "./index.ts";

const linesOf = (file) => readFileSync(file, "utf8").split("\n").filter(Boolean);
const pairsIn = (file) => Object.fromEntries(linesOf(file).map((line) => line.split(/=(.*)/s, 2)));
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object ?? {}).map(([key, value]) => [key, change(value)]));

/** Notes its arguments, and keeps the files that a release gets. */
const GH = `#!/bin/sh
echo "$*" >> "$GH_FOLDER/calls"
[ "$1 $2" != "release view" ] || exit 1
for word; do [ ! -f "$word" ] || cp "$word" "$GH_FOLDER"; done`;

/** The expressions that our files use are JavaScript too, but for the dashes in names. */
function evaluate(expression, context) {
  const code = expression.replace(/'[^']*'|\.(\w+(?:-\w+)+)/g, (whole, name) => (name ? `["${name}"]` : whole));
  return new Function(...Object.keys(context), `return ${code}`)(...Object.values(context)) ?? "";
}

const fill = (text, context) => String(text).replace(/\$\{\{(.*?)\}\}/g, (_, code) => evaluate(code, context));

function hashFiles(workspace, pattern) {
  const [start, end] = normalize(pattern).split("*");
  const matches = (file) => (end ? file.startsWith(start) && file.endsWith(end) : file === start);
  const texts = listFiles(workspace).flatMap((file) =>
    matches(file) ? readFileSync(join(workspace, file), "utf8") : [],
  );
  return texts.length > 0 ? createHash("sha256").update(texts.join()).digest("hex") : "";
}

/** Runs workflows as GitHub Actions would on Linux: their steps in bash, and GitHub's own actions as stand-ins. */
export class Runner {
  /** By key, in the order of saving. */
  caches = new Map();
  /** What `gh` was given. */
  ghFolder;

  /** `origin` is the repository that the workflows belong to. hxlock's releases are on `world.web`. */
  constructor(world, origin, { tag = "", hasNode = false, isPrivate = false, secrets = {} } = {}) {
    Object.assign(this, {
      world,
      origin,
      tag,
      hasNode,
      isPrivate,
      secrets,
      artifacts: world.folder(),
      ghFolder: world.folder(),
    });
    // One path for all jobs, as on GitHub.
    this.machine = world.addMachine({ toolchain: false });
  }

  /** Gives what each job has printed. `chooses` picks among a matrix's values. */
  async run(text, chooses = () => true) {
    const workflow = parse(text);
    const logs = [];
    for (const job of Object.values(workflow.jobs)) {
      const [[name, values] = ["none", [""]]] = Object.entries(job.strategy?.matrix ?? {});
      for (const value of values.filter((each) => name === "none" || chooses(each)))
        logs.push(await this.runJob(job, workflow.env, { [name]: value }));
    }
    return logs;
  }

  async runJob({ steps, if: condition = "true" }, variables, matrix) {
    const { world, machine, tag, secrets } = this;
    rmSync(machine.dir, { recursive: true });
    writeFiles(machine.dir, { "home/": "", "tmp/": "", "temp/": "" });
    const workspace = world.project({}, { scope: false, name: "work", machine });
    const event = { event_name: "push", event: { repository: { private: this.isPrivate } } };
    const github = {
      server_url: "https://github.com",
      token: "the-jobs-token",
      ref_type: tag ? "tag" : "branch",
      ...event,
    };
    const runner = { os: "Linux", arch: process.arch.toUpperCase(), temp: join(machine.dir, "temp") };
    const env = {
      ...inject("npmVariables"),
      ...{ CI: "true", HAXE_ROOT: undefined, GH_FOLDER: this.ghFolder, GITHUB_SERVER_URL: world.web.url },
      ...{ GITHUB_REF_NAME: tag || "main", GITHUB_REF_TYPE: github.ref_type, GITHUB_WORKSPACE: workspace.dir },
      ...mapValues(variables, String),
      ...{ RUNNER_OS: runner.os, RUNNER_ARCH: runner.arch, RUNNER_TEMP: runner.temp },
      PATH: [
        world.folder({ gh: executable(GH) }),
        bareSystem(world),
        ...(this.hasNode ? [nodeAndNpm(world)] : []),
      ].join(":"),
    };
    const functions = {
      hashFiles: (pattern) => hashFiles(workspace.dir, pattern),
      format: (text, value) => text.replace("{0}", value),
    };
    const job = { workspace, env, log: "" };
    const context = { github, runner, matrix, secrets, env, ...functions };
    if (evaluate(condition, context)) await this.runSteps(job, steps, context);
    return job.log;
  }

  async runSteps(job, steps, outer, actionPath) {
    const context = { ...outer, steps: {} };
    for (const step of steps) {
      if (!evaluate(step.if ?? "true", context)) continue;
      const [inputs, env] = [step.with, step.env].map((values) => mapValues(values, (text) => fill(text, context)));
      const outputs = step.run
        ? await this.runScript(job, fill(step.run, context), { ...env, GITHUB_ACTION_PATH: actionPath })
        : await this.use(job, step.uses, inputs, context);
      context.steps[step.id] = { outputs };
    }
  }

  async runScript(job, script, env) {
    const dir = this.world.folder({ env: "", output: "", path: "" });
    const files = { GITHUB_ENV: join(dir, "env"), GITHUB_OUTPUT: join(dir, "output"), GITHUB_PATH: join(dir, "path") };
    const shell = job.workspace.with({ env: { ...job.env, ...env, ...files } });
    const { stdout, stderr } = await ok(shell.run("bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script));
    job.log += stderr + stdout;
    Object.assign(job.env, pairsIn(files.GITHUB_ENV), {
      PATH: [...linesOf(files.GITHUB_PATH), job.env.PATH].join(":"),
    });
    return pairsIn(files.GITHUB_OUTPUT);
  }

  async use(job, uses, inputs, context) {
    const [action, ref] = uses.split("@");
    const { workspace } = job;
    switch (action) {
      case "actions/checkout":
        return ok(workspace.run("git", "clone", this.origin, "."));
      case "actions/setup-node":
        return Object.assign(job.env, { PATH: `${nodeAndNpm(this.world)}:${job.env.PATH}` });
      case "actions/upload-artifact":
        for (const path of inputs.path
          .trim()
          .split("\n")
          .map((each) => workspace.path(each)))
          cpSync(path, join(this.artifacts, statSync(path).isFile() ? basename(path) : ""), { recursive: true });
        return {};
      case "actions/download-artifact":
        return cpSync(this.artifacts, workspace.path(inputs.path ?? "."), { recursive: true });
      case "actions/cache/restore": {
        const near = [...this.caches.keys()].findLast((key) => key.startsWith(inputs["restore-keys"]));
        const saved = this.caches.get(inputs.key) ?? this.caches.get(near);
        if (saved) await ok(workspace.run("tar", "-xf", saved, "-C", dirname(inputs.path)));
        return { "cache-hit": String(this.caches.has(inputs.key)), "cache-primary-key": inputs.key };
      }
      case "actions/cache/save":
        if (this.caches.has(inputs.key) || !existsSync(inputs.path)) throw new Error(`Can't save ${inputs.key}`);
        this.caches.set(inputs.key, join(this.world.folder(), "cache.tar"));
        return ok(
          workspace.run("tar", "-cf", this.caches.get(inputs.key), "-C", dirname(inputs.path), basename(inputs.path)),
        );
      case "OWNER/hxlock": {
        const { inputs: declared, runs } = parse(readCheckout("action.yml"));
        const unknown = Object.keys(inputs).find((name) => !declared[name]);
        if (unknown) throw new Error(`The action has no input ${unknown}`);
        const actionPath = join(this.machine.dir, "action");
        await ok(workspace.run("git", "clone", inject("repository"), actionPath));
        const all = { ...mapValues(declared, (input) => fill(input.default, context)), ...inputs };
        const github = { ...context.github, action_repository: action, action_ref: ref };
        return this.runSteps(job, runs.steps, { ...context, github, inputs: all }, actionPath);
      }
      default:
        throw new Error(`There is no stand-in for ${uses}`);
    }
  }
}
