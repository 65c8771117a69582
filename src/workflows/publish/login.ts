import { HxlockError } from "../../base/errors.ts";
import { PASSWORD_VARIABLE, variable } from "../../base/host.ts";
import { isInside } from "../../base/paths.ts";
import type { Session } from "../../project/session.ts";
import { Registry } from "../../sources/registry.ts";
import type { Account } from "../../sources/submission.ts";
import {
  accountOf,
  askForPassword,
  type LoginPrompts,
  registryForPasswords,
  requirePassword,
  requireUser,
  USER_VARIABLE,
} from "./login/sign-in.ts";
import { loginFile, registriesWithLogin, removeLogin, writeLogin } from "./login/store.ts";

export interface LoginRequest {
  user: string | undefined;
  password: string | undefined;
  prompts: LoginPrompts | undefined;
}

async function checkedAccount(session: Session, registry: Registry, request: LoginRequest): Promise<Account> {
  const { host } = session;
  const { prompts, password = host.registryPassword } = request;
  const name = request.user ?? variable(host, USER_VARIABLE)?.trim() ?? (await prompts?.user());
  if (!name) throw new HxlockError("No user was named.", { hint: "For example: hxlock login my_name" });
  if (password) {
    const account = accountOf(await requireUser(registry, name), password);
    const source = request.password ? "what you pipe in" : PASSWORD_VARIABLE;
    return requirePassword(registry, account, `Check ${source}. Nothing was stored.`);
  }
  if (prompts) return askForPassword(session, registry, await requireUser(registry, name), prompts);
  throw new HxlockError("There is no terminal on which to ask for the password.", {
    hint: `Pipe it in with --password-stdin. CI needs no login: \`publish\` reads ${USER_VARIABLE} and ${PASSWORD_VARIABLE}.`,
  });
}

/** Stores a login that the registry has accepted, in place of any earlier one for that registry. */
export async function logIn(session: Session, request: LoginRequest): Promise<void> {
  const { host, scope, reporter } = session;
  const registry = registryForPasswords(session);
  const file = loginFile(host, registry.location);
  if (!scope.isGlobal && isInside(scope.dir, file)) {
    throw new HxlockError(`The login would be stored inside the project, as ${file}.`, {
      hint: "Set XDG_CONFIG_HOME to a folder outside it. If that is your home folder and you share none of it, pass --global.",
    });
  }
  const account = await checkedAccount(session, registry, request);
  writeLogin(file, account);
  reporter.info(`Logged in to ${registry.location} as ${account.user}`);
}

export function logOut(session: Session): void {
  const { host, reporter } = session;
  const { location } = new Registry(session);
  reporter.info(removeLogin(host, location) ? `Logged out of ${location}` : `There was no login for ${location}`);
  for (const other of registriesWithLogin(host)) reporter.info(`You are still logged in to ${other}`);
  if (host.registryPassword) reporter.warn(`${PASSWORD_VARIABLE} is still set, and \`publish\` will use it.`);
}
