// native/record.c parses what this writes. docs/contributing/launcher.md has the format.

import { toNamespacedPath } from "node:path";
import { digest } from "../../base/checksums/digest.ts";
import { type Host, variable, variableKey } from "../../base/host.ts";
import type { FileInput, Inputs } from "../../base/inputs.ts";
import type { Command } from "../../base/process/child.ts";
import { redact } from "../../base/secrets.ts";

const FORMAT = "hxlock record 1";
const LARGEST_RECORD = 512 * 1024;
const KINDS = [undefined, "file", "folder", "other"];
const TAGS = { kind: "k", stamp: "s", content: "c", start: "h", names: "n", "real path": "r" };

/** What the launcher knows of a call before it looks for a record. */
export interface Call {
  /** As the shim was started, with its variables. */
  host: Host;
  bins: string;
  name: string;
  cwd: string;
  /** The value of HXLOCK_CALLER. With it, a call in a terminal and the same one in a build keep a record each. */
  caller: string;
  args: readonly string[];
}

const terminated = (fields: readonly string[]): string => `${fields.join("\0")}\0`;
const hex = (number: number | bigint): string => number.toString(16).padStart(16, "0");

export function keyOf({ host, bins, name, cwd, caller, args }: Call): string {
  return digest(terminated([host.nodePath, bins, name, cwd, caller, ...args]));
}

function summaryOf({ look, seen }: FileInput): string {
  if (look === "kind") return hex(KINDS.indexOf(seen));
  if (look === "real path") return digest(toNamespacedPath(seen));
  if (look === "names") {
    const sum = seen.reduce((total, name) => total + BigInt(`0x${digest(name)}`), 0n);
    return hex(BigInt.asUintN(64, sum));
  }
  if (look !== "stamp") return digest(seen);
  const { kind, isExecutable, ino, size, mtimeMs, ctimeMs, birthtimeMs } = seen;
  const numbers = Float64Array.of(KINDS.indexOf(kind), Number(isExecutable), ino, size, mtimeMs, ctimeMs, birthtimeMs);
  return digest(new Uint8Array(numbers.buffer));
}

function inputFields({ host }: Call, { variables, files }: Inputs): string[] {
  const fields = [
    ...[...variables].map((name) => {
      const value = host.env[variableKey(host, name)];
      return `v${typeof value === "string" ? digest(value) : hex(0)}${name}`;
    }),
    ...files.map((file) => `${TAGS[file.look]}${summaryOf(file)}${toNamespacedPath(file.path)}`),
  ];
  return [...new Set(fields)];
}

/** The caller's own arguments and variables stay out of the record, since they may be secrets. */
function programFields({ host, args }: Call, { variables }: Inputs, program: Command): string[] | undefined {
  if (program.shell || (host.platform === "win32" && !/\.exe$/i.test(program.file))) return undefined;
  const places = new Map(args.map((arg, index) => [arg, `A${hex(index)}`]));
  const changed = Object.keys({ ...host.env, ...program.env }).filter((name) => host.env[name] !== program.env[name]);
  // A variable that was set without being looked at would be missing from a record made while it had that value.
  const noted = new Set([...variables].map((name) => variableKey(host, name)));
  if (!changed.every((name) => noted.has(name))) return undefined;
  return [
    `W${program.file}`,
    ...(program.args ?? []).map((arg) => places.get(arg) ?? `W${arg}`),
    `D${program.cwd}`,
    ...changed.map((name) => (program.env[name] === undefined ? `E${name}` : `E${name}=${program.env[name]}`)),
  ];
}

function answerFields(call: Call, inputs: Inputs, exitCode: number): string[] | undefined {
  const { program, output } = inputs;
  if (program) return output ? undefined : programFields(call, inputs, program);
  return output ? [`O${hex(exitCode)}${output}`] : undefined;
}

/** The launcher knows the letter case of ASCII names alone. Even the digest of a password would help to guess it. */
function isRecordable(host: Host, name: string): boolean {
  const value = variable(host, name);
  return /^\w+$/.test(name) && (!value || (!/PASS|SECRET|TOKEN/i.test(name) && redact(value) === value));
}

/** Undefined for an answer that a launcher could not repeat, or must not. */
export function formatRecord(call: Call, inputs: Inputs, exitCode: number): Buffer | undefined {
  const answer = answerFields(call, inputs, exitCode);
  if (!answer || ![...inputs.variables].every((name) => isRecordable(call.host, name))) return undefined;
  const fields = [keyOf(call), ...inputFields(call, inputs), ...answer];
  // Without its tag, a field begins as `redact` expects.
  const text = fields.map((field) => field.replace(/^[WDE]|^.\w{16}/, "")).join("\n");
  if (text.includes("\0") || redact(text) !== text) return undefined;
  const body = Buffer.from(terminated(fields));
  const record = Buffer.concat([Buffer.from(terminated([FORMAT, digest(body)])), body]);
  return record.length <= LARGEST_RECORD ? record : undefined;
}
