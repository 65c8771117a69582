import { createHash } from "node:crypto";
import { HxlockError } from "../../../base/errors.ts";
import { PASSWORD_VARIABLE, variable } from "../../../base/host.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { keepSecret } from "../../../base/secrets.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { sameName } from "../../../base/text.ts";
import { HAXELIB_URL } from "../../../net/endpoints.ts";
import { assertPrivateRoute } from "../../../net/private-route.ts";
import type { Session } from "../../../project/session.ts";
import { Registry } from "../../../sources/registry.ts";
import { type Account, checkPassword } from "../../../sources/submission.ts";
import type { Problem } from "../pack/problem.ts";
import { readLogin } from "./store.ts";

export const USER_VARIABLE = "HAXELIB_USER";
const TRIES = 3;

/** How to ask a person. There is none without a terminal. */
export interface LoginPrompts {
  user(): Promise<string>;
  password(user: string): Promise<string>;
}

/** The registry of this command. It fails here, and not after a password is typed, if none could go there. */
export function registryForPasswords(session: Session): Registry {
  const registry = new Registry(session);
  assertPrivateRoute(new URL(registry.location));
  return registry;
}

const USER_NAME = /^[\w.-]+$/;

// A command in a hint names the registry, or a private registry's password would be typed for the public one.

function loginCommand({ url }: Registry, user = ""): string {
  // What is no name may be USER:PASSWORD.
  const words = [...(USER_NAME.test(user) ? [user] : []), ...(url === HAXELIB_URL ? [] : ["--haxelib-url", url])];
  return ["hxlock login", ...words.map(quoteForDisplay)].join(" ");
}

export function registerCommand({ location }: Registry): string {
  return location === HAXELIB_URL ? "haxelib register" : `haxelib -R ${quoteForDisplay(`${location}/`)} register`;
}

/** A line break at the end comes from `echo` or from a pasted secret. Stock haxelib can't set a password with one. */
export function accountOf(user: string, password: string): Account {
  const passwordHash = createHash("md5")
    .update(password.replace(/[\r\n]+$/, ""))
    .digest("hex");
  keepSecret(passwordHash);
  return { user, passwordHash };
}

/** The name in the registry's letter case. `likely` has the names that a slip may have been meant for. */
export async function requireUser(registry: Registry, name: string, likely: readonly string[] = []): Promise<string> {
  // It is neither sent nor quoted: it may be USER:PASSWORD.
  if (!USER_NAME.test(name)) {
    throw new HxlockError("A user name of Haxelib has only letters, digits, dots, dashes and underscores.", {
      hint: "Give the name alone, as in the contributors of haxelib.json: no e-mail address and no password.",
    });
  }
  const found = await registry.findUser(name);
  if (found) return found;
  throw new HxlockError(`There is no user named ${name} on ${registry.location}.`, {
    kind: "denied",
    hint: `${didYouMean(name, likely)}Check the name. To make an account: ${registerCommand(registry)}`,
  });
}

const wrongPassword = (registry: Registry, user: string, hint: string): HxlockError =>
  new HxlockError(`The password for ${user} on ${registry.location} is wrong.`, { kind: "denied", hint });

export async function requirePassword(registry: Registry, account: Account, hint: string): Promise<Account> {
  if (await checkPassword(registry, account)) return account;
  throw wrongPassword(registry, account.user, hint);
}

export async function askForPassword(
  { reporter }: Session,
  registry: Registry,
  user: string,
  prompts: LoginPrompts,
): Promise<Account> {
  for (let attempt = 1; ; attempt++) {
    const password = await prompts.password(user);
    if (password === "") throw new HxlockError("No password was typed.", { hint: "Run the command again." });
    const account = accountOf(user, password);
    if (await checkPassword(registry, account)) return account;
    if (attempt === TRIES) throw wrongPassword(registry, user, "Check the user's name and the registry too.");
    reporter.info("That password is wrong");
  }
}

/** The account to publish with, checked by the registry: from the variables, else the stored one, else a typed one. */
export async function signIn(
  session: Session,
  registry: Registry,
  contributors: readonly string[],
  prompts: LoginPrompts | undefined,
): Promise<Account | undefined> {
  const { registryPassword } = session.host;
  const named = variable(session.host, USER_VARIABLE)?.trim();
  if (registryPassword) {
    if (!named) {
      throw new HxlockError(`${PASSWORD_VARIABLE} is set, and ${USER_VARIABLE} is not.`, {
        hint: "Set both, or neither to use a stored login.",
      });
    }
    const account = accountOf(await requireUser(registry, named, contributors), registryPassword);
    return requirePassword(registry, account, `Correct ${PASSWORD_VARIABLE}. Nothing was uploaded.`);
  }
  const stored = readLogin(session, registry.location);
  if (stored && sameName(stored.user, named ?? stored.user))
    return requirePassword(
      registry,
      stored,
      `If it has changed, run \`${loginCommand(registry, stored.user)}\` again.`,
    );
  if (!prompts) return undefined;
  const user = await requireUser(registry, named ?? (await prompts.user()), contributors);
  return askForPassword(session, registry, user, prompts);
}

export function notLoggedIn({ host }: Session, registry: Registry): Problem {
  const named = variable(host, USER_VARIABLE);
  const hint = named
    ? `${USER_VARIABLE} is set, and ${PASSWORD_VARIABLE} is empty. Set it too, or run \`${loginCommand(registry, named.trim())}\`.`
    : `Run \`${loginCommand(registry)}\`. In CI, set ${USER_VARIABLE} and ${PASSWORD_VARIABLE}.`;
  return { message: `You are not logged in to ${registry.location}.`, hint };
}
