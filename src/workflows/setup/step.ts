/** One change to the user's machine, which is shown before it is made. */
export interface Step {
  kind: "added" | "removed" | "changed";
  subject: string;
  /** The lines of a file, or the entries of a variable. */
  removes?: string[];
  adds?: string[];
  /** Whether only programs that start later see it. */
  needsNewTerminal?: boolean;
  /** If it fails, no later step is made. */
  isNeededByRest?: boolean;
  /** `hasFailed` tells whether an earlier step has. */
  apply(hasFailed: boolean): void | Promise<void>;
}
