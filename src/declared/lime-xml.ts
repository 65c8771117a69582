import { lineFinder } from "../base/text.ts";
import { type Declaration, declare, type Reading, reading } from "./declaration.ts";

export const isLimeProject = (text: string): boolean => /<project[\s>]/.test(text) && /<(haxelib|app)\s/.test(text);

/** The `<haxelib>` tags of a Lime or OpenFL project, or of a file that one includes. */
export function readLimeXml(source: string, file: string): Reading {
  const text = source.replace(/<!--.*?-->/gs, (comment) => comment.replace(/[^\r\n]/g, " "));
  const lineAt = lineFinder(text);
  const declarations = [...text.matchAll(/<haxelib\s[^>]*>/g)].flatMap(({ 0: tag, index }) => {
    const attribute = (key: string): string | undefined =>
      new RegExp(`\\s(?:${key})\\s*=\\s*["']([^"']+)["']`).exec(tag)?.[1];
    const [name, version] = [attribute("name"), attribute("version")];
    const isInSection = text.lastIndexOf("<section", index) > text.lastIndexOf("</section", index);
    const optional = isInSection || attribute("if|unless|optional") !== undefined;
    return name ? [declare({ name, version, optional, file, line: lineAt(index), origin: "build" })] : [];
  });
  return reading({ declarations });
}

/** The whole build of a Lime project, which needs Lime too. Only Lime can tell what a variable stands for. */
export function readLimeBuild(text: string, file: string): Reading {
  const found = readLimeXml(text, file);
  const named = found.declarations
    .filter(({ name }) => !name.includes("$"))
    .map((each): Declaration => (each.version?.includes("$") ? { ...each, optional: true } : each));
  const line = lineFinder(text)(text.indexOf("<project"));
  return { ...found, declarations: [...named, declare({ name: "lime", file, line, origin: "build" })] };
}
