import { usageError } from "../../base/errors.ts";
import { count } from "../../base/text.ts";
import { printLines } from "../../terminal/output.ts";
import { type CommandSpec, requireProject, throwIfAny } from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";

export const lock: CommandSpec = {
  name: "lock",
  operands: "[names...]",
  summary: "add hashes to lock files that have none",
  details: "Each hash comes from a fresh download. No other byte of a file changes.",
  examples: ["hxlock lock", "hxlock lock --accept utest"],
  flags: [["--accept", "replace the hashes of these libraries by what their sources serve now"]],
  shared: NETWORK_FLAGS,
  completes: "libraries",
  async run(session, names, flags) {
    if (flags.accept && names.length === 0)
      throw usageError(
        "--accept needs the name of each library whose new content you trust.",
        "For example: hxlock lock --accept utest",
      );
    requireProject(session, flags);
    const { hashed, failures } = await (await import("../../workflows/change/add-hashes.ts")).addHashes(
      session,
      names,
      Boolean(flags.accept),
    );
    if (!flags.silent)
      printLines(
        hashed.map(({ name, integrity, previous }) => `~ ${name} ${previous ? `${previous} -> ` : ""}${integrity}`),
      );
    throwIfAny(failures, "download");
    session.reporter.info(
      hashed.length > 0 ? `Hashed ${count(hashed.length, "library", "libraries")}` : "No hash to add or change",
    );
    return undefined;
  },
};
