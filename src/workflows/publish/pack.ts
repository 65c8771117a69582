import { join } from "node:path";
import { decodeText } from "../../base/encoding.ts";
import { combineErrors, HxlockError, toHxlockError } from "../../base/errors.ts";
import { isFile, listFolder } from "../../base/files.ts";
import { type JsonObject, parseJsonObject } from "../../base/json/parse.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { readFileSync } from "../../base/reads.ts";
import { count, readTextBytes } from "../../base/text.ts";
import { repositoryAround } from "../../project/find-scope.ts";
import { MANIFEST } from "../../project/manifest.ts";
import { libraryAround } from "../../project/own-manifest.ts";
import type { Session } from "../../project/session.ts";
import { manifestFaults, misspelledKeys, type ReleaseManifest, releaseManifest } from "./pack/check-manifest.ts";
import { missingParts, namedFileFaults } from "./pack/check-named-files.ts";
import { pathFaults, unportablePaths } from "./pack/check-paths.ts";
import { errorOf, type Problem, reportWarnings } from "./pack/problem.ts";
import { type PackedFile, type Selection, selectFiles } from "./pack/select-files.ts";
import { syntaxFaults } from "./pack/server-json.ts";
import { makeZip } from "./pack/zip.ts";

/** A library as it would be published. */
export interface Package {
  /** The folder of its `haxelib.json`. */
  dir: string;
  manifest: ReleaseManifest;
  /** Sorted by path. */
  files: PackedFile[];
  zip: Buffer;
  /** For the caller to show. */
  warnings: Problem[];
  /** `pack` warns of these, and `publish` refuses them. */
  hazards: Problem[];
}

/** A library's files and all that is wrong with them. */
export interface Survey extends Selection {
  dir: string;
  fields: JsonObject;
  warnings: Problem[];
}

function findLibrary({ host: { cwd } }: Session): string {
  const dir = libraryAround(cwd, repositoryAround(cwd));
  if (dir) return dir;
  const below = listFolder(cwd).find((name) => isFile(join(cwd, name, MANIFEST)));
  throw new HxlockError(`This folder is not in a library: there is no ${MANIFEST} here or above.`, {
    hint: below
      ? `There is one in ${below}. To take that: -C ${quoteForDisplay(join(cwd, below))}`
      : "To start a library here: hxlock init NAME",
  });
}

function surveyManifest(dir: string, files: readonly PackedFile[]): Omit<Survey, "dir" | "files" | "hazards"> {
  const bytes = readTextBytes(join(dir, MANIFEST));
  const text = decodeText(bytes);
  let fields: JsonObject;
  try {
    fields = parseJsonObject(text, MANIFEST);
  } catch (error) {
    const { message, hint = "" } = toHxlockError(error);
    return { fields: {}, faults: [{ message, hint }], warnings: [] };
  }
  return {
    fields,
    faults: [...syntaxFaults(bytes, text, MANIFEST), ...manifestFaults(fields), ...namedFileFaults(dir, files, fields)],
    warnings: [...misspelledKeys(fields), ...missingParts(dir, files, fields)],
  };
}

/** Looks at the library that the command is typed in. The file at `output` is no part of it. */
export async function surveyLibrary(session: Session, output?: string): Promise<Survey> {
  const dir = findLibrary(session);
  const { files, faults, hazards } = await selectFiles(session, dir, output);
  const manifest = surveyManifest(dir, files);
  return {
    dir,
    files,
    fields: manifest.fields,
    faults: [...manifest.faults, ...faults, ...pathFaults(files)],
    warnings: [...manifest.warnings, ...unportablePaths(files)],
    hazards,
  };
}

/** Throws one error with every fault, if there is any. The warnings are then reported, as no caller will get them. */
export function rejectFaults({ reporter }: Session, survey: Survey): void {
  const { faults } = survey;
  if (faults.length === 0) return;
  reportWarnings(reporter, survey);
  throw combineErrors(`The library has ${count(faults.length, "fault")}`, faults.map(errorOf));
}

/** Checks the library that the command is typed in, and makes its zip in memory. It writes nothing and needs no network. */
export async function packLibrary(session: Session, output?: string): Promise<Package> {
  const survey = await surveyLibrary(session, output);
  rejectFaults(session, survey);
  const { dir, fields, files, warnings, hazards } = survey;
  const zip = makeZip(files.map(({ path, source }) => ({ path, content: readFileSync(source) })));
  return { dir, manifest: releaseManifest(fields), files, zip, warnings, hazards };
}
