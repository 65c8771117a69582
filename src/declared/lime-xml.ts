import { basename, dirname, join, relative, resolve } from "node:path";
import { rejectConflictMarkers } from "../base/conflict-markers.ts";
import { legible } from "../base/encoding.ts";
import { HxlockError, isKind, toHxlockError, withContext } from "../base/errors.ts";
import { isFile } from "../base/files.ts";
import { LIMITS, MEGABYTE, tally } from "../base/limits.ts";
import { isInside, withForwardSlashes } from "../base/paths.ts";
import { lineFinder, readText } from "../base/text.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import { type Declaration, declare, type Place, type Reading } from "./declaration.ts";
import { type Alternative, Chance, Defines } from "./lime-defines.ts";
import { parseXml, type XmlElement } from "./xml.ts";

export const LIME_EXTENSION = /\.(xml|lime|nmml)$/i;

/** NME's projects are written as Lime's are. */
export const isNmml = (file: string): boolean => /\.nmml$/i.test(file);

/** Maven's and Ant's files have a `<project>` too. */
export const isLimeProject = (text: string): boolean =>
  /<project[\s>]/.test(text) && /<(haxelib|app|window|(include|source)\s+(path|haxelib))[\s=]/.test(text);

/** The file that Lime reads for a library, or for an `<include>` of a folder. */
export function includeFileIn(dir: string): string | undefined {
  return ["include.lime", "include.nmml", "include.xml", "include.hxp"].map((name) => join(dir, name)).find(isFile);
}

export const unreadProgram = (file: string): string =>
  `${basename(file)} is a program, and is not read. Install the libraries that it adds by name.`;

export interface LimeReading extends Reading {
  /** All that were read, the first included. */
  files: Set<string>;
  defines: Defines;
}

interface Rules {
  /** What is less likely than this is passed over. */
  least: number;
  /** No file outside this folder is read. */
  fence?: string;
}

/** Their `handler` is a library. */
const HANDLERS = new Set(["target", "library", "swf"]);

class LimeReader {
  private readonly found: LimeReading;
  private readonly chances = new Map<Declaration, number>();
  private readonly including: string[] = [];
  private readonly spend = {
    includes: tally(LIMITS.limeIncludes),
    elements: tally(LIMITS.limeElements),
    megabytes: tally(LIMITS.limeMegabytes),
  };
  private depth = 0;
  /** What ended the reading, with the innermost place. */
  private excess: HxlockError | undefined;

  constructor(
    private readonly top: string,
    private readonly defines: Defines,
    private readonly rules: Rules,
  ) {
    this.found = { declarations: [], warnings: [], faults: [], files: new Set(), defines };
  }

  /** Of two declarations of one library, the likelier comes first. */
  read(text: string): LimeReading {
    this.readFile(text, this.top, Chance.always);
    const ranked = [...this.chances].sort(([, a], [, b]) => b - a);
    return { ...this.found, declarations: ranked.map(([declaration]) => declaration) };
  }

  private show({ file, line }: Place): string {
    return `${withForwardSlashes(relative(dirname(this.top), file))}:${line}`;
  }

  private warn(place: Place, message: string): void {
    this.found.warnings.push({ ...place, message: `${this.show(place)}: ${message}` });
  }

  private readFile(text: string, file: string, chance: number): void {
    this.found.files.add(file);
    const { root, mistake } = parseXml(text, file);
    try {
      rejectConflictMarkers(text, file);
      if (mistake)
        throw new HxlockError(`${this.show({ file, line: mistake.line })}: ${mistake.message}.`, {
          hint: "Correct the XML, which Lime can't read either.",
        });
    } catch (error) {
      this.found.faults.push({ file, line: mistake?.line, error: toHxlockError(error) });
    }
    this.including.push(file);
    if (root) this.readChildren(root, file, chance);
    this.including.pop();
  }

  private readChildren(parent: XmlElement, file: string, outer: number): void {
    for (const element of parent.children) {
      const place = { file, line: element.line };
      try {
        this.spend.elements(1, "the project");
        LIMITS.nesting.check(++this.depth, "the project");
        const chance = Math.min(outer, this.defines.chanceOf(element.attributes));
        if (chance >= this.rules.least) this.readElement(element, place, chance);
        this.depth--;
      } catch (error) {
        this.excess ??= withContext(this.show(place), error);
        throw this.excess;
      }
    }
  }

  private readElement(element: XmlElement, place: Place, chance: number): void {
    const { name: tag, attributes } = element;
    const { name = "", value } = attributes;
    if (tag === "section") this.readChildren(element, place.file, chance);
    else if (tag === "set" || tag === "define" || tag === "setenv")
      this.defines.set(name, this.defines.substitute(value ?? (tag === "setenv" ? "1" : "")), chance);
    else if (tag === "unset" || tag === "undefine") this.defines.unset(name, chance);
    else if ((tag === "haxelib" || (tag === "lib" && isNmml(place.file))) && attributes.repository === undefined)
      this.readLibrary(attributes, place, chance);
    else if (["include", "template", "ndll"].includes(tag) && attributes.haxelib !== undefined)
      this.readLibrary({ name: attributes.haxelib }, place, chance);
    // A library only offers its handlers, as Lime does one for each console.
    else if (HANDLERS.has(tag) && attributes.handler !== undefined && !this.rules.fence)
      this.readLibrary({ name: attributes.handler }, place, chance);
    else if (tag === "include") this.readInclude(attributes, place, chance);
    else if (tag === "haxeflag" || tag === "compilerflag") {
      const [, request] = /^(?:-lib|-L|--library)\s+(\S+)$/.exec(`${name} ${value ?? ""}`.trim()) ?? [];
      if (request) this.readLibrary({ ...splitLibraryRequest(request) }, place, chance);
    }
    // Lime stops at the path of a library that isn't there, in whichever attribute.
    for (const [, library] of Object.values(attributes)
      .join(" ")
      .matchAll(/\$\{haxelib:([\w.-]+)\}/g))
      this.readLibrary({ name: library }, place, Math.min(chance, Chance.someBuilds));
  }

