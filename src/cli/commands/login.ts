import { decodeText, legible } from "../../base/encoding.ts";
import { HxlockError } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { LIMITS, MEGABYTE } from "../../base/limits.ts";
import { isTerminal } from "../../terminal/output.ts";
import { ask, askHidden, canAsk } from "../../terminal/prompt.ts";
import type { LoginPrompts } from "../../workflows/publish/login/sign-in.ts";
import { type CommandSpec, requireNetwork } from "../command.ts";

export function loginPrompts(host: Host): LoginPrompts | undefined {
  if (!canAsk(host)) return undefined;
  return { user: () => ask("Haxelib user: "), password: (user) => askHidden(`Password for ${user}: `) };
}

async function readPipedPassword(): Promise<string> {
  // A terminal would show it as it is typed.
  const bytes: Buffer[] = [];
  let size = 0;
  for await (const chunk of isTerminal(0) ? [] : process.stdin) {
    size += chunk.length;
    LIMITS.settingsMegabytes.check(size / MEGABYTE, "What was piped in");
    bytes.push(chunk);
  }
  const text = legible(decodeText(Buffer.concat(bytes)), "What was piped in");
  if (text.trim() !== "") return text;
  throw new HxlockError("No password was piped in.", { hint: "Without --password-stdin, hxlock asks for it." });
}

export const login: CommandSpec = {
  name: "login",
  operands: "[user]",
  summary: "store your Haxelib login for publish",
  details: "Each registry has its own login. To make an account, run `haxelib register`.",
  examples: ["hxlock login", "hxlock login my_name --haxelib-url https://haxelib.example.org"],
  flags: [["--password-stdin", "read the password from a pipe"]],
  shared: ["haxelibUrl"],
  async run(session, [user], flags) {
    requireNetwork(session, "login");
    const password = flags.passwordStdin ? await readPipedPassword() : undefined;
    const { logIn } = await import("../../workflows/publish/login.ts");
    await logIn(session, { user, password, prompts: loginPrompts(session.host) });
  },
};

export const logout: CommandSpec = {
  name: "logout",
  summary: "delete the stored login",
  examples: ["hxlock logout"],
  shared: ["haxelibUrl"],
  async run(session) {
    (await import("../../workflows/publish/login.ts")).logOut(session);
  },
};
