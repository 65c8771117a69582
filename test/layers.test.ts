import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const src = fileURLToPath(new URL("../src", import.meta.url));
const ROOMS = [
  ...["cli", "shims", "terminal"],
  ...["setup", "inspect", "publish", "export", "change", "resolve", "build", "restore"].map(
    (name) => `workflows/${name}`,
  ),
  ...["toolchain", "sources", "graph", "declared", "project", "spec", "cache", "net", "hxml", "base"],
];

const FILES = readdirSync(src, { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .map((path) => ({ path: path.replaceAll("\\", "/"), text: readFileSync(`${src}/${path}`, "utf8") }));
const roomOf = (path) => ROOMS.findIndex((room) => path.startsWith(`${room}/`));
const filesWith = (pattern) =>
  FILES.filter(({ text }) => pattern.test(text))
    .map(({ path }) => path)
    .sort();

test("every file of src is in a room, and every room has files", () => {
  expect(new Set(FILES.map(({ path }) => roomOf(path)))).toEqual(new Set(ROOMS.keys()));
});

test.each(ROOMS.slice(1))("%s imports nothing from the rooms above it", (room) => {
  const upward = FILES.filter(({ path }) => path.startsWith(`${room}/`)).flatMap(({ path, text }) =>
    [...text.matchAll(/"(\.[^"]+\.ts)"/g)]
      .map(([, target]) => posix.join(posix.dirname(path), target))
      .filter((target) => roomOf(target) < roomOf(path))
      .map((target) => `${path} -> ${target}`),
  );

  expect(upward).toEqual([]);
});

test.each(["base", "net"])("no file of %s imports itself by way of others", (room) => {
  const importsOf = new Map(
    FILES.filter(({ path }) => path.startsWith(`${room}/`)).map(({ path, text }) => [
      path,
      [...text.matchAll(/"(\.[^"]+\.ts)"/g)].map(([, target]) => posix.join(posix.dirname(path), target)),
    ]),
  );
  const isInCycle = (start) => {
    const reached = new Set(importsOf.get(start));
    for (const path of reached) for (const next of importsOf.get(path) ?? []) reached.add(next);
    return reached.has(start);
  };

  expect([...importsOf.keys()].filter(isInCycle)).toEqual([]);
});

const WRITING =
  "appendFile|chmod|copyFile|cp|link|mkdir|mkdtemp|rename|rm|rmdir|symlink|truncate|unlink|utimes|writeFile";

test.each([
  {
    gate: "changing the disk, for --dry-run",
    pattern: new RegExp(
      `(\\b((${WRITING})(Sync)?|createWriteStream)\\b[^;]*|\\* as \\w+) from "node:fs|\\bfs\\.(${WRITING})|openSync\\(.*"[wa]`,
    ),
    owners: ["base/disk.ts"],
  },
  {
    // Any other file imports its reads from base/reads.ts, under Node's names.
    gate: "reading the disk, for the launchers' records",
    pattern:
      /\b(?!(close|fstat|fsync|read|write)Sync)(\w+Sync|createReadStream|as \w+|import \w+(?= from))\b[^;]* from "node:fs|node:fs(\/|"\))/,
    owners: ["base/disk.ts", "base/reads.ts"],
  },
  {
    // Any other file asks `variable`. These two write one, and look up what that has noted.
    gate: "reading a variable, for the launchers' records",
    pattern: /process\.env\b|\bhost\.env(\.\w|\[)/,
    owners: ["base/host.ts", "cli/open-session.ts", "shims/records/format.ts"],
  },
  {
    gate: "starting a process, for the launchers' records",
    pattern: /\("node:child_process"\)|import (?!type)[^;]* from "node:child_process"/,
    owners: ["base/process/child.ts", "toolchain/compiler-version.ts"],
  },
  {
    // These delete their own work folders and records. A library or a compiler goes through cache/discard.ts.
    gate: "deleting of a folder",
    pattern: /\bremoveTree\(/,
    owners: [
      "base/files.ts",
      "cache/made-files.ts",
      "cache/mutex.ts",
      "cache/store.ts",
      "cache/workspace.ts",
      "cli/commands/cache.ts",
      "project/transaction.ts",
      "toolchain/editor-std.ts",
      "toolchain/isolate-compiler.ts",
      "workflows/restore/fetcher.ts",
      "workflows/restore/prune.ts",
      "workflows/setup/registry.ts",
      "workflows/setup/remove-programs.ts",
    ],
  },
  {
    gate: "pausing of a dry run",
    pattern: /\boutsideDryRun\b/,
    owners: ["base/dry-run.ts", "workflows/change/update/tested-plan.ts"],
  },
  { gate: "starting git", pattern: /file: "git"|simple-git/, owners: ["net/git.ts"] },
  { gate: "reaching git, for --offline", pattern: /\bstartGit\b/, owners: ["net/git.ts", "net/network.ts"] },
  {
    gate: "making an HTTP client, for --offline",
    pattern: /new HttpClient\(|\bawait fetch\(|"node:https?"/,
    owners: ["net/network.ts"],
  },
  {
    gate: "starting a shell, for --ignore-scripts",
    pattern: /shell: true/,
    // The first two start what the user has typed.
    owners: [
      "workflows/build/run-library.ts",
      "workflows/change/update/test-command.ts",
      "workflows/restore/shell-command.ts",
    ],
  },
  { gate: "skipping a shell line", pattern: /Skipped \$/, owners: ["workflows/restore/shell-command.ts"] },
  {
    gate: "parsing a lock file's text",
    pattern: /\bparseLock\(/,
    owners: ["project/draft.ts", "project/locks/lock-file.ts", "project/locks/lock.ts"],
  },
])("only its owner does the $gate", ({ pattern, owners }) => {
  expect(filesWith(pattern)).toEqual(owners);
});

test("a command in a hint quotes the names and paths in it", () => {
  expect(
    filesWith(/hxlock (install|dev|remove|update|lock)( [\w-]+)* \$\{(?![^}]*(quoteForDisplay|installWords))/),
  ).toEqual([]);
});
