import { didOrWould } from "../../base/dry-run.ts";
import { usageError } from "../../base/errors.ts";
import { count, sameName } from "../../base/text.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { printLines } from "../../terminal/output.ts";
import type { HashResult } from "../../workflows/change/add-hashes.ts";
import { type CommandSpec, change, DRY_RUN_FLAG, requireProject, throwIfAny } from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";

export const lock: CommandSpec = {
  name: "lock",
  operands: "[names...]",
  summary: "add missing hashes and wanted versions to lock files",
  details:
    "Each hash comes from a fresh download. The name haxe stands for the compiler and its Neko, whose hashes go into .haxerc.",
  examples: ["hxlock lock", "hxlock lock --accept utest", "hxlock lock --platform linux-x64,darwin-arm64,win32-x64"],
  flags: [
    ["--accept", "replace the named libraries' hashes with those of a fresh download"],
    ["--platform <name...>", "also hash the compiler for these platforms"],
    DRY_RUN_FLAG,
  ],
  shared: NETWORK_FLAGS,
  completes: "libraries",
  async run(session, names, flags) {
    if (flags.accept && names.length === 0)
      throw usageError(
        "--accept needs the name of each library whose new content you trust.",
        "For example: hxlock lock --accept utest",
      );
    requireProject(session, flags);
    const accept = Boolean(flags.accept);
    const platforms = flags.platform as string[] | undefined;
    const isCompiler = (name: string): boolean =>
      sameName(name, "haxe") && !new LockFolder(session.scope).spelling(name);
    const libraryNames = names.filter((name) => !isCompiler(name));
    const namesCompiler = libraryNames.length < names.length;
    let tools: HashResult = { hashed: [], failures: [] };
    let libraries = tools;
    const { addToolchainHashes } = await import("../../workflows/change/hash-toolchain.ts");
    const { completeLockFiles } = await import("../../workflows/change/add-hashes.ts");
    await change(session, async (draft) => {
      if (namesCompiler || platforms) tools = await addToolchainHashes(draft, platforms, accept && namesCompiler);
      if (libraryNames.length > 0 || !namesCompiler) libraries = await completeLockFiles(draft, libraryNames, accept);
    });
    if (!flags.silent)
      printLines(
        [...tools.hashed, ...libraries.hashed].map(
          ({ name, integrity, previous }) => `~ ${name} ${previous ? `${previous} -> ` : ""}${integrity}`,
        ),
      );
    throwIfAny([...tools.failures, ...libraries.failures], "download");
    const done = [
      tools.hashed.length > 0 && `${count(tools.hashed.length, "download")} of the toolchain`,
      libraries.hashed.length > 0 && count(libraries.hashed.length, "library", "libraries"),
    ].filter(Boolean);
    const summary = `${didOrWould("Hashed", "hash")} ${done.join(" and ")}`;
    session.reporter.info(done.length > 0 ? summary : "No hash to add or change");
  },
};
