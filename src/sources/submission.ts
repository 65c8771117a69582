import { randomBytes } from "node:crypto";
import { HxlockError, isKind } from "../base/errors.ts";
import type { Task } from "../base/reporter.ts";
import type { Network } from "../net/network.ts";
import type { Registry } from "./registry.ts";
import { rejectCrash } from "./remoting.ts";

// The steps by which a Haxelib server takes a release.

export interface Account {
  user: string;
  /** The MD5 of the password. The server takes it as it is, so it is as secret as the password. */
  passwordHash: string;
}

/** The server copies an upload to its storage before it answers. Stock haxelib gives the last step 1000 s. */
const UPLOAD_PATIENCE = 4;
const SUBMIT_PATIENCE = 30;

export async function checkPassword(registry: Registry, { user, passwordHash }: Account): Promise<boolean> {
  return (await registry.call("checkPassword", [user, passwordHash], { isSecret: true })) === true;
}

/** In the very form that stock haxelib sends, since Neko's parser knows no other spelling of the headers. */
function multipart(id: string, zip: Buffer): { headers: Record<string, string>; body: Buffer } {
  const boundary = randomBytes(20).toString("hex");
  const head = [
    `--${boundary}`,
    `Content-Disposition: form-data; name="file"; filename="${id}"`,
    "Content-Type: application/octet-stream",
  ];
  return {
    headers: { "content-type": `multipart/form-data; boundary=${boundary}` },
    body: Buffer.concat([Buffer.from(`${head.join("\r\n")}\r\n\r\n`), zip, Buffer.from(`\r\n--${boundary}--`)]),
  };
}

/** Leaves the zip with the server, which publishes nothing yet. Each call takes a new id, and returns it. */
export async function uploadZip(registry: Registry, network: Network, zip: Buffer, task: Task): Promise<string> {
  const id = await registry.call("getSubmitId", []);
  const { location } = registry;
  if (typeof id !== "string" || !/^\d+$/.test(id))
    throw new HxlockError(`${location} sent no id for the upload.`, { hint: "Check the registry's address." });
  const post = async (address: string): Promise<string> => {
    const options = { ...multipart(id, zip), task, isChange: true, patience: UPLOAD_PATIENCE };
    const reply = await (await network.client(address)).text(address, options);
    const written = new RegExp(`File #${id} accepted : (\\d+) bytes written`).exec(reply)?.[1];
    if (written === undefined) {
      rejectCrash(reply);
      throw new HxlockError(`${location} did not answer as a Haxelib server that takes uploads.`, {
        kind: "not-found",
        hint: "Check the registry's address. A mirror or a proxy of a registry may only serve downloads.",
      });
    }
    if (Number(written) >= zip.length) return id;
    throw new HxlockError(`${location} received ${written} of ${zip.length} bytes.`, { kind: "unreachable" });
  };
  return post(`${registry.url}/index.n`).catch((error: unknown) => {
    // Stock haxelib uploads to the host's root, so a registry below a path may listen only there.
    const { origin } = new URL(location);
    if (origin === location || !isKind(error, "not-found")) throw error;
    return post(`${origin}/index.n`);
  });
}

/** The last step, which publishes the upload. */
export async function processSubmit(registry: Registry, id: string, { user, passwordHash }: Account): Promise<void> {
  const options = { isSecret: true, isChange: true, patience: SUBMIT_PATIENCE };
  await registry.call("processSubmit", [id, user, passwordHash], options);
}
