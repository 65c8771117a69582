import { join } from "node:path";
import { mkdirSync, rmSync, writeFileSync } from "../../base/disk.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import type { Remote } from "../../net/git-client.ts";
import { GitFailure, outputOf } from "../../net/git-failure.ts";
import type { SourceContext } from "../source.ts";
import { parseRefLines, type Refs } from "./refs.ts";
import { commitsListedIn, type Kind, type Part, RepositoryStore } from "./store.ts";

const ALL_REFS = ["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"];
/**
 * A plain file server can't filter, and git would fetch from it without end. It refuses any depth, even this one, which
 * means all. An older git filters only for a remote that its settings name: that has an address only during a fetch.
 */
const withoutFiles = (filter: string): string[] => [`--filter=${filter}`, "--depth=2147483647"];
const CONFIG = "[core]\nrepositoryformatversion = 1\nbare = true\n[lfs]\nstorage = lfs\n";
const PARTIAL_CONFIG = `${CONFIG}[extensions]\npartialClone = hxlock\n`;
const FETCH_OPTIONS: Record<Kind, string[]> = {
  files: ["--depth=1"],
  commits: withoutFiles("tree:0"),
  trees: withoutFiles("blob:none"),
  all: [],
};

/** A clone keeps what `git archive` would drop or rewrite, and filters differ between machines. */
const ATTRIBUTES = { clone: "* -export-ignore -export-subst -filter\n", archive: "* -filter\n" };

/** The files of a commit: as a recursive clone has them, or as a site's archive would. */
export type Form = keyof typeof ATTRIBUTES;

/** Overrides what a user's own git configuration could change of the bytes, or of how a fetch runs. */
export const SAME_EVERYWHERE = [
  "core.autocrlf=false",
  "core.eol=lf",
  "core.attributesFile=",
  "core.fsmonitor=",
  "tar.umask=022",
  "safe.bareRepository=all",
  "gc.auto=0",
  "maintenance.auto=false",
  // One pack is written much faster than a file for each object.
  "fetch.unpackLimit=1",
  // What a power cut damages is fetched again.
  "core.fsync=none",
].flatMap((setting) => ["-c", setting]);

export interface GitContext extends SourceContext {
  /** For a fetch that has another way to succeed. */
  maxRetries?: number;
  /** Hears that stored objects were used. */
  onReuse?(): void;
}

export async function listRemoteRefs(remote: Remote, context: GitContext): Promise<Refs> {
  const cwd = context.workspace.newPath();
  mkdirSync(cwd);
  const client = await context.network.gitClient();
  const listing = await client.contact(remote, { cwd, args: (url) => ["ls-remote", "--", url] }, context.maxRetries);
  return parseRefLines(listing.split("\n"));
}

function unlessAboutRef(error: unknown): false {
  if (error instanceof GitFailure && error.isAboutRef) return false;
  throw error;
}

/** A bare repository in the workspace, which has the objects of `parts` to begin with. */
export class ScratchRepository {
  readonly dir: string;
  private readonly fetched: string[] = [];

  /** Lays out what `git init --bare` would, which spares each submodule a process. */
  constructor(
    readonly remote: Remote,
    private readonly context: GitContext,
    private readonly kind: Kind = "all",
    private readonly parts: readonly Part[] = [],
  ) {
    this.dir = context.workspace.newPath();
    for (const folder of ["info", "objects/info", "refs"]) mkdirSync(join(this.dir, folder), { recursive: true });
    const write = (file: string, lines: string[]): void => {
      if (lines.length > 0) writeFileSync(join(this.dir, file), `${lines.join("\n")}\n`);
    };
    write("HEAD", ["ref: refs/heads/main"]);
    write("config", [CONFIG]);
    write(
      "objects/info/alternates",
      parts.map(({ dir }) => withForwardSlashes(dir)),
    );
    // A fetch tells the server of each commit that a ref leads to.
    write(
      "packed-refs",
      this.stored.map((sha) => `${sha} refs/stored/${sha}`),
    );
    if (kind === "files") write("shallow", this.stored);
  }

