import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const output = (command, args, cwd = ".") => execFileSync(command, args, { cwd, encoding: "utf8" }).trim();

/** With the changes that are not committed yet. */
function commitCheckout(repository) {
  const files = output("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]).split("\0");
  for (const file of files.filter(existsSync)) cpSync(file, join(repository, file));
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.test", "-c", "commit.gpgSign=false"];
  for (const args of [
    ["init", "--quiet"],
    ["add", "--all"],
    [...author, "commit", "--message", "Test"],
  ])
    output("git", args, repository);
  return repository;
}

/** The tests' machines have a home folder of their own, and npm needs this one's registry and cache. */
function npmVariables() {
  const inherited = Object.entries(process.env).filter(([name]) => /proxy$|registry$|^NODE_EXTRA_CA/i.test(name));
  const settings = ["userconfig", "cache"].map((name) => [
    `npm_config_${name}`,
    output("npm", ["config", "get", name]),
  ]);
  const quiet = { npm_config_update_notifier: "false", npm_config_audit: "false", npm_config_prefer_offline: "true" };
  return { ...Object.fromEntries([...inherited, ...settings]), ...quiet };
}

export default function setUp(project) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "hxlock-release-")));
  project.provide("archive", output(process.execPath, ["scripts/release/dist.mjs", dir]));
  project.provide("repository", commitCheckout(join(dir, "hxlock")));
  project.provide("npmVariables", npmVariables());
  return () => rmSync(dir, { recursive: true });
}
