import { posix } from "node:path";
import { readFileSync } from "../../../base/reads.ts";
import { decodeText, detectEncoding, lineFinder } from "../../../base/text.ts";
import { leaveOut, type Problem } from "./problem.ts";
import type { PackedFile } from "./select-files.ts";

const NAMES: [what: string, name: RegExp][] = [
  ["a file of private settings", /(^|\.)env(\.(?!example$|sample$|template$|hx$)\w+)?$/],
  ["a private key", /^id_(rsa|dsa|ecdsa|ed25519)$|\.ppk$/],
  ["a store of signing keys", /\.(p12|pfx|jks|keystore)$/],
  ["a file of passwords", /^([._]netrc|\.npmrc|\.git-credentials|\.htpasswd)$|\.kdbx$/],
  ["a file of passwords", /^(secrets?|credentials|passwords?)(\.(json|ya?ml|toml|txt|ini|xml|properties))?$/],
];

const CONTENTS: [what: string, text: RegExp][] = [
  // With its first line of data, since code that reads keys has the heading too.
  ["a private key", /-----BEGIN [A-Z ]*PRIVATE KEY( BLOCK)?-----(\s|\\[rn])+(Proc-Type|[A-Za-z0-9+/]{40})/],
  ["a token of GitHub", /\b(gh[pousr]_[A-Za-z0-9]{36}|github_pat_\w{60})/],
  ["a token of GitLab", /\bglpat-[\w-]{20}/],
  ["a token of npm", /\bnpm_[A-Za-z0-9]{36}\b/],
  ["a key of AWS", /\bAKIA(?!\w*EXAMPLE)[A-Z2-7]{16}\b/],
  ["a token of Slack", /\bxox[abpr]-\d{8,}-[\w-]{10}/],
  ["a password of Haxelib", /\bHAXELIB_(PASSWORD|AUTH)=["']?(?![.$%<{"'\s])\S{4}/],
];

/** Larger files are assets and builds. */
const LARGEST_SCANNED = 2_000_000;

/** A warning if a file looks like a secret, by its name or by what it has. It never quotes the file. */
export function secretWarnings({ path, source, size }: PackedFile): Problem[] {
  const hint = `A release is public, and can't be deleted. To leave the file out, ${leaveOut(path)}`;
  const named = NAMES.find(([, name]) => name.test(posix.basename(path).toLowerCase()));
  if (named) return [{ message: `${path} looks like a secret: ${named[0]}.`, hint }];
  if (size > LARGEST_SCANNED) return [];
  const content = readFileSync(source);
  const text = detectEncoding(content).startsWith("utf16") ? decodeText(content) : content.toString("latin1");
  for (const [what, pattern] of CONTENTS) {
    const offset = text.search(pattern);
    if (offset >= 0) return [{ message: `${path}:${lineFinder(text)(offset)} looks like a secret: ${what}.`, hint }];
  }
  return [];
}
