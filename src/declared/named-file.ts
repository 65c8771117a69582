import { basename } from "node:path";
import { rejectNuls } from "../base/encoding.ts";
import { HxlockError, withContext } from "../base/errors.ts";
import { parseJsonObject } from "../base/json/parse.ts";
import { readText } from "../base/text.ts";
import type { Reading } from "./declaration.ts";
import { readHaxelibJson } from "./haxelib-json.ts";
import { readHmmJson } from "./hmm-json.ts";
import { readBuild, type Surroundings } from "./hxml.ts";
import { Defines } from "./lime-defines.ts";
import { isLimeProject, LIME_EXTENSION, readLimeBuild } from "./lime-xml.ts";

const refusal = (message: string): HxlockError =>
  new HxlockError(message, { hint: "Name an hxml file, a haxelib.json, an hmm.json or Lime's project.xml." });

/** All that is needed by an hxml, a Lime project, a haxelib.json or an hmm.json. Their shape tells the last two apart. */
export function readNamedFile(file: string, surroundings: Surroundings): Reading {
  const [text, name] = [readText(file), basename(file)];
  if (text === undefined) throw refusal(`There is no file ${file}.`);
  if (file.endsWith(".hxml")) {
    const build = readBuild(file, surroundings);
    return { ...build, faults: build.faults.map((fault) => ({ ...fault, error: withContext(name, fault.error) })) };
  }
  if (LIME_EXTENSION.test(file)) {
    rejectNuls(text, name);
    if (!isLimeProject(text)) throw refusal(`${name} is not a Lime project.`);
    return readLimeBuild(text, file, new Defines(surroundings.environment));
  }
  if (file.endsWith(".hxp"))
    throw new HxlockError(`${name} is a program, and only running it tells which libraries it needs.`, {
      hint: "Name them yourself: hxlock install lime hxp NAME...",
    });
  if (/^package(-lock)?\.json$/.test(name)) throw refusal(`${name} names npm's packages, not Haxe libraries.`);
  return (Array.isArray(parseJsonObject(text, file).dependencies) ? readHmmJson : readHaxelibJson)(text, file);
}
