import { unlessBroken } from "../../base/errors.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import { readFileSync } from "../../base/reads.ts";
import { escapePattern } from "../../base/text.ts";
import { downloadStep, formatDirective, parseDirective } from "../../project/locks/directives.ts";
import { CACHE_VARIABLE } from "../../project/locks/library-lock.ts";
import { downloadOn, withEditedLines } from "../../project/locks/lock-edits.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { escapeFolderName, withoutBuildStep } from "../../spec/safe-text.ts";
import { formatSpec, hasSecret, secretsOf } from "../../spec/spec.ts";
import { changeProject, type Outcome } from "./change.ts";

const ABSOLUTE_START = String.raw`(?<=^|[\s"'=(])(?:/(?!/)|[A-Za-z]:[\\/])`;
const CREDENTIAL_FLAG = /\s--(?:gh-credentials|gl-private-token)[\s=]+\S+/g;

/** The line without a token that is written in it. One that comes from a variable is not committed, and stays. */
export function withoutSecret(line: string): string {
  const download = downloadOn(line);
  if (!download || line.includes("${")) return line;
  const spec = parseSpec(download.source);
  if (!hasSecret(spec)) return line.replace(CREDENTIAL_FLAG, "");
  return formatDirective("install", downloadStep(formatSpec(spec), download.into, download.next).text);
}

/** The line with variables for the cache and the project. The cache may be that of whoever wrote the file. */
export function withPortablePaths(line: string, lock: LockFile, scope: Scope): string {
  if (parseDirective(line)?.name === "install") return line;
  const into = lock.pin?.lockedInto;
  const anySlashes = (path: string): string =>
    escapePattern(withForwardSlashes(path)).replaceAll("/", String.raw`[\\/]+`);
  const places: [pattern: string, variable: string][] = [
    [String.raw`(?<=^|[\s"'=(])${anySlashes(scope.libCache)}`, CACHE_VARIABLE],
    [String.raw`(?<=^|[\s"'=(])${anySlashes(scope.dir)}`, "${SCOPE_DIR}"],
  ];
  if (into) {
    // A user's folder may have a space in its name, but no other path starts within it.
    const folders = String.raw`(?:(?!\s[/$&|-])[^"'])*?`;
    places.unshift([String.raw`${ABSOLUTE_START}${folders}(?<=[\\/])${anySlashes(into)}`, `${CACHE_VARIABLE}/${into}`]);
  }
  return places.reduce(
    (text, [pattern, variable]) =>
      text.replace(new RegExp(String.raw`${pattern}(?=$|[\\/\s"')])`, "g"), () => variable),
    line,
  );
}

/** lix names the folder of an archive after its whole URL, token and all. */
function withoutSecretFolders(line: string, { pins }: LockFile): string {
  return pins.reduce((text, { spec, lockedInto }) => {
    const folder = withoutBuildStep(lockedInto).split("/")[2];
    const isTelling = folder && secretsOf(spec).some((secret) => folder.includes(escapeFolderName(secret)));
    return isTelling && spec.kind === "http" ? text.replaceAll(folder, () => escapeFolderName(spec.url)) : text;
  }, line);
}

function repaired(lock: LockFile, scope: Scope): Buffer {
  return withEditedLines(readFileSync(lock.path), (line) =>
    withoutSecretFolders(withPortablePaths(withoutSecret(line), lock, scope), lock),
  );
}

/** Takes tokens and this machine's paths out of the lock files. No pin moves, and no other byte changes. */
export function repairLockFiles(session: Session): Promise<Outcome> {
  return changeProject(session, (draft) => {
    // A file that can't be read is a finding of its own.
    for (const lock of draft.locks.allReadable())
      unlessBroken(() => draft.setLock(lock.name, repaired(lock, session.scope)));
  });
}
