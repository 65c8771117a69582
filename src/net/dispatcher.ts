import { type Dispatcher, EnvHttpProxyAgent, Pool } from "undici";
import { HxlockError } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import { Connector } from "./connector.ts";
import { stallTimeout } from "./retry.ts";

function proxyUrl(host: Host, ...names: string[]): string {
  const value = variable(host, ...names);
  if (!value) return "";
  const url = value.includes("://") ? value : `http://${value}`;
  if (/^https?:/.test(url) && URL.canParse(url)) return url;
  throw new HxlockError(`${names[1]} is "${url}", which is not an http or https proxy.`, {
    hint: "Write it as http://HOST:PORT.",
  });
}

/** `isDirect` passes over the proxy variables. */
export function createDispatcher(host: Host, isDirect = false): Dispatcher {
  const timeout = stallTimeout(host);
  const connector = new Connector(host, Math.min(timeout, 15_000));
  const httpProxy = proxyUrl(host, "http_proxy", "HTTP_PROXY");
  const httpsProxy = proxyUrl(host, "https_proxy", "HTTPS_PROXY");
  const tls = httpProxy || httpsProxy ? connector.tlsOptions() : undefined;
  const pool = (origin: string | URL, options: object): Dispatcher =>
    new Pool(origin, { ...options, headersTimeout: timeout, bodyTimeout: timeout });
  return new EnvHttpProxyAgent({
    httpProxy,
    httpsProxy,
    noProxy: isDirect ? "*" : (variable(host, "no_proxy", "NO_PROXY") ?? ""),
    // Ordinary proxies allow CONNECT only to port 443, so plain http goes as a forwarded request.
    proxyTunnel: false,
    connect: connector.connect,
    requestTls: tls,
    proxyTls: tls,
    // Given as options, the timeouts would not reach the connections to a proxy.
    factory: pool,
    clientFactory: pool,
  });
}
