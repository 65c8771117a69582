// A pin stays in its subfolder when its repository, or a fork, is installed again.

import { posix } from "node:path";
import { HxlockError, isKind, unlessBroken } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import type { Pin } from "../../project/locks/pins.ts";
import {
  cloneUrl,
  describeSpec,
  installCommand,
  installWords,
  isRepository,
  type RepositorySpec,
  repositoryKey,
  type Spec,
} from "../../spec/spec.ts";
import type { Node } from "./node.ts";
import type { NodeLoader } from "./node-loader.ts";
import type { Request } from "./requests.ts";

const keyOf = (spec: Spec): string => (isRepository(spec) ? repositoryKey(cloneUrl(spec)) : "");

const subdirOf = ({ spec }: Pin): string | undefined => (isRepository(spec) ? spec.subdir : undefined);

/** The pin that a source without `as` stands for. A root that is no library stands for what is pinned below it. */
function pinMeant(root: Node, source: RepositorySpec, pins: readonly Pin[]): Pin | undefined {
  const named = pins.find(({ lock }) => sameName(lock.name, root.name));
  if (named || root.library.hasManifest || root.library.classPath) return named;
  // A fork has the name of its original.
  const kin = pins.filter((pin) => subdirOf(pin) && posix.basename(keyOf(pin.spec)) === posix.basename(keyOf(source)));
  if (kin.length < 2) return kin[0];
  const names = kin.map(({ lock }) => lock.name);
  throw new HxlockError(
    `${describeSpec(source)} has no library at its root, and ${names.join(", ")} are pinned to its folders.`,
    {
      hint: `To move them: hxlock install ${names.map((name) => installWords(source, name)).join(" ")}\nFor the root: ${installCommand(source)} --subdir .`,
    },
  );
}

/** Loads what somebody asks to have locked. */
export async function loadInKeptSubfolder(loader: NodeLoader, request: Request): Promise<Node> {
  const { source, alias } = request;
  const loadRoot = async (): Promise<Node> => ({ ...(await loader.ofRequest(request)), typed: source });
  if (source.kind === "path" || source.kind === "submodule" || !isRepository(source)) return loadRoot();
  if (source.subdir || request.namesFolder || !request.requested) return loadRoot();
  const pins = loader.existing.allReadable().flatMap((lock) => unlessBroken(() => lock.behindLink.pin) ?? []);
  const pin = alias ? pins.find(({ lock }) => sameName(lock.name, alias)) : pinMeant(await loadRoot(), source, pins);
  const subdir = pin && subdirOf(pin);
  if (!subdir) return loadRoot();
  const { name } = pin.lock;
  const [typed, isSame] = [{ ...source, subdir }, keyOf(pin.spec) === keyOf(source)];
  const inFolder = await loader.ofRequest({ ...request, source: typed, alias: name }).catch((error: unknown) => {
    if (!isKind(error, "not-found")) throw error;
    return error;
  });
  const forRoot = `For the root: ${installCommand(source, alias)} --subdir .`;
  const isThere = !(inFolder instanceof Error);
  // A stranger's folder of that name, such as `src`, need not be a library.
  if (isThere && (isSame || inFolder.library.hasManifest || !(await loadRoot()).library.hasManifest)) {
    loader.fetcher.session.reporter.info(`${name} stays in the folder ${subdir}. ${forRoot}`);
    return { ...inFolder, typed };
  }
  const root = await loadRoot();
  if (isThere || !isSame || (root.library.hasManifest && sameName(root.library.name, name))) return root;
  throw new HxlockError(`${name} is pinned to the folder ${subdir}, which ${describeSpec(source)} lacks.`, {
    hint: `Name its new folder: ${installCommand(source, name)} --subdir FOLDER\n${forRoot}`,
  });
}
