import type { Socket } from "node:net";
import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import { buildConnector } from "undici";
import { HxlockError } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import { readText } from "../base/text.ts";

interface TlsOptions {
  secureContext: SecureContext;
  timeout: number;
}

/** Undefined where Node's own list will do. */
function trustedCertificates(host: Host): string[] | undefined {
  const file = variable(host, "HXLOCK_CAFILE");
  if (!file) return undefined;
  const pem = readText(file);
  if (!pem?.includes("BEGIN CERTIFICATE")) {
    const problem = pem === undefined ? "does not exist" : "holds no PEM certificate";
    throw new HxlockError(`HXLOCK_CAFILE names ${file}, which ${problem}.`, {
      hint: "Point it at the PEM file of your CA, or unset it.",
    });
  }
  const extra = readText(variable(host, "NODE_EXTRA_CA_CERTS") ?? "");
  return [pem, ...rootCertificates, ...(extra ? [extra] : [])];
}

/** Opens connections. All share one TLS context, since building it takes as long as a round trip. */
export class Connector {
  private readonly ca: string[] | undefined;
  private readonly openTcp: buildConnector.connector;
  private startTls: buildConnector.connector | undefined;
  private secureContext: SecureContext | undefined;

  constructor(
    host: Host,
    private readonly timeout: number,
  ) {
    this.ca = trustedCertificates(host);
    this.openTcp = buildConnector({ timeout });
  }

  tlsOptions(): TlsOptions {
    this.secureContext ??= createSecureContext({ ca: this.ca });
    return { secureContext: this.secureContext, timeout: this.timeout };
  }

  /** TCP comes first and on its own, so that the context is built while the server's answer is on its way. */
  readonly connect: buildConnector.connector = (options, callback) => {
    if (options.protocol !== "https:") return this.openTcp(options, callback);
    const tcp = { ...options, protocol: "http:", port: options.port || "443" };
    const opening: unknown = this.openTcp(tcp, (error, httpSocket) => {
      if (error) return callback(error, null);
      this.startTls ??= buildConnector(this.tlsOptions());
      this.startTls({ ...options, httpSocket }, callback);
    });
    // undici returns the socket, though its types say void.
    (opening as Socket).once("connectionAttempt", () => setImmediate(() => this.tlsOptions()));
  };
}
