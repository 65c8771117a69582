import { printLines } from "../../terminal/output.ts";
import { installedId, listInstalled, versionInEffect } from "../../toolchain/installed.ts";
import { HAXE_VARIABLE, overridingVersion } from "../../toolchain/override.ts";
import { type CommandSpec, JSON_FLAG, printJson } from "../command.ts";

export const haxeVersions: CommandSpec = {
  name: "haxe-versions",
  summary: "list the downloaded Haxe versions",
  details: "An arrow marks the one that this scope uses.",
  examples: ["hxlock haxe-versions"],
  flags: [["--remote", "list the releases on haxe.org instead"], JSON_FLAG],
  async run({ host, scope, network, reporter }, _, flags) {
    const version = versionInEffect(host, scope);
    const current = installedId(scope.root, version) ?? version.id;
    const { releases, nightlies } = flags.remote
      ? { releases: (await (await import("../../toolchain/catalog.ts")).fetchReleases(network)).all, nightlies: [] }
      : listInstalled(scope.root);
    if (flags.json) return printJson({ current, releases, nightlies });
    const row = (id: string, note = ""): string => `${id === current ? " -> " : "    "}${id}${note && `  (${note})`}`;
    const section = (title: string, rows: string[]): string[] => [title, ...(rows.length > 0 ? rows : ["    none"])];
    const official = releases.map((id) => row(id));
    const builds = nightlies.map(({ hash, published }) => row(hash, published));
    printLines(section("Official releases:", official));
    if (!flags.remote) printLines(["", ...section("Nightly builds:", builds)]);
    if (![...releases, ...nightlies.map(({ hash }) => hash)].includes(current)) {
      const isMissing = version.kind !== "path" && !flags.remote;
      const subject = overridingVersion(host, scope) ? `${HAXE_VARIABLE} asks for` : "This scope pins";
      reporter.info(`${subject} ${current}${isMissing ? ", which is not downloaded" : ""}`);
    }
  },
};
