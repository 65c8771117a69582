import { basename, dirname, resolve } from "node:path";
import { legible } from "../base/encoding.ts";
import { linesToParse } from "../base/text.ts";
import { expandArguments } from "../hxml/expand.ts";
import type { ExpansionContext } from "../hxml/expansion-context.ts";
import { parseLine, splitLibraryRequest, type Token } from "../hxml/parse.ts";
import { KNOWN_TOOLS } from "../project/known-tools.ts";
import { type Declaration, declare, failed, joinReadings, type Place, type Reading, reading } from "./declaration.ts";

/** Where a build runs: its folder, its variables and its compiler's rules. */
export type Surroundings = Omit<ExpansionContext, "findLibrary">;

/** Goes through the arguments as a build does. Those before a fault still count. */
function readArguments(tokens: readonly Token[], file: string, surroundings: Surroundings): Reading {
  const found = reading({});
  const placeOf = (token: Token): Place => ({ file: token.file ?? file, line: token.line ?? 1 });
  const add = (library: Pick<Declaration, "name" | "version" | "optional">, token: Token): void => {
    found.declarations.push(declare({ ...library, ...placeOf(token), origin: "build" }));
  };
  let previous = "";
  try {
    expandArguments(tokens, {
      ...surroundings,
      findLibrary(request, token) {
        add(splitLibraryRequest(request), token);
        return { id: request, tokens: [] };
      },
      noteArgument(value, token) {
        const [name] = [...KNOWN_TOOLS].find(([, { target }]) => target?.test(`${previous} ${value}`)) ?? [];
        previous = value;
        if (name) add({ name, optional: true }, token);
        else if (value.endsWith(".hxml")) {
          const message = `${basename(file)} includes ${value}, which does not exist.`;
          found.warnings.push({ ...placeOf(token), message });
        }
      },
    });
    return found;
  } catch (error) {
    return joinReadings([found, failed(file, error)]);
  }
}

/** What these arguments of one file name themselves: no include is followed, and variables stay as written. */
export function readOwnArguments(tokens: readonly Token[], file: string): Reading {
  const { declarations, faults } = readArguments(tokens, file, {
    cwd: dirname(file),
    flow: () => "resets",
    depthLimit: { check() {} },
    variable: (name) => `\${${name}}`,
    environment: () => undefined,
    readFile: () => undefined,
    enterFolder: resolve,
    locateLockedPath: (path) => path,
  });
  return reading({ declarations, faults });
}

/** One hxml by itself. In a merge conflict, both sides count. */
export function readHxml(text: string, file: string): Reading {
  return readOwnArguments(
    linesToParse(text, file).flatMap((line, index) =>
      parseLine(line).map((value) => ({ value: legible(value, `${file}:${index + 1}`), file, line: index + 1 })),
    ),
    file,
  );
}

/** The whole build that starts at this hxml, with the files that it includes. Its target's library is not optional. */
export function readBuild(file: string, surroundings: Surroundings): Reading {
  // Like `haxelib install`, this reads the file without building it, so no variable needs a value.
  const variable = (name: string): string => surroundings.variable(name) ?? "";
  const from = (cwd: string): Reading => readArguments([{ value: file }], file, { ...surroundings, cwd, variable });
  // The compiler looks for included files from where it starts, which is here or, for some, beside the file.
  const here = from(surroundings.cwd);
  const beside = dirname(file) === surroundings.cwd ? here : from(dirname(file));
  const isBetter =
    beside.faults.length === 0 && (here.faults.length > 0 || beside.warnings.length < here.warnings.length);
  const best = isBetter ? beside : here;
  return { ...best, declarations: best.declarations.map((declaration) => ({ ...declaration, optional: false })) };
}
