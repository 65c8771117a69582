import { join } from "node:path";
import { mkdirSync, rmSync, writeFileSync } from "../base/disk.ts";
import { removeTree } from "../base/files.ts";
import { extractArchive } from "../cache/archives/extract.ts";
import type { TreeWriter } from "../cache/tree-writer.ts";
import type { Remote } from "../net/git-client.ts";
import { GitFailure, outputOf } from "../net/git-failure.ts";
import { openBlob } from "../net/spool.ts";
import { parseRefLines, type Refs } from "./git-refs.ts";
import { type History, parseHistory } from "./history.ts";
import type { SourceContext } from "./source.ts";

const SHALLOW = ["--no-tags", "--depth=1"];
const ALL_REFS = ["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"];
/** A checkout keeps what `git archive` would drop or rewrite, and filters differ between machines. */
const ATTRIBUTES = { clone: "* -export-ignore -export-subst -filter\n", archive: "* -filter\n" };
/** Overrides what a user's own git configuration could change of the bytes, or of how a fetch runs. */
const SAME_EVERYWHERE = [
  "core.autocrlf=false",
  "core.eol=lf",
  "core.attributesFile=",
  "tar.umask=022",
  "safe.bareRepository=all",
  "gc.auto=0",
  "maintenance.auto=false",
  // One pack is written much faster than a file for each object.
  "fetch.unpackLimit=1",
].flatMap((setting) => ["-c", setting]);

export type Form = keyof typeof ATTRIBUTES;

export interface Submodule {
  path: string;
  /** As `.gitmodules` has it. */
  url: string;
  commit: string;
}

interface Commit {
  sha: string;
  time: number;
  subject: string;
  /** It leads to the second of two commits, and not to the first. */
  isNew: boolean;
}

export async function listRemoteRefs(remote: Remote, { session, workspace }: SourceContext): Promise<Refs> {
  const dir = workspace.newPath();
  mkdirSync(dir);
  const client = await session.network.gitClient();
  return parseRefLines((await client.contact(remote, dir, ["ls-remote"])).split("\n"));
}

/** A bare repository in the workspace, which holds as little of one remote as will do. */
export class ScratchRepository {
  private constructor(
    readonly remote: Remote,
    private readonly context: SourceContext,
    private readonly dir: string,
  ) {}

  /** Lays out what `git init --bare` would, which spares each submodule a process. */
  static create(remote: Remote, context: SourceContext): ScratchRepository {
    const dir = context.workspace.newPath();
    for (const folder of ["info", "objects", "refs"]) mkdirSync(join(dir, folder), { recursive: true });
    writeFileSync(join(dir, "HEAD"), "ref: refs/heads/main\n");
    writeFileSync(join(dir, "config"), "[core]\n\trepositoryformatversion = 0\n\tbare = true\n");
    return new ScratchRepository(remote, context, dir);
  }

  /** Fetches one commit, and the whole history only where the server offers no other way to it. */
  async fetchCommit(sha: string): Promise<string | undefined> {
    if (sha.length === 40 && (await this.tryFetch(SHALLOW, [sha]))) return sha;
    const refs = await listRemoteRefs(this.remote, this.context);
    const tip = [...refs].find(([, commit]) => commit === sha)?.[0];
    if (tip && (await this.tryFetch(SHALLOW, [tip])) && (await this.findCommit(sha))) return sha;
    await this.fetch(["--update-head-ok"], ALL_REFS);
    return this.findCommit(sha);
  }

  /** These commits and all before them. It fetches no files where the server allows. */
  async history(commits: readonly string[]): Promise<History> {
    await this.fetchHistory(commits, "tree:0");
    return parseHistory(await this.git(["rev-list", "--timestamp", "--parents", ...commits]));
  }

  /** The commits that only one of the two has, newest first and without merges. With a folder, those that change it. */
  async commitsBetween(from: string, to: string, folder?: string): Promise<Commit[]> {
    await this.fetchHistory([from, to], folder ? "blob:none" : "tree:0");
    const options = ["--left-right", "--no-merges", "--encoding=UTF-8", "--format=%m %H %ct %s"];
    const paths = folder ? [`:(literal)${folder}`] : [];
    const listing = await this.git(["rev-list", ...options, `${from}...${to}`, "--", ...paths]);
    return [...listing.matchAll(/\n([<>]) (\w+) (\d+) ([^\n]*)/g)].map(([, side, sha = "", seconds, subject = ""]) => ({
      sha,
      time: Number(seconds) * 1000,
      subject,
      isNew: side === ">",
    }));
  }

  /** Writes a commit's own files below `prefix`, as a clone has them, or as a site's archive would. */
  async export(sha: string, writer: TreeWriter, form: Form, prefix = ""): Promise<void> {
    writeFileSync(join(this.dir, "info", "attributes"), ATTRIBUTES[form]);
    const archive = this.context.workspace.newPath();
    await this.git(["archive", "--format=tar", `--prefix=${prefix}`, `--output=${archive}`, `${sha}^{commit}`]);
    const blob = openBlob(archive);
    try {
      await extractArchive(blob, writer, this.remote.url);
    } finally {
      blob.close();
      rmSync(archive);
    }
  }

  /** The submodules that a recursive clone of a commit checks out. */
  async submodules(sha: string): Promise<Submodule[]> {
    const listing = await this.git(["ls-tree", "-r", "-z", sha]);
    const links = [...listing.matchAll(/(?:^|\0)160000 commit (\w+)\t([^\0]+)/g)];
    if (links.length === 0 || !listing.includes("\t.gitmodules\0")) return [];
    const entries = (await this.git(["config", "--blob", `${sha}:.gitmodules`, "--null", "--list"])).split("\0");
    const settings = new Map(entries.map((entry) => entry.split("\n", 2) as [string, string]));
    return links.flatMap(([, commit = "", path = ""]) => {
      const section = [...settings].find(([key, value]) => key.endsWith(".path") && value === path)?.[0].slice(0, -5);
      const url = settings.get(`${section}.url`);
      return url && settings.get(`${section}.update`) !== "none" ? [{ path, url, commit }] : [];
    });
  }

  remove(): void {
    removeTree(this.dir);
  }

  private git(args: string[]): Promise<string> {
    return outputOf(this.context.session.network.git({ args: [...SAME_EVERYWHERE, ...args], cwd: this.dir }));
  }

  private async fetch(options: string[], refs: readonly string[]): Promise<void> {
    const client = await this.context.session.network.gitClient();
    await client.contact(this.remote, this.dir, [...SAME_EVERYWHERE, "fetch", ...options], refs);
  }

  private async fetchHistory(commits: readonly string[], filter: string): Promise<void> {
    const options = ["--update-head-ok", `--filter=${filter}`];
    if (!(await this.tryFetch([...options, "--no-tags"], commits))) await this.fetch(options, ALL_REFS);
  }

  /** False if the server lacks these refs, or won't single them out. */
  private async tryFetch(options: string[], refs: readonly string[]): Promise<boolean> {
    try {
      await this.fetch(options, refs);
      return true;
    } catch (error) {
      if (error instanceof GitFailure && error.isAboutRef) return false;
      throw error;
    }
  }

  private async findCommit(sha: string): Promise<string | undefined> {
    return (await this.git(["rev-parse", "--verify", `${sha}^{commit}`]).catch(() => undefined))?.trim();
  }
}
