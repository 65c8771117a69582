import { basename, posix } from "node:path";
import { decodeText } from "../../../base/encoding.ts";
import { type Host, loginsOf } from "../../../base/host.ts";
import { readFileSync, realpathSync } from "../../../base/reads.ts";
import { findSecret } from "../../../base/secrets.ts";
import { lineFinder } from "../../../base/text.ts";
import { LARGEST_UPLOAD } from "./registry-rules.ts";
import type { PackedFile } from "./select-files.ts";

const NAMES: [what: string, name: RegExp][] = [
  ["a file of private settings", /\.env(\.(?!example$|sample$|template$|hx$)\w+)?$|^env(\.(local|dev|prod\w*))?$/],
  ["a private key", /^id_(rsa|dsa|ecdsa|ed25519)$|\.ppk$/],
  ["a store of signing keys", /\.(p12|pfx|jks|keystore)$/],
  ["a file of passwords", /^([._]netrc|\.npmrc|\.git-credentials|\.htpasswd)$|\.kdbx$/],
  ["a file of passwords", /^(secrets?|credentials|passwords?)(\.(json|ya?ml|toml|txt|ini|xml|properties))?$/],
];

/** A URL in one of these is no sample. */
const READ_BY_TOOLS = /(^|\/)(haxelib|hmm)\.json$|\.hxml$/;

/** Why a file looks like a secret, by its name, by that of what it links to, or by what it has. It never quotes the file. */
export function describeSecret({ path, source, size }: PackedFile, host: Host): string | undefined {
  const names = [posix.basename(path), basename(realpathSync(source))].map((name) => name.toLowerCase());
  const named = NAMES.find(([, pattern]) => names.some((name) => pattern.test(name)));
  if (named) return `${path} looks like a secret: ${named[0]}.`;
  if (size > LARGEST_UPLOAD) return undefined;
  // Without its NULs, UTF-16 that has no byte order mark shows its secrets too.
  const text = decodeText(readFileSync(source)).replaceAll("\0", "");
  const found = findSecret(text, loginsOf(host), !READ_BY_TOOLS.test(path));
  return (
    found && `${path}:${lineFinder(text.slice(0, found.offset))(found.offset)} looks like a secret: ${found.what}.`
  );
}
