/** All that can be reached from `roots`, each once and after what it leads to. No depth overflows the stack. */
export function postOrder<T>(roots: readonly T[], next: (node: T) => readonly T[]): T[] {
  const seen = new Set<T>();
  const ordered: T[] = [];
  const pending = roots.toReversed().map((node) => ({ node, isDone: false }));
  for (let step = pending.pop(); step; step = pending.pop()) {
    const { node, isDone } = step;
    if (isDone) ordered.push(node);
    if (seen.has(node)) continue;
    seen.add(node);
    pending.push({ node, isDone: true });
    for (const each of next(node).toReversed()) if (!seen.has(each)) pending.push({ node: each, isDone: false });
  }
  return ordered;
}
