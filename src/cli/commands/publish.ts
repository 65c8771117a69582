import { withoutPasswordVariable } from "../../base/host.ts";
import { count } from "../../base/text.ts";
import { formatBytes } from "../../terminal/messages.ts";
import { canAsk, confirm, noTerminal } from "../../terminal/prompt.ts";
import type { Release } from "../../workflows/publish/release/release.ts";
import { type CommandSpec, requireNetwork, YES_FLAG } from "../command.ts";
import { loginPrompts } from "./login.ts";

const SHOWN_ENTRIES = 20;

/** The top of the zip, with each folder as one entry. */
function describeFiles({ files }: Release): string {
  const tops = new Map<string, number>();
  for (const { path } of files) {
    const top = path.replace(/\/.*/s, "/");
    tops.set(top, (tops.get(top) ?? 0) + 1);
  }
  const entries = [...tops].map(([top, amount]) => (top.endsWith("/") ? `${top} (${count(amount, "file")})` : top));
  const rest = entries.length - SHOWN_ENTRIES;
  return entries.slice(0, SHOWN_ENTRIES).join(", ") + (rest > 0 ? `, and ${rest} more (\`hxlock pack --list\`)` : "");
}

function describe(release: Release): string {
  const { label, manifest, registry, listing, account, files, zip } = release;
  const newest = listing?.releases.at(-1)?.version;
  const dependencies = Object.entries(manifest.dependencies).map((pair) => pair.join(" ").trim());
  const rows = {
    Registry: `${registry.location} (${newest ? `its highest version is ${newest}` : "a new library there"})`,
    User: account?.user ?? "none is logged in, so no one's rights were checked",
    Contributors: manifest.contributors.join(", "),
    Licence: manifest.license,
    Dependencies: dependencies.join(", ") || "none",
    Note: manifest.releasenote.replace(/\s+/g, " ") || "none",
    Files: describeFiles(release),
    Zip: `${count(files.length, "file")}, ${formatBytes(zip.length)}`,
  };
  return [label, ...Object.entries(rows).map(([title, value]) => `  ${title.padEnd(13)} ${value}`)].join("\n");
}

export const publish: CommandSpec = {
  name: "publish",
  aliases: ["submit"],
  summary: "release the library on Haxelib",
  details:
    "It packs and checks the library, then asks. If you decline, it exits with 1. The login comes from HAXELIB_USER and HAXELIB_PASSWORD, or else from `hxlock login`.",
  examples: ["hxlock publish --dry-run", "hxlock publish"],
  flags: [
    YES_FLAG,
    ["--dry-run", "run every check, and upload nothing"],
    ["--overwrite", "replace a version that is already published"],
    ["--allow-dirty", "publish changes that are not committed"],
  ],
  shared: ["haxelibUrl"],
  async run(given, _operands, flags) {
    const session = given.with({ host: withoutPasswordVariable(given.host) });
    const { host, reporter } = session;
    requireNetwork(session, "publish");
    const workflow = await import("../../workflows/publish/publish.ts");
    const release = await workflow.prepareRelease(session, {
      overwrite: Boolean(flags.overwrite),
      allowDirty: Boolean(flags.allowDirty),
      needsLogin: !flags.dryRun,
      prompts: flags.dryRun ? undefined : loginPrompts(host),
    });
    const { label, account, overwrites } = release;
    const summary = describe(release);
    if (flags.dryRun || !account) return void reporter.info(`${summary}\nWould publish ${label}. Nothing was uploaded`);
    if (flags.yes) reporter.info(summary);
    else if (!canAsk(host)) {
      reporter.info(summary);
      throw noTerminal("A release can't be taken back");
    } else if (!(await confirm(`${summary}\n${overwrites ? "Overwrite" : "Publish"} it? That can't be taken back.`))) {
      reporter.info("Nothing was published");
      // `hxlock publish && git push --tags` must stop here.
      return { code: 1 };
    }
    await workflow.sendRelease(session, release, account);
    reporter.info(`Published ${label}. Its download has the hash of what was sent, ${release.hash}`);
  },
};
