import type { Colors } from "./colors.ts";

/** A deeper branch starts again at the margin, or the indents of a long chain would grow with its square. */
const DRAWN_LEVELS = 24;

interface Row<T> {
  node: T;
  above?: T;
  level: number;
  joint: string;
  /** What the rows below it start with. */
  stem: string;
}

/** The lines of a tree. `label` gives a node's text, and is told the node that it hangs from. */
export function drawTree<T extends { branches: readonly T[] }>(
  root: T,
  colors: Colors,
  label: (node: T, above: T | undefined) => string,
): string[] {
  const lines: string[] = [];
  const starts = [root];
  for (const start of starts) {
    const pending: Row<T>[] = [{ node: start, level: 0, joint: "", stem: "" }];
    for (let row = pending.pop(); row; row = pending.pop()) {
      const { node, above, level, joint, stem } = row;
      const isCut = level === DRAWN_LEVELS && node.branches.length > 0;
      const note = isCut ? "(continued below)" : level === 0 && node !== root ? "(continued)" : "";
      lines.push(`${joint && colors.dim(joint)}${label(node, above)}${note && ` ${colors.dim(note)}`}`);
      if (isCut) starts.push(node);
      else
        for (const [fromEnd, child] of node.branches.toReversed().entries()) {
          const [fork, line] = fromEnd === 0 ? ["└── ", "    "] : ["├── ", "│   "];
          pending.push({ node: child, above: node, level: level + 1, joint: stem + fork, stem: stem + line });
        }
    }
  }
  return lines;
}
