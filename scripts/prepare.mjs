// Builds the bundle, also in a clone that has no packages yet, as for `npm install --global` of a git URL.
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { installPackages, root } from "./checkout.mjs";

/**
 * For a global install, npm links its temporary clone into the global folder by mistake (npm/cli#3692). It would then
 * unpack the package through that link, and delete it with the clone.
 */
function undoLinkToClone() {
  const prefix = process.env.npm_config_global_prefix;
  if (!prefix || !basename(root).startsWith("git-clone")) return;
  const installed = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "hxlock");
  if (!existsSync(installed) || !lstatSync(installed).isSymbolicLink()) return;
  if (realpathSync(installed) !== realpathSync(root)) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

installPackages(root);
await import("./build.mjs");
undoLinkToClone();
