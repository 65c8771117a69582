import { join } from "node:path";
import { didOrWould } from "../../../base/dry-run.ts";
import { HxlockError } from "../../../base/errors.ts";
import { readFileSync, stampIfPresent } from "../../../base/reads.ts";
import { count, readText, splitLines } from "../../../base/text.ts";
import type { Draft } from "../../../project/draft.ts";
import { libraryFiles, passesLink, VENDOR_FOLDER } from "../../../project/vendor-folder.ts";
import { describeSpec } from "../../../spec/spec.ts";
import type { Node } from "../../resolve/node.ts";

/** Copies a library into the project, and gives the node that links it there. What was there before is set aside. */
export function vendor(draft: Draft, node: Node): Node {
  const { name, dir, toVendor } = node;
  if (!toVendor) return node;
  const { scope } = draft.session;
  if (scope.isGlobal)
    throw new HxlockError(`${name} would be kept in the project, and the global scope is none.`, {
      hint: "Unpack it, and link its folder with `hxlock dev`.",
    });
  const folder = `${VENDOR_FOLDER}/${name}`;
  const path = join(scope.dir, folder);
  const present = libraryFiles(path);
  const rules = `${VENDOR_FOLDER}/.gitignore`;
  const touched = [rules, ...[...present, ...toVendor.files].map((file) => `${folder}/${file}`)];
  const linked = touched.find((file) => passesLink(scope.dir, file));
  if (linked)
    throw new HxlockError(`${name} can't be kept in ${folder}, since the way to ${linked} has a symbolic link.`, {
      hint: "Remove the link, and run the command again.",
    });
  const old = new Map(present.map((file) => [file, readFileSync(join(path, file))]));
  for (const file of old.keys()) draft.write(`${folder}/${file}`, undefined);
  for (const file of toVendor.files) {
    const content = readFileSync(join(dir, file));
    draft.write(`${folder}/${file}`, content, stampIfPresent(join(dir, file))?.isExecutable);
    if (old.get(file)?.equals(content)) old.delete(file);
  }
  draft.setAside(`${name}-vendor`, old, `The files that ${folder} had until now are`);
  const lines = splitLines(
    readText(join(scope.dir, rules)) ?? "# A clone needs all of these files, whatever the project ignores.",
  );
  draft.write(rules, `${[...new Set([...lines, `!/${name}/`, `!/${name}/**`])].filter(Boolean).join("\n")}\n`);
  const size = count(toVendor.files.length, "file");
  draft.notes.push(`${didOrWould("Kept", "keep")} ${name} in ${folder}, ${size} to be committed: ${toVendor.reason}`);
  const link = { install: { kind: "link", text: folder }, location: `\${SCOPE_DIR}/${folder}` } as const;
  return { ...node, ...link, dir: path, standsFor: toVendor.standsFor && describeSpec(toVendor.standsFor) };
}
