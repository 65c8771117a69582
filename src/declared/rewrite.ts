// Changes the version that one of the project's own files names.

import { basename } from "node:path";
import { escapePattern, lineFinder, readText, sameName } from "../base/text.ts";
import { MANIFEST } from "../project/manifest.ts";
import { isRepository } from "../spec/spec.ts";
import { type Declaration, type Reading, readFileWith, specOf } from "./declaration.ts";
import { readHaxelibJson } from "./haxelib-json.ts";
import { HMM, readHmmJson } from "./hmm-json.ts";
import { readHxml } from "./hxml.ts";
import { LIME_EXTENSION, readLimeXml } from "./lime-xml.ts";

type Reader = (text: string, file: string) => Reading;

function readerOf(file: string): Reader | undefined {
  if (file.endsWith(".hxml")) return readHxml;
  if (LIME_EXTENSION.test(file)) return readLimeXml;
  return { [HMM]: readHmmJson, [MANIFEST]: readHaxelibJson }[basename(file)];
}

/** The word in a declaration that a move would outdate: a version, a range, a tag or a commit. */
function versionWord(declaration: Declaration): string | undefined {
  const spec = specOf(declaration);
  return spec?.kind === "haxelib" ? spec.version : spec && isRepository(spec) ? spec.ref : undefined;
}

/** Replaces the occurrence of the word that the file's reader takes for this version, and for no other library's. */
export function withVersion(text: string, declaration: Declaration, word: string): string | undefined {
  const { file, line, name } = declaration;
  const [read, old] = [readerOf(file), versionWord(declaration)];
  if (!read || !old) return undefined;
  const wordsIn = (source: string, isOwn: boolean): string[] =>
    readFileWith(file, read, () => source)
      .declarations.filter((each) =>
        isOwn ? each.name === name && each.line === line && each.file === file : !sameName(each.name, name),
      )
      .map((each) => (isOwn ? `${versionWord(each)}` : `${each.name} ${each.version}`));
  const [own, others] = [wordsIn(text, true), wordsIn(text, false).join()];
  // Two declarations may share one of Lime's variables.
  if (!own.includes(old)) return own.includes(word) ? text : undefined;
  const lineAt = lineFinder(text);
  const offsets = [...text.matchAll(new RegExp(escapePattern(old), "g"))].map(({ index }) => index);
  for (const at of offsets.sort((a, b) => Number(lineAt(a) < line) - Number(lineAt(b) < line))) {
    const edited = text.slice(0, at) + word + text.slice(at + old.length);
    const amount = (words: string[]): number => words.filter((each) => each === word).length;
    if (amount(wordsIn(edited, true)) > amount(own) && wordsIn(edited, false).join() === others) return edited;
  }
  return undefined;
}

export function canRewrite(declaration: Declaration): boolean {
  return withVersion(readText(declaration.file) ?? "", declaration, "99999.0.0") !== undefined;
}
