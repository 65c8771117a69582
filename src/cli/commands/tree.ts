import { LIMITS } from "../../base/limits.ts";
import { postOrder } from "../../base/post-order.ts";
import { type Colors, colorsFor } from "../../terminal/colors.ts";
import { clean } from "../../terminal/messages.ts";
import { printStyled } from "../../terminal/output.ts";
import { drawTree } from "../../terminal/tree.ts";
import type { Branch } from "../../workflows/inspect/tree.ts";
import { type CommandSpec, JSON_FLAG, mentionGlobalScope, printJson } from "../command.ts";

function describe({ name, version, repeated, locked, wanted }: Branch, colors: Colors, who?: string, more?: string) {
  const notes = [version && clean(version), !locked && colors.yellow("(no lock file)"), repeated && colors.dim("(*)")];
  const wish = who && wanted && colors.yellow(clean(`(${who} ${wanted})`));
  return [clean(name), ...notes, wish, more].filter(Boolean).join(" ");
}

/** The tree as nested objects, which have their branches under `key`. */
function toJson(root: Branch, key: string, fields: (branch: Branch) => object): object {
  const done = new Map<Branch, object>();
  for (const branch of postOrder([root], ({ branches }) => branches))
    done.set(branch, { ...fields(branch), [key]: branch.branches.map((each) => done.get(each)) });
  return done.get(root) as object;
}

/** The indents of a long chain would grow with its square. */
function indentFor(roots: readonly Branch[]): number {
  let depth = 0;
  for (let level = roots; level.length > 0; level = level.flatMap(({ branches }) => branches)) depth++;
  LIMITS.jsonTree.check(depth, "The tree");
  return depth > 32 ? 0 : 2;
}

export const tree: CommandSpec = {
  name: "tree",
  operands: "[name]",
  summary: "show what depends on what",
  details:
    "(*) marks a library whose dependencies are shown elsewhere. It also shows where a library wants another version than the pin.",
  examples: ["hxlock tree"],
  flags: [JSON_FLAG],
  completes: "libraries",
  async run(session, [name], flags) {
    mentionGlobalScope(session, flags);
    const roots = (await import("../../workflows/inspect/tree.ts")).dependencyTree(session, name);
    const fields = ({ branches: _, ...branch }: Branch): object => branch;
    if (flags.json)
      return printJson({ libraries: roots.map((root) => toJson(root, "dependencies", fields)) }, indentFor(roots));
    if (roots.length === 0) session.reporter.info("No libraries are locked.");
    const colors = colorsFor(session.host, 1);
    const label = (branch: Branch, above: Branch | undefined): string =>
      describe(branch, colors, above && `${above.name} wants`);
    printStyled(roots.flatMap((root) => drawTree(root, colors, label)));
  },
};

export const why: CommandSpec = {
  name: "why",
  operands: "<name>",
  summary: "show what needs a library",
  examples: ["hxlock why tink_core"],
  flags: [JSON_FLAG],
  completes: "libraries",
  async run(session, [name = ""], flags) {
    mentionGlobalScope(session, flags);
    const { explainPresence } = await import("../../workflows/inspect/tree.ts");
    const { tree: root, isRequested, namedIn } = explainPresence(session, name);
    const fields = (branch: Branch): object => ({
      name: branch.name,
      version: branch.version,
      requested: isRequested(branch.name),
      namedIn: namedIn(branch.name),
      repeated: branch.repeated,
      wanted: branch.wanted,
    });
    if (flags.json) return printJson(toJson(root, "dependents", fields), indentFor([root]));
    const colors = colorsFor(session.host, 1);
    const annotate = ({ name: each, branches, repeated }: Branch): string => {
      const places = namedIn(each);
      const reasons = [
        isRequested(each) && "installed directly",
        places.length > 0 && `named in ${places.slice(0, 3).join(", ")}`,
      ].filter(Boolean);
      if (reasons.length === 0 && branches.length === 0 && !repeated) reasons.push("nothing names it");
      return reasons.length > 0 ? colors.dim(clean(`(${reasons.join("; ")})`)) : "";
    };
    const label = (branch: Branch, above: Branch | undefined): string =>
      describe(branch, colors, above && `wants ${above.name}`, annotate(branch));
    const [first = "", ...dependents] = drawTree(root, colors, label);
    printStyled([dependents.length > 0 ? `${first} is needed by` : first, ...dependents]);
  },
};
