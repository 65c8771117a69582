import { basename } from "node:path";
import { rejectNuls } from "../base/encoding.ts";
import { HxlockError, withContext } from "../base/errors.ts";
import { parseJsonObject } from "../base/json/parse.ts";
import { readText } from "../base/text.ts";
import { joinReadings, type Reading } from "./declaration.ts";
import { readHaxelibJson } from "./haxelib-json.ts";
import { readHmmJson } from "./hmm-json.ts";
import { readBuild, type Surroundings } from "./hxml.ts";
import { readHxp } from "./hxp.ts";
import { Defines } from "./lime-defines.ts";
import { isLimeProject, isNmml, LIME_EXTENSION, readLimeBuild } from "./lime-xml.ts";
import { readSetupScript, SCRIPT_EXTENSION } from "./setup-script.ts";

const refusal = (message: string): HxlockError =>
  new HxlockError(message, {
    hint: "Name an hxml file, a haxelib.json, an hmm.json, Lime's project.xml or a setup script.",
  });

/** All that is needed by a build, a setup script, a haxelib.json or an hmm.json. Their shape tells the last two apart. */
export function readNamedFile(file: string, surroundings: Surroundings, projectDir: string): Reading {
  const [text, name] = [readText(file), basename(file)];
  if (text === undefined) throw refusal(`There is no file ${file}.`);
  if (file.endsWith(".hxml")) {
    const build = readBuild(file, surroundings);
    const faults = build.faults.map((fault) => ({ ...fault, error: withContext(name, fault.error) }));
    return faults.length > 0 ? { ...build, faults } : joinReadings([build, readSetupScript(text, file, projectDir)]);
  }
  if (SCRIPT_EXTENSION.test(file)) return readSetupScript(text, file, projectDir);
  if (LIME_EXTENSION.test(file)) {
    rejectNuls(text, name);
    if (!isLimeProject(text) && !isNmml(file)) throw refusal(`${name} is not a Lime project.`);
    return readLimeBuild(text, file, new Defines(surroundings.environment));
  }
  if (/\.hxp$/i.test(file)) return readHxp(text, file);
  if (/^package(-lock)?\.json$/.test(name)) throw refusal(`${name} names npm's packages, not Haxe libraries.`);
  return (Array.isArray(parseJsonObject(text, file).dependencies) ? readHmmJson : readHaxelibJson)(text, file);
}
