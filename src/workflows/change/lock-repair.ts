import { readFileSync } from "node:fs";
import { withForwardSlashes } from "../../base/files.ts";
import { decode, detectEncoding, encode } from "../../base/text.ts";
import { formatDirective, formatDownload, parseDirective, parseDownload } from "../../project/directives.ts";
import { type LockFile, LockFolder } from "../../project/lock-file.ts";
import { readPin } from "../../project/pins.ts";
import { type Change, changeLockFiles, type Plan } from "../../project/plan.ts";
import { CACHE_VARIABLE } from "../../project/render-lock.ts";
import type { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { formatSpec, hasSecret } from "../../spec/spec.ts";

const ABSOLUTE_START = String.raw`(?<=^|[\s"'=(])(?:/(?!/)|[A-Za-z]:[\\/])`;
const CREDENTIAL_FLAG = /\s--(?:gh-credentials|gl-private-token)[\s=]+\S+/g;

export const escapePattern = (text: string): string => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

/** The line without a token that is written in it. One that comes from a variable is not committed, and stays. */
export function withoutSecret(line: string): string {
  const directive = parseDirective(line);
  const download = directive?.name === "install" ? parseDownload(directive.value) : undefined;
  if (!download || line.includes("${")) return line;
  const spec = parseSpec(download.source);
  if (!hasSecret(spec)) return line.replace(CREDENTIAL_FLAG, "");
  return formatDirective("install", formatDownload(formatSpec(spec), download.into ?? "").replace(/ into $/, ""));
}

/** The line with variables for the cache and the project. The cache may be that of whoever wrote the file. */
export function withPortablePaths(line: string, lock: LockFile, scope: Scope): string {
  if (parseDirective(line)?.name === "install") return line;
  const into = readPin(lock, scope)?.into;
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

function repaired(lock: LockFile, scope: Scope): Buffer {
  const bytes = readFileSync(lock.path);
  const encoding = detectEncoding(bytes);
  const mend = (line: string): string => withPortablePaths(withoutSecret(line), lock, scope);
  return encode(decode(bytes, encoding).replace(/[^\r\n\uFEFF]+/g, mend), encoding);
}

/** Takes tokens and this machine's paths out of the lock files. No pin moves, and no other byte changes. */
export function repairLockFiles(session: Session): Promise<Change[]> {
  return changeLockFiles(session, () => {
    const folder = new LockFolder(session.scope.lockDir);
    const plan: Plan = new Map();
    for (const name of folder.names) {
      try {
        plan.set(name, repaired(folder.find(name) as LockFile, session.scope));
      } catch {
        // A file that can't be read is a finding of its own.
      }
    }
    return plan;
  });
}
