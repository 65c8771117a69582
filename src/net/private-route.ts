import { HxlockError } from "../base/errors.ts";

export function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** A password leaves this machine only inside TLS. */
export function assertPrivateRoute(url: URL): void {
  if (url.protocol === "https:" || isLoopback(url)) return;
  throw new HxlockError(`Refused to send a password to ${url.origin} over plain http.`, {
    hint: "Anyone on the network could read it. Use the registry's https address, or a tunnel to localhost.",
  });
}
