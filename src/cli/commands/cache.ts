import { didOrWould } from "../../base/dry-run.ts";
import { removeTree } from "../../base/files.ts";
import { redact } from "../../base/secrets.ts";
import { count } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { formatBytes } from "../../terminal/messages.ts";
import { printLines } from "../../terminal/output.ts";
import { agree } from "../../terminal/prompt.ts";
import { printTable } from "../../terminal/table.ts";
import type { CacheContent } from "../../workflows/restore/prune.ts";
import { type CommandSpec, DRY_RUN_FLAG, type Flags, JSON_FLAG, printJson, YES_FLAG } from "../command.ts";

const loadWorkflow = (): Promise<typeof import("../../workflows/restore/prune.ts")> =>
  import("../../workflows/restore/prune.ts");

const sizeOf = (items: readonly { bytes: number }[]): string =>
  formatBytes(items.reduce((sum, { bytes }) => sum + bytes, 0));

function totalOf({ libraries, repositories }: CacheContent): string {
  const total = `${count(libraries.length, "library", "libraries")}, ${sizeOf(libraries)}`;
  const stored = `git's objects of ${count(repositories.length, "repository", "repositories")}, ${sizeOf(repositories)}`;
  return repositories.length > 0 ? `${total}, and ${stored}` : total;
}

async function clear(session: Session, flags: Flags, everything: boolean): Promise<undefined> {
  const { clearCache, listKept } = await loadWorkflow();
  const removed = await clearCache(session, everything);
  const folders = [...removed.libraries, ...removed.repositories].map(({ folder }) => `- ${redact(folder)}`);
  if ((!everything || flags.dryRun) && !flags.silent) printLines(folders);
  const outcome = `${didOrWould("Removed", "remove")} ${totalOf(removed)}`;
  session.reporter.info(folders.length > 0 ? outcome : "No library to remove");
  const kept = listKept(session);
  if (kept.length > 0)
    session.reporter.info(
      `${count(kept.length, "item")} of ${sizeOf(kept)} that hxlock has set aside ${kept.length > 1 ? "stay" : "stays"}. To see and delete that: hxlock cache clean --edited`,
    );
}

/** Deletes no more than what it has just shown. */
async function deleteKept(session: Session, flags: Flags): Promise<undefined> {
  const { host, reporter } = session;
  const kept = (await loadWorkflow()).listKept(session);
  if (kept.length === 0) return void reporter.info("Nothing is set aside");
  printLines(kept.map(({ path, bytes }) => `- ${redact(path)} (${formatBytes(bytes)})`));
  const total = `${count(kept.length, "item")}, ${sizeOf(kept)}`;
  if (flags.dryRun) return void reporter.info(`Would delete ${total}`);
  if (!flags.yes && !(await agree(host, "These may have edits that exist nowhere else", "Delete them?")))
    return void reporter.info("Nothing was deleted");
  for (const { path } of kept) removeTree(path);
  reporter.info(`Deleted ${total}`);
}

const dir: CommandSpec = {
  name: "dir",
  summary: "print the library cache's folder",
  examples: ["hxlock cache dir"],
  run: async (session) => void printLines([session.cache.dir]),
};

const list: CommandSpec = {
  name: "list",
  aliases: ["ls"],
  summary: "show the cached libraries, the git store, and their sizes",
  examples: ["hxlock cache list"],
  flags: [JSON_FLAG],
  async run(session, _, flags) {
    const content = (await loadWorkflow()).listCache(session);
    if (flags.json) return printJson({ cache: session.cache.dir, ...content });
    const entries = [...content.libraries, ...content.repositories];
    const columns = [{ title: "Folder" }, { title: "Size", alignRight: true }, { title: "Projects", alignRight: true }];
    const rows = entries.map((each) => [redact(each.folder), formatBytes(each.bytes), String(each.projects.length)]);
    printTable(session.host, columns, rows);
    session.reporter.info(`${totalOf(content)} in ${session.cache.dir}`);
  },
};

const prune: CommandSpec = {
  name: "prune",
  summary: "remove the libraries and git objects that no known project pins",
  details: "A project is known once hxlock has installed, downloaded or built in it.",
  examples: ["hxlock cache prune --dry-run"],
  flags: [DRY_RUN_FLAG],
  run: (session, _, flags) => clear(session, flags, false),
};

const clean: CommandSpec = {
  name: "clean",
  summary: "remove every cached library, and the git store",
  details: "It keeps the compilers, and sets edited libraries aside.",
  examples: ["hxlock cache clean"],
  flags: [["--edited", "show what has been set aside, and delete that instead"], YES_FLAG, DRY_RUN_FLAG],
  async run(session, _, flags) {
    if (flags.edited) return deleteKept(session, flags);
    const consequence = `This removes every library in ${session.cache.dir}`;
    const isAgreed = flags.yes || flags.dryRun || (await agree(session.host, consequence, "Remove them?"));
    return isAgreed ? clear(session, flags, true) : void session.reporter.info("Nothing was removed");
  },
};

export const cache: CommandSpec = {
  name: "cache",
  summary: "show or clear the library cache",
  details: "Alone, it is `cache list`.",
  examples: ["hxlock cache", "hxlock cache prune"],
  subcommands: [dir, list, prune, clean],
  run: list.run,
};
