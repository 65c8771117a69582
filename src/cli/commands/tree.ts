import { type Colors, colorsFor } from "../../terminal/colors.ts";
import { clean } from "../../terminal/messages.ts";
import { printStyled } from "../../terminal/output.ts";
import type { Branch } from "../../workflows/inspect/tree.ts";
import { type CommandSpec, JSON_FLAG, mentionGlobalScope, printJson } from "../command.ts";

function drawTree(branch: Branch, colors: Colors, annotate: (branch: Branch) => string = () => ""): string[] {
  const { name, version, repeated, locked, branches } = branch;
  const notes = [
    version && clean(version),
    !locked && colors.yellow("(no lock file)"),
    repeated && colors.dim("(*)"),
    annotate(branch),
  ];
  const below = branches.flatMap((child, index) => {
    const [joint, stem] = index === branches.length - 1 ? ["└── ", "    "] : ["├── ", "│   "];
    return drawTree(child, colors, annotate).map((line, row) => colors.dim(row === 0 ? joint : stem) + line);
  });
  return [[clean(name), ...notes].filter(Boolean).join(" "), ...below];
}

export const tree: CommandSpec = {
  name: "tree",
  operands: "[name]",
  summary: "show what depends on what",
  details: "(*) marks a library whose dependencies are shown further up.",
  examples: ["hxlock tree", "hxlock tree tink_web --json"],
  flags: [JSON_FLAG],
  completes: "libraries",
  async run(session, [name], flags) {
    mentionGlobalScope(session, flags);
    const roots = (await import("../../workflows/inspect/tree.ts")).dependencyTree(session, name);
    const toJson = ({ branches, ...branch }: Branch): unknown => ({ ...branch, dependencies: branches.map(toJson) });
    if (flags.json) return printJson({ libraries: roots.map(toJson) });
    if (roots.length === 0) session.reporter.info("No libraries are locked.");
    printStyled(roots.flatMap((root) => drawTree(root, colorsFor(session.host, 1))));
    return undefined;
  },
};

export const why: CommandSpec = {
  name: "why",
  operands: "<name>",
  summary: "show what needs a library",
  examples: ["hxlock why tink_core", "hxlock why tink_core --json"],
  flags: [JSON_FLAG],
  completes: "libraries",
  async run(session, [name = ""], flags) {
    mentionGlobalScope(session, flags);
    const { explainPresence } = await import("../../workflows/inspect/tree.ts");
    const { tree: root, isRequested, namedIn } = explainPresence(session, name);
    const toJson = (branch: Branch): object => ({
      name: branch.name,
      version: branch.version,
      requested: isRequested(branch.name),
      namedIn: namedIn(branch.name),
      repeated: branch.repeated,
      dependents: branch.branches.map(toJson),
    });
    if (flags.json) return printJson(toJson(root));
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
    const [first = "", ...dependents] = drawTree(root, colors, annotate);
    printStyled([dependents.length > 0 ? `${first} is needed by` : first, ...dependents]);
    return undefined;
  },
};
