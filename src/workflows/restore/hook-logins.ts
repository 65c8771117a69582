import type { Environment } from "../../base/host.ts";
import { SECRET_VARIABLES } from "../../base/secrets.ts";
import { MIRROR_VARIABLE } from "../../cache/mirror-list.ts";

// A library's hook is a stranger's code, and gets none of the logins that hxlock reads from the environment.

const LOGINS = [...Object.values(SECRET_VARIABLES).flat(), "HAXELIB_USER"];
const ADDRESSES = /^(HXLOCK_\w+_URL|HTTPS?_PROXY)$/i;

/** A mirror's access key may go by any name in its query. */
const withoutLogin = (address: string): string => address.replace(/^(\w+:\/\/)?(?:[^?]*@)?([^?]*).*/s, "$1$2");

export function withoutLogins(env: Environment): Environment {
  const kept = Object.entries(env).filter(([name]) => !LOGINS.includes(name.toUpperCase()));
  return Object.fromEntries(
    kept.map(([name, value]) => {
      if (name.toUpperCase() === MIRROR_VARIABLE) return [name, value?.replace(/https?:\/\/[^,]*/g, withoutLogin)];
      return [name, value && ADDRESSES.test(name) ? withoutLogin(value) : value];
    }),
  );
}

export const hasLogins = (env: Environment): boolean => JSON.stringify(withoutLogins(env)) !== JSON.stringify(env);
