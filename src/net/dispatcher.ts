import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import { type Dispatcher, EnvHttpProxyAgent, Pool } from "undici";
import { HxlockError } from "../base/errors.ts";
import { type Host, numberVariable, variable } from "../base/host.ts";
import { readText } from "../base/text.ts";

export function stallTimeout(host: Host): number {
  return numberVariable(host, "HXLOCK_TIMEOUT_MS", 30_000);
}

/** One context for all connections: building it costs more than a handshake. */
function trustedCertificates(host: Host): SecureContext {
  const file = variable(host, "HXLOCK_CAFILE");
  if (!file) return createSecureContext();
  const pem = readText(file);
  if (!pem?.includes("BEGIN CERTIFICATE")) {
    const problem = pem === undefined ? "does not exist" : "holds no PEM certificate";
    throw new HxlockError(`HXLOCK_CAFILE names ${file}, which ${problem}.`, {
      hint: "Point it at the PEM file of your CA, or unset it.",
    });
  }
  const extra = readText(variable(host, "NODE_EXTRA_CA_CERTS") ?? "");
  return createSecureContext({ ca: [pem, ...rootCertificates, ...(extra ? [extra] : [])] });
}

function proxyUrl(host: Host, ...names: string[]): string {
  const value = variable(host, ...names);
  if (!value) return "";
  const url = value.includes("://") ? value : `http://${value}`;
  if (/^https?:/.test(url) && URL.canParse(url)) return url;
  throw new HxlockError(`${names[1]} is "${url}", which is not an http or https proxy.`, {
    hint: "Write it as http://HOST:PORT.",
  });
}

export function createDispatcher(host: Host): Dispatcher {
  const timeout = stallTimeout(host);
  const tls = { secureContext: trustedCertificates(host), timeout: Math.min(timeout, 15_000) };
  const pool = (origin: string | URL, options: object): Dispatcher =>
    new Pool(origin, { ...options, headersTimeout: timeout, bodyTimeout: timeout });
  return new EnvHttpProxyAgent({
    httpProxy: proxyUrl(host, "http_proxy", "HTTP_PROXY"),
    httpsProxy: proxyUrl(host, "https_proxy", "HTTPS_PROXY"),
    noProxy: variable(host, "no_proxy", "NO_PROXY") ?? "",
    // Ordinary proxies allow CONNECT only to port 443, so plain http goes as a forwarded request.
    proxyTunnel: false,
    connect: tls,
    requestTls: tls,
    proxyTls: tls,
    // Given as options, the timeouts would not reach the connections to a proxy.
    factory: pool,
    clientFactory: pool,
  });
}