  get stored(): string[] {
    return [...new Set(this.parts.flatMap(({ tips }) => tips))];
  }

  git(args: readonly string[], input?: string): Promise<string> {
    return outputOf(this.context.network.git({ args: [...SAME_EVERYWHERE, ...args], cwd: this.dir, input }));
  }

  takeFilesAs(form: Form): void {
    writeFileSync(join(this.dir, "info", "attributes"), ATTRIBUTES[form]);
  }

  /** For a command on the files in `root`. */
  gitIn(root: string, args: readonly string[], input?: string): Promise<string> {
    return this.git([`--git-dir=${this.dir}`, `--work-tree=${root}`, ...args], input);
  }

  async findCommit(sha: string): Promise<string | undefined> {
    return (await this.git(["rev-parse", "--verify", `${sha}^{commit}`]).catch(() => undefined))?.trim();
  }

  /** False if the server lacks these refs, or won't single them out. `tips` are their commits. */
  async tryFetch(refs: readonly string[], tips = refs, options: string[] = []): Promise<boolean> {
    const isFetched = await this.fetch([...FETCH_OPTIONS[this.kind], "--no-tags", ...options], refs).catch(
      unlessAboutRef,
    );
    if (isFetched) this.fetched.push(...tips);
    return isFetched;
  }

  async fetchAllRefs(): Promise<void> {
    const isFiltered =
      this.kind !== "all" && (await this.fetch(FETCH_OPTIONS[this.kind], ALL_REFS).catch(unlessAboutRef));
    if (!isFiltered) await this.fetch([], ALL_REFS);
    this.fetched.push(...commitsListedIn(join(this.dir, "FETCH_HEAD")));
  }

  /** Ends the repository, and gives what it has that the store lacks. */
  takeNews(): Part | undefined {
    const stored = new Set(this.stored);
    const tips = [...new Set(this.fetched)].filter((sha) => !stored.has(sha));
    rmSync(join(this.dir, "objects", "info", "alternates"), { force: true });
    return tips.length > 0 ? { dir: join(this.dir, "objects"), tips } : undefined;
  }

  private async fetch(options: string[], refs: readonly string[]): Promise<true> {
    const command = ["fetch", "--update-head-ok", ...options];
    const isPartial = command.some((option) => option.startsWith("--filter"));
    writeFileSync(join(this.dir, "config"), isPartial ? PARTIAL_CONFIG : CONFIG);
    const client = await this.context.network.gitClient();
    const args = (url: string): string[] =>
      isPartial
        ? [...SAME_EVERYWHERE, "-c", `remote.hxlock.url=${url}`, ...command, "--", "hxlock", ...refs]
        : [...SAME_EVERYWHERE, ...command, "--", url, ...refs];
    await client.contact(this.remote, { cwd: this.dir, args }, this.context.maxRetries);
    return true;
  }
}

/**
 * Runs `work` with what the store has of a remote, and keeps what it fetches, unless it gives nothing.
 * If git fails, the store may be damaged: `work` then runs without it, and what that fetches takes its place.
 */
export function withRepository<T>(
  remote: Remote,
  kind: Kind,
  context: GitContext,
  work: (repository: ScratchRepository) => Promise<T>,
): Promise<T> {
  const { workspace, session } = context;
  const store = new RepositoryStore(workspace, remote.url);
  const attempt = async (parts: readonly Part[]): Promise<T> => {
    const repository = new ScratchRepository(remote, context, kind, parts);
    const result = await work(repository);
    const news = result === undefined ? undefined : repository.takeNews();
    if (news) store.add(kind, news, parts.length === 0);
    if (parts.length > 0) context.onReuse?.();
    return result;
  };
  // Whoever comes second finds what the first has fetched.
  return workspace.withMutex(`git's ${kind} of ${store.name}`, () => {
    const parts = session.options.force ? [] : store.parts(kind);
    return attempt(parts).catch((error: unknown) => {
      if (parts.length === 0 || !(error instanceof GitFailure) || error.isAboutServer) throw error;
      return attempt([]);
    });
  });
}
