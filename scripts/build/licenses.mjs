import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;

/** Code of others that a package carries without its licence, by folder. */
const UNDECLARED = { "node_modules/undici/lib/llhttp": new URL("llhttp-license.txt", import.meta.url) };

/** A part of a package can have a licence of its own, so every folder from the file up to the package counts. */
function foldersAbove(file) {
  const top = PACKAGE_FOLDER.exec(file)?.[0];
  const folder = posix.dirname(file);
  if (!top) return [];
  return folder === top ? [top] : [folder, ...foldersAbove(folder)];
}

function noticesOf(root, folder) {
  const top = PACKAGE_FOLDER.exec(folder)[0];
  const { name, version } = JSON.parse(readFileSync(join(root, top, "package.json"), "utf8"));
  const files = readdirSync(join(root, folder))
    .filter((file) => /^(licen[sc]e|copying|notice)([.-]|$)/i.test(file))
    .map((file) => join(root, folder, file))
    .concat(UNDECLARED[folder] ?? []);
  if (folder === top && files.length === 0) throw new Error(`${name} has no licence file: add one to UNDECLARED.`);
  const title = `${name} ${version}${folder === top ? "" : `, in ${posix.relative(top, folder)}`}`;
  return files.map((file) => `${title}\n\n${readFileSync(file, "utf8")}`);
}

/** The licences of these files, whose paths are relative to `root`. */
export function bundledLicenses(root, files) {
  const folders = [...new Set(files.flatMap(foldersAbove))].sort();
  return folders.flatMap((folder) => noticesOf(root, folder)).join(`\n${"-".repeat(80)}\n\n`);
}