  /** What an attribute may stand for. What only a build can tell is warned of, with `consequence`. */
  private valuesOf(written: string, place: Place, outer: number, consequence: string): Alternative[] {
    const all = this.defines
      .substitute(written)
      .map(({ text, chance }) => ({ text: text && legible(text, written), chance: Math.min(chance, outer) }));
    const likely = all.filter(({ chance }) => chance >= this.rules.least);
    if (likely.some(({ text }) => text === undefined))
      this.warn(place, `only a build can tell what ${written} stands for, so ${consequence}.`);
    return likely;
  }

  private readLibrary(attributes: XmlElement["attributes"], place: Place, outer: number): void {
    if (!attributes.name) return void this.warn(place, "a library has no name.");
    const ifInstalled = attributes.optional === "true";
    const ceiling = ifInstalled ? Math.min(outer, Chance.withoutFlag) : outer;
    for (const { text: name, chance } of this.valuesOf(attributes.name, place, ceiling, "it is not locked")) {
      if (!name) continue;
      const add = (own: number, version?: string, parse?: () => Declaration["source"]): void => {
        const written = { ...place, name, version, optional: own < Chance.always, ifInstalled };
        this.chances.set(declare({ ...written, origin: "build", readBy: "lime" }, parse), own);
      };
      this.defines.set(name, [{ text: undefined, chance }], chance);
      if (attributes.path === undefined) {
        for (const version of this.valuesOf(attributes.version ?? "", place, chance, `any version of ${name} will do`))
          add(version.chance, version.text || undefined);
        continue;
      }
      for (const folder of this.valuesOf(attributes.path, place, chance, `${name} is not locked`)) {
        if (folder.text === undefined) continue;
        const path = resolve(dirname(place.file), withForwardSlashes(folder.text));
        add(folder.chance, undefined, () => ({ kind: "folder", path }));
        const include = includeFileIn(path);
        if (include) this.follow(include, place, folder.chance);
      }
    }
  }

  private readInclude({ path, name, noerror }: XmlElement["attributes"], place: Place, outer: number): void {
    for (const { text, chance } of this.valuesOf(path ?? name ?? "", place, outer, "that file is not read")) {
      if (text === undefined) continue;
      const target = resolve(dirname(place.file), withForwardSlashes(text));
      const file = isFile(target) ? target : includeFileIn(target);
      if (file) this.follow(file, place, chance);
      else if (noerror === undefined) this.warn(place, `the included ${text} does not exist.`);
    }
  }

  private follow(file: string, place: Place, chance: number): void {
    const { fence } = this.rules;
    if (fence && !isInside(fence, file)) this.warn(place, "the included file is outside the library, and is not read.");
    else if (this.including.includes(file)) this.warn(place, "the includes go round in a circle.");
    else if (file.endsWith(".hxp")) this.warn(place, unreadProgram(file));
    else {
      this.spend.includes(1, "the project");
      try {
        const text = readText(file) ?? "";
        this.spend.megabytes(text.length / MEGABYTE, "the project");
        this.readFile(text, file, chance);
      } catch (error) {
        if (isKind(error, "too-large")) throw error;
        this.found.faults.push({ file, error: toHxlockError(error) });
      }
    }
  }
}

/** What a project's file names for any build, with the files that it includes. Its user may pass any flag. */
export function readLimeXml(text: string, file: string, defines = new Defines()): LimeReading {
  return new LimeReader(file, defines, { least: Chance.withFlag }).read(text);
}

/** What a library's file names for any platform. A flag counts only if it is among `defines`. */
export function readLimeInclude(file: string, fence: string, defines: Defines): LimeReading {
  return new LimeReader(file, defines.forLibrary(), { least: Chance.someBuilds, fence }).read(readText(file) ?? "");
}

/** The whole build of a Lime project, which needs Lime or NME too, and hxcpp for desktop and mobile. */
export function readLimeBuild(text: string, file: string, defines: Defines): Reading {
  const found = readLimeXml(text, file, defines);
  const line = lineFinder(text)(text.indexOf("<project"));
  const implied = { file, line, origin: "build", readBy: "lime" } as const;
  // OpenFL asks for the Lime that this variable names.
  const version = defines.substitute("${lime-version}")[0]?.text;
  const needs = (...names: string[]): boolean =>
    found.declarations.some(({ name, optional }) => !optional && names.includes(name.toLowerCase()));
  const isOfNme = (isNmml(file) || needs("nme")) && !needs("lime", "openfl");
  const tools = [
    declare(isOfNme ? { ...implied, name: "nme" } : { ...implied, name: "lime", version }),
    declare({ ...implied, name: "hxcpp", optional: true }),
  ];
  return { ...found, declarations: [...found.declarations, ...tools] };
}
