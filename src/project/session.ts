import { type Host, variable } from "../base/host.ts";
import type { Reporter } from "../base/reporter.ts";
import type { LibraryCache } from "../cache/entries.ts";
import { Network, type NetworkOptions } from "../net/network.ts";
import type { Cutoff } from "../spec/cutoff.ts";
import { isInHookedFolder } from "./caller.ts";
import type { Scope } from "./scope.ts";
import { trialOf } from "./trial.ts";

export const OFFLINE_VARIABLE = "HXLOCK_OFFLINE";
export const IGNORE_SCRIPTS_VARIABLE = "HXLOCK_IGNORE_SCRIPTS";
export const KEEP_LOCK_FILES_VARIABLE = "HXLOCK_KEEP_LOCK_FILES";

export interface SessionOptions extends NetworkOptions {
  /** Download again what the cache already has. */
  force?: boolean;
  ignoreScripts?: boolean;
  /** Set during a restore or `lime setup`: no lock file may change, in this process or any that it starts. */
  keepsLockFiles?: boolean;
  haxelibUrl?: string;
  /** Null is `--before now`, which also keeps a project that moves in from getting a date of its own. */
  before?: Cutoff | null;
  /** Tell Haxelib of each download, as stock haxelib's `install` does. */
  countsDownloads?: boolean;
  /** Lets a shim put off loading the terminal code until it has a download to report. */
  loadReporter?: () => Promise<Reporter>;
}

/** What one command works with. */
export class Session {
  readonly options: SessionOptions;
  readonly network: Network;

  constructor(
    readonly host: Host,
    readonly scope: Scope,
    readonly reporter: Reporter,
    private readonly given: SessionOptions = {},
  ) {
    const isOn = (name: string): boolean => !["0", "false"].includes(variable(host, name) ?? "0");
    this.options = {
      ...given,
      offline: given.offline || isOn(OFFLINE_VARIABLE),
      // A scope in a hook's own cache folder is the hook's to set up, as under lix.
      keepsLockFiles:
        given.keepsLockFiles ||
        (isOn(KEEP_LOCK_FILES_VARIABLE) && !isInHookedFolder(host, scope.dir)) ||
        trialOf(host, scope) !== undefined,
      ignoreScripts: given.ignoreScripts || isOn(IGNORE_SCRIPTS_VARIABLE),
    };
    this.network = new Network(host, reporter, this.options);
  }

  get cache(): LibraryCache {
    return this.scope.cache;
  }

  keepingLockFiles(): Session {
    return this.given.keepsLockFiles ? this : this.with({ options: { keepsLockFiles: true } });
  }

  async forFetching(): Promise<Session> {
    const { loadReporter } = this.options;
    return loadReporter ? this.with({ reporter: await loadReporter() }) : this;
  }

  with(changes: { host?: Host; scope?: Scope; reporter?: Reporter; options?: SessionOptions }): Session {
    const options = { ...this.given, ...changes.options };
    const { host = this.host, scope = this.scope, reporter = this.reporter } = changes;
    return new Session(host, scope, reporter, options);
  }
}
