import { HxlockError } from "../../base/errors.ts";
import { redact } from "../../base/redact.ts";
import { count } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { colorsFor } from "../../terminal/colors.ts";
import { formatBytes } from "../../terminal/messages.ts";
import { printLines, printStyled } from "../../terminal/output.ts";
import { canAsk, confirm } from "../../terminal/prompt.ts";
import { formatTable } from "../../terminal/table.ts";
import type { CacheEntry } from "../../workflows/restore/prune.ts";
import { type CommandSpec, DRY_RUN_FLAG, type Flags, JSON_FLAG, printJson } from "../command.ts";

const loadWorkflow = (): Promise<typeof import("../../workflows/restore/prune.ts")> =>
  import("../../workflows/restore/prune.ts");

function totalOf(entries: readonly CacheEntry[]): string {
  return `${count(entries.length, "library", "libraries")}, ${formatBytes(entries.reduce((sum, { bytes }) => sum + bytes, 0))}`;
}

async function clear(session: Session, flags: Flags, everything: boolean): Promise<undefined> {
  const removed = await (await loadWorkflow()).clearCache(session, { everything });
  if ((!everything || flags.dryRun) && !flags.silent) printLines(removed.map(({ folder }) => `- ${redact(folder)}`));
  const outcome = `${flags.dryRun ? "Would remove" : "Removed"} ${totalOf(removed)}`;
  session.reporter.info(removed.length > 0 ? outcome : "No library to remove");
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
  summary: "show the cached libraries and their sizes",
  examples: ["hxlock cache list", "hxlock cache list --json"],
  flags: [JSON_FLAG],
  async run(session, _, flags) {
    const entries = (await loadWorkflow()).listCache(session);
    if (flags.json) return printJson({ cache: session.cache.dir, libraries: entries });
    const columns = [{ title: "Folder" }, { title: "Size", alignRight: true }, { title: "Projects", alignRight: true }];
    const rows = entries.map(({ folder, bytes, projects }) => [
      redact(folder),
      formatBytes(bytes),
      String(projects.length),
    ]);
    if (rows.length > 0) printStyled(formatTable(columns, rows, colorsFor(session.host, 1).bold));
    session.reporter.info(`${totalOf(entries)} in ${session.cache.dir}`);
    return undefined;
  },
};

const prune: CommandSpec = {
  name: "prune",
  summary: "remove the libraries that no known project pins",
  details: "A project is known once hxlock has installed, downloaded or built in it.",
  examples: ["hxlock cache prune --dry-run", "hxlock cache prune"],
  flags: [DRY_RUN_FLAG],
  run: (session, _, flags) => clear(session, flags, false),
};

const clean: CommandSpec = {
  name: "clean",
  summary: "remove every cached library",
  details: "Folders that were moved aside go too. Compilers stay.",
  examples: ["hxlock cache clean", "hxlock cache clean --yes"],
  flags: [["-y, --yes", "don't ask"], DRY_RUN_FLAG],
  async run(session, _, flags) {
    if (flags.yes || flags.dryRun) return clear(session, flags, true);
    if (!canAsk(session.host)) {
      throw new HxlockError(`This removes every library in ${session.cache.dir}, and there is no terminal to ask on.`, {
        hint: "Pass --yes.",
      });
    }
    if (await confirm(`The cache is ${session.cache.dir}.\nRemove every library in it?`))
      return clear(session, flags, true);
    session.reporter.info("Nothing was removed");
    return undefined;
  },
};

export const cache: CommandSpec = {
  name: "cache",
  summary: "show or clear the library cache",
  examples: ["hxlock cache dir", "hxlock cache list", "hxlock cache prune", "hxlock cache clean --yes"],
  subcommands: [dir, list, prune, clean],
  run: list.run,
};
