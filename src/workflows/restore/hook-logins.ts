import type { Environment } from "../../base/host.ts";
import { SECRET_VARIABLES } from "../../base/secrets.ts";
import { MIRROR_VARIABLE } from "../../cache/mirror-list.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Scope } from "../../project/scope.ts";
import { hasSecret, secretsOf } from "../../spec/spec.ts";

// A library's hook is a stranger's code, and gets none of the logins that hxlock reads from the environment.

const LOGINS = [...Object.values(SECRET_VARIABLES).flat(), "HAXELIB_USER"];
const ADDRESSES = /^(HXLOCK_\w+_URL|HTTPS?_PROXY)$/i;

/** A mirror's access key may go by any name in its query. */
const withoutLogin = (address: string): string => address.replace(/^(\w+:\/\/)?(?:[^?]*@)?([^?]*).*/s, "$1$2");

/** The variables that put a login into a source, as in `?token=${CI_JOB_TOKEN}`. */
function namedByPins(scope: Scope): string[] {
  return new LockFolder(scope.project).readablePins
    .filter(({ spec }) => hasSecret(spec))
    .flatMap(({ lock, spec }) =>
      [...lock.text.matchAll(/\$\{(\w+)\}/g)]
        .map(([, name = ""]) => name)
        .filter((name) => secretsOf(spec).some((secret) => lock.variable(name)?.includes(secret))),
    );
}

export function withoutLogins(env: Environment, scope: Scope): Environment {
  const names = [...LOGINS, ...namedByPins(scope).map((name) => name.toUpperCase())];
  const kept = Object.entries(env).filter(([name]) => !names.includes(name.toUpperCase()));
  return Object.fromEntries(
    kept.map(([name, value]) => {
      if (name.toUpperCase() === MIRROR_VARIABLE) return [name, value?.replace(/https?:\/\/[^,]*/g, withoutLogin)];
      return [name, value && ADDRESSES.test(name) ? withoutLogin(value) : value];
    }),
  );
}

export const hasLogins = (env: Environment, scope: Scope): boolean =>
  JSON.stringify(withoutLogins(env, scope)) !== JSON.stringify(env);
