import { enterFolder } from "../../base/enter-folder.ts";
import { HxlockError } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import { CWD_FLAGS, findServerFlag, formatHxml } from "../../hxml/parse.ts";

/** Separates a request's arguments from the unsaved content of the file being edited. */
const CONTENT_MARK = 0x01;
const LINE_FEED = 0x0a;
const CALL_START = Buffer.from("--display\n{");
/** Stands for the call while the arguments around it are expanded. No argument can contain it. */
const CALL_PLACEHOLDER = "\0";

/** The call and the content are the editor's own bytes, which are never decoded. */
export interface ServerRequest {
  /** As hxml. An editor sends the same text with call after call. */
  text: string;
  /** The JSON-RPC value of `--display`. Empty for a build. */
  call: Buffer;
  /** With its leading mark. */
  content: Buffer;
}

/** Expanded arguments, on both sides of the place for a call. */
export type Template = [before: Buffer, after: Buffer];

export function splitRequest(payload: Buffer): ServerRequest {
  const mark = payload.indexOf(CONTENT_MARK);
  const args = mark < 0 ? payload : payload.subarray(0, mark);
  const content = payload.subarray(args.length);
  const flag = args.indexOf(CALL_START);
  // The language server's set-up requests have nothing before the flag.
  if (flag < 0 || (flag > 0 && args[flag - 1] !== LINE_FEED))
    return { text: args.toString(), call: args.subarray(0, 0), content };
  const start = flag + CALL_START.length - 1;
  const lineEnd = args.indexOf("\n", start);
  const end = lineEnd < 0 ? args.length : lineEnd;
  const text = args.toString("utf8", 0, start) + CALL_PLACEHOLDER + args.toString("utf8", end);
  return { text, call: args.subarray(start, end), content };
}

/** Refuses what the compiler would answer with silence, which a client takes for success, or never answer. */
export function checkArguments(args: readonly string[], cwd: string): void {
  const serverFlag = args[findServerFlag(args)];
  if (serverFlag) {
    throw new HxlockError(`${serverFlag} starts a server, which a request to a server can't do.`, {
      hint: "Take it out of the build's arguments.",
    });
  }
  let dir = cwd;
  // A later build's folder may be made by an earlier one.
  for (let index = 0; index < args.length && args[index] !== "--next"; index++) {
    if (!CWD_FLAGS.has(args[index] as string)) continue;
    dir = enterFolder(dir, args[++index] ?? ".");
    if (!isDirectory(dir))
      throw new HxlockError(`Invalid directory: ${dir}`, { hint: "Give --cwd a folder that exists." });
  }
}

export function toTemplate(args: readonly string[]): Template {
  const [before = "", after = ""] = `${formatHxml(args)}\n`.split(CALL_PLACEHOLDER);
  return [Buffer.from(before), Buffer.from(after)];
}

export function fillTemplate([before, after]: Template, { call, content }: ServerRequest): Buffer[] {
  return [before, call, after, content];
}
