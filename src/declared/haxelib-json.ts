import { parseManifest } from "../project/manifest.ts";
import { declare, type Reading, reading } from "./declaration.ts";
import { dependencyLines } from "./json-lines.ts";

export function readHaxelibJson(text: string, file: string): Reading {
  const { dependencies } = parseManifest(text, file);
  const lineOf = dependencyLines(text);
  const declarations = dependencies.map(({ name, value }) =>
    declare({ name, version: value || undefined, file, line: lineOf(name), origin: "list" }),
  );
  return reading({ declarations });
}
