import type { ProjectInfo, Registry } from "../../../sources/registry.ts";
import type { Account } from "../../../sources/submission.ts";
import type { Package } from "../pack.ts";

/** A package, where it goes, and who sends it. */
export interface Release extends Package {
  /** Its name and version. */
  label: string;
  hash: string;
  registry: Registry;
  /** What the registry has under this name. */
  listing: ProjectInfo | undefined;
  overwrites: boolean;
  account: Account | undefined;
}
