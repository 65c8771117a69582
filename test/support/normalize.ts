/** Replaces each value with its `<name>`, longest first, and masks what differs between runs and systems. */
export function normalize(text: string, placeholders: [value: string, name: string][]): string {
  const withForwardSlashes = (path: string) => (process.platform === "win32" ? path.replaceAll("\\", "/") : path);
  const masked = placeholders
    .toSorted(([a], [b]) => b.length - a.length)
    .reduce((rest, [value, name]) => rest.replaceAll(withForwardSlashes(value), `<${name}>`), withForwardSlashes(text));
  return masked
    .replaceAll("\r\n", "\n")
    .replace(/(?<=-)\d{17}\b/g, "<stamp>")
    .replace(/(?<=^|[\s(])\d+(\.\d+)? ?(ms|s)\b/g, "<time>");
}

/** The lines that lix writes too: a lock file without blank lines and without directives that only hxlock knows. */
export function lixLines(lockFile: string): string[] {
  const isOurs = (line: string) => /^# @(?!install:|post-install:|run:)[\w-]+:/.test(line);
  return lockFile.split(/\r?\n/).filter((line) => line.trim() !== "" && !isOurs(line));
}
