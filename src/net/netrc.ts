import { join } from "node:path";
import { unlessCode } from "../base/errors.ts";
import { type Host, homeDir, variable } from "../base/host.ts";
import { readText } from "../base/text.ts";

export interface Login {
  user: string;
  password: string;
}

/** Logins by machine. The `default` entry is left out, since it would go to every host. */
function parseNetrc(text: string): Map<string, Login> {
  const withoutMacros = text.replace(/\r\n?/g, "\n").replace(/^\s*macdef\b[\s\S]*?(\n\s*\n|$(?![\s\S]))/gm, "\n");
  const words = [...withoutMacros.replace(/^\s*#.*/gm, "").matchAll(/"((?:[^"\\]|\\.)*)"|\S+/g)].map(
    ([word, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? word,
  );
  const logins = new Map<string, Login>();
  let current: Login | undefined;
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    if (word === "default") current = undefined;
    else if (word === "machine") {
      const machine = (words[++index] ?? "").toLowerCase();
      current = { user: "", password: "" };
      if (!logins.has(machine)) logins.set(machine, current);
    } else if (word === "login" || word === "password" || word === "account") {
      const value = words[++index] ?? "";
      if (current && word !== "account") current[word === "login" ? "user" : "password"] = value;
    }
  }
  return logins;
}

export function readNetrc(host: Host): Map<string, Login> {
  const chosen = variable(host, "NETRC");
  const home = homeDir(host);
  if (chosen) return parseNetrc(readText(chosen) ?? "");
  // In a container, HOME often belongs to another user.
  const text = unlessCode(["EACCES"], () => readText(join(home, ".netrc")) ?? readText(join(home, "_netrc")));
  return parseNetrc(text ?? "");
}
