import { join } from "node:path";
import { didOrWould } from "../../../base/dry-run.ts";
import { HxlockError } from "../../../base/errors.ts";
import { isFile } from "../../../base/files.ts";
import { readFileSync, stampIfPresent } from "../../../base/reads.ts";
import type { Draft } from "../../../project/draft.ts";
import { libraryFiles, VENDOR_FOLDER } from "../../../project/vendor-folder.ts";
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
  const old = new Map(libraryFiles(path).map((file) => [file, readFileSync(join(path, file))]));
  for (const file of old.keys()) draft.write(`${folder}/${file}`, undefined);
  for (const file of libraryFiles(dir)) {
    const content = readFileSync(join(dir, file));
    draft.write(`${folder}/${file}`, content, stampIfPresent(join(dir, file))?.isExecutable);
    if (old.get(file)?.equals(content)) old.delete(file);
  }
  draft.setAside(`${name}-vendor`, old, `The files that ${folder} had until now are`);
  const rules = `${VENDOR_FOLDER}/.gitignore`;
  if (!isFile(join(scope.dir, rules)))
    draft.write(rules, "# A clone needs all files of these libraries, whatever the project ignores.\n!*\n");
  draft.notes.push(`${didOrWould("Kept", "keep")} ${name} in ${folder}, to be committed: ${toVendor}`);
  return { ...node, dir: path, install: { kind: "link", text: folder }, location: `\${SCOPE_DIR}/${folder}` };
}
