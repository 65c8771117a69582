import { join } from "node:path";
import { settle, unlessBroken } from "../../../base/errors.ts";
import { listFolder } from "../../../base/files.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { compareNames, count, readTextStart } from "../../../base/text.ts";
import type { Graph } from "../../../graph/graph.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { readManifest } from "../../../project/manifest.ts";
import type { Catalog } from "../../../sources/catalog.ts";
import type { Node } from "../../resolve/node.ts";
import type { NodeLoader } from "../../resolve/node-loader.ts";
import { updateCommand } from "../../resolve/repeat-command.ts";
import type { Resolution } from "../../resolve/resolve.ts";
import type { Plan, UpdatePolicy } from "../../resolve/update/update.ts";
import { usageIn } from "./usage.ts";

/** What a new version brings besides its code. */
export interface News {
  name: string;
  version: string;
  /** Those that are new or changed. */
  hooks: { hook: string; from: string | null; to: string }[];
  license: { from: string | null; to: string | null } | null;
  /** Its licence file, if that has other terms under the same name. */
  changedLicenseFile: string | null;
  newDependencies: string[];
}

/** A library that uses one that has moved, and that was not asked to move itself. */
export interface Dependent {
  name: string;
  uses: string[];
  current: string;
  latest: string;
  command: string;
}

const HOOKS = ["postDownload", "postInstall"] as const;

function termsOf({ dir, library }: Node) {
  const root = join(dir, library.base);
  const file = listFolder(root)
    .sort()
    .find((name) => /^(licen[cs]e|copying)(\.(md|txt))?$/i.test(name));
  // A new year or author changes no terms.
  const text =
    file &&
    readTextStart(join(root, file))
      ?.replace(/\b(copyright\b.*?)?\b(19|20)\d\d\b.*?(\.\s|$)/gim, "")
      .replace(/\W+/g, "");
  return { manifest: unlessBroken(() => readManifest(root)), file, text };
}

/** For each library that a plan moves or adds, and that has any. */
export async function readNews({ nodes }: Resolution, before: Graph, loader: NodeLoader): Promise<News[]> {
  const added = [...nodes.values()].filter(({ name }) => !before.find(name));
  const read = async (node: Node): Promise<News> => {
    const pin = before.find(node.name)?.pin;
    // If the old version is gone, each hook counts as new.
    const oldNode = pin && (await loader.ofPin(pin, true).catch(() => undefined));
    const [old, now] = [oldNode && termsOf(oldNode), termsOf(node)];
    const hooks = HOOKS.flatMap((hook) => {
      const [from = null, to] = [old?.manifest?.[hook], now.manifest?.[hook]];
      return to && to !== from ? [{ hook, from, to }] : [];
    });
    const [from = null, to = null] = [old?.manifest?.license, now.manifest?.license];
    const license = old && from !== to ? { from, to } : null;
    return {
      name: node.name,
      version: node.version,
      hooks,
      license,
      changedLicenseFile: (!license && old?.text && old.text !== now.text && now.file) || null,
      newDependencies: added.filter(({ want }) => want?.by.name === node.name).map(({ name }) => name),
    };
  };
  const all = await Promise.all([...nodes.values()].map(read));
  return all.filter((news) => describeNews(news).length > 0).sort((a, b) => compareNames(a.name, b.name));
}

/** Each text follows the library's name and version. */
function textsOf({ hooks, license, changedLicenseFile, newDependencies: added }: News) {
  const warnings = [
    ...hooks.map(({ hook, from, to }) =>
      from ? `changes its ${hook} hook from "${from}" to "${to}".` : `has a new ${hook} hook, "${to}".`,
    ),
    ...(license ? [`changes its licence from ${license.from ?? "none"} to ${license.to ?? "none"}.`] : []),
    ...(changedLicenseFile ? [`changes the terms in its ${changedLicenseFile}.`] : []),
  ];
  const brings = `brings ${count(added.length, "new dependency", "new dependencies")}: ${added.join(", ")}`;
  return { warnings, all: added.length > 0 ? [...warnings, brings] : warnings };
}

export const describeNews = (news: News): string[] =>
  textsOf(news).all.map((text) => `${news.name} ${news.version} ${text}`);

/** `told` keeps a trial from repeating what another version of the library has said. */
export function announce(all: readonly News[], reporter: Reporter, told = new Set<string>()): void {
  for (const news of all) {
    const { warnings, all: texts } = textsOf(news);
    for (const text of texts.filter((each) => !told.has(news.name + each))) {
      told.add(news.name + text);
      reporter[warnings.includes(text) ? "warn" : "info"](`${news.name} ${news.version} ${text}`);
    }
  }
}

/** What fails to build with a new version is often only a library that has stayed behind. */
export async function findDependents(
  plan: Plan,
  before: Graph,
  catalog: Catalog,
  policy: UpdatePolicy,
): Promise<Dependent[]> {
  const moved = before.locks.filter(({ name }) => plan.nodes.has(name.toLowerCase()));
  const isLeftOut = (lock: LockFile): boolean =>
    !moved.includes(lock) && !plan.prospects.some((prospect) => prospect.lock.name === lock.name);
  const isUsing = usageIn(before);
  const lookUp = async (lock: LockFile): Promise<Dependent | undefined> => {
    const uses = lock.pin ? moved.flatMap((other) => (isUsing(lock, other) ? other.name : [])) : [];
    const newer = uses.length > 0 ? await catalog.newerThan(lock) : undefined;
    const [latest] = newer?.all ?? [];
    if (!newer || !latest) return undefined;
    const command = updateCommand([lock.name], { ...policy, latest: latest !== newer.compatible[0] });
    return { name: lock.name, uses, current: newer.current.label, latest: latest.label, command };
  };
  // They are only a remark, so one that can't be looked up fails nothing.
  return (await settle(before.locks.filter(isLeftOut).map(lookUp))).values;
}

export const describeDependent = ({ name, uses, latest, command }: Dependent): string =>
  `${name} uses ${uses.join(" and ")}, and has a newer version too, ${latest}: ${command}`;
