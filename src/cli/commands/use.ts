import { usageError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { adviceOnProgram } from "../../project/known-tools.ts";
import type { Session } from "../../project/session.ts";
import { BEFORE_FLAG, type CommandSpec, change, DRY_RUN_FLAG } from "../command.ts";

export async function pinHaxe(session: Session, operands: string[]): Promise<undefined> {
  if (operands.length > 1)
    throw usageError("Haxe takes one version.", "Install libraries with a command of their own.");
  const { useHaxe } = await import("../../workflows/change/scopes.ts");
  await change(session, (draft) => useHaxe(draft, operands[0]));
}

export const use: CommandSpec = {
  name: "use",
  operands: "<haxe> [version]",
  summary: "pin a Haxe version, and download it",
  details:
    "A version is a release, stable, latest (which includes previews), nightly, a nightly's hash, or a path. The download's hash goes into .haxerc.",
  examples: [
    "hxlock use haxe stable",
    "hxlock use haxe 4.3.7",
    "hxlock use haxe --before 2021-04-30",
    "hxlock use haxe ./tools/haxe",
  ],
  flags: [BEFORE_FLAG, DRY_RUN_FLAG],
  shared: ["force", "offline"],
  completes: ["haxe"],
  async run(session, [tool = "", ...rest], flags) {
    if (rest.length === 0 && flags.before === undefined)
      throw usageError("Missing required argument 'version'.", "For example: hxlock use haxe stable");
    if (tool === "haxe") return pinHaxe(session, rest);
    throw usageError(
      `\`use\` is for haxe, not for ${tool}.`,
      adviceOnProgram(tool) ?? `For a library: hxlock install ${quoteForDisplay(`${tool}#${rest[0]}`)}`,
    );
  },
};
