import { HxlockError } from "../../base/errors.ts";
import { redact } from "../../base/secrets.ts";
import { count } from "../../base/text.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { clean } from "../../terminal/messages.ts";
import { printLines } from "../../terminal/output.ts";
import type { Verdict } from "../../workflows/restore/verify.ts";
import { type CommandSpec, JSON_FLAG, printJson, throwIfAny } from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";

const FAULTS = ["changed", "missing", "added"] as const;

function describe(verdict: Verdict): string[] {
  const { name, path, status } = verdict;
  const files = FAULTS.flatMap((fault) => verdict[fault].map((file) => `  ${fault}: ${file}`));
  return status === "intact" ? [] : [`${name}: ${status} (${path})`, ...files].map(clean);
}

/** `lime rebuild tools` and `flixel-tools setup` rewrite files of their own library, and a repair would undo that. */
function mentionOwnTools(faulty: readonly Verdict[], { scope }: Session): string[] {
  const locks = new LockFolder(scope);
  return faulty.flatMap(({ name, status }) => {
    const content = status === "damaged" ? locks.findReadable(name)?.content : undefined;
    const writer = content?.run ? "own tool" : content?.hooks.length ? "hook or build step" : undefined;
    return writer
      ? [`${name}'s ${writer} may have written those files. Then all is well, and a repair undoes its work.`]
      : [];
  });
}

/** In the words of `list --json`. */
function toJson({ name, path, status, changed, missing, added }: Verdict): object {
  const state = status === "not downloaded" ? "missing" : status;
  return { name, state, path: redact(path), changedFiles: changed, missingFiles: missing, addedFiles: added };
}

export const verify: CommandSpec = {
  name: "verify",
  summary: "rehash the cached libraries",
  details:
    "It names each changed or missing file, and each added one that could change a build. It accepts files that a hook or the library's own tool made.",
  examples: ["hxlock verify"],
  flags: [
    ["--repair", "download damaged libraries again, and move their folders aside"],
    ["--all", "check the whole cache, not only this project's libraries"],
    JSON_FLAG,
  ],
  shared: ["ignoreScripts", ...NETWORK_FLAGS],
  async run(session, _, flags) {
    const options = { repair: Boolean(flags.repair), all: Boolean(flags.all) || session.scope.isGlobal };
    const { verdicts, failures } = await (await import("../../workflows/restore/verify.ts")).verify(session, options);
    if (flags.json) printJson({ libraries: verdicts.map(toJson) });
    else printLines(verdicts.flatMap(describe));
    throwIfAny(failures, "check");
    const faulty = verdicts.filter(({ status }) => status === "damaged" || status === "not downloaded");
    const libraries = count(verdicts.length, "library", "libraries");
    if (faulty.length > 0) {
      throw new HxlockError(`${faulty.length} of ${libraries} failed the check.`, {
        hint: [
          ...mentionOwnTools(faulty, session),
          `\`hxlock verify --repair${flags.all ? " --all" : ""}\` downloads them again, and keeps edited folders aside.`,
        ].join("\n"),
      });
    }
    session.reporter.info(`Verified ${libraries}`);
  },
};
