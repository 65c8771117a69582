import type { Host } from "../base/host.ts";
import type { RequestOptions } from "../net/client.ts";
import type { Network } from "../net/network.ts";
import { type Blob, Spool } from "../net/spool.ts";
import { extractArchive } from "./archives/extract.ts";
import { type StagedTree, TreeWriter } from "./tree-writer.ts";
import type { Workspace } from "./workspace.ts";

const PRELOAD_AFTER_MS = 20;

export interface Staging {
  host: Host;
  network: Network;
  workspace: Workspace;
}

export async function stageBlob(staging: Staging, blob: Blob, name: string, maxStripped?: number): Promise<StagedTree> {
  try {
    const writer = new TreeWriter(staging.workspace.newPath(), staging.host);
    await extractArchive(blob, writer, name);
    return writer.finish(maxStripped);
  } finally {
    blob.close();
  }
}

/** Downloads an archive and unpacks it in the workspace. */
export async function stageUrl(
  staging: Staging,
  address: string,
  options: RequestOptions & { maxStripped?: number } = {},
): Promise<StagedTree> {
  const client = await staging.network.client(address);
  const spool = new Spool(staging.workspace.newPath());
  // The unpacking code loads while the first reply is on its way.
  setTimeout(
    () => (/\.zip\b/.test(address) ? import("./archives/unzip.ts") : import("./archives/untar.ts")),
    PRELOAD_AFTER_MS,
  ).unref();
  await client.download(address, spool, options).catch((error: unknown) => {
    spool.close();
    throw error;
  });
  return stageBlob(staging, spool, address, options.maxStripped);
}
