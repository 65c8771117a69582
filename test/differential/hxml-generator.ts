import fc from "fast-check";
import { type Files, haxeIsAtLeast } from "../support/index.ts";

const DEFINES = ["a", "b", "beta_extra"];
/** Only whether these are defined: Haxe 4.2 itself resets a version to 1 when a later build names the library again. */
const LIBRARIES = ["alpha", "beta", "gamma.hx", "Delta"];
const TYPES = ["Alpha", "Beta", "GammaHx", "Delta", "One", "Two"];

const probeClass = `import haxe.macro.Context;
class Probe {
  public static function show() {
    var defines = [for (name in ${JSON.stringify(DEFINES)}) name + "=" + Context.definedValue(name)];
    var libraries = ${JSON.stringify(LIBRARIES)}.filter(Context.defined);
    var types = ${JSON.stringify(TYPES)}.filter(name -> try Context.resolvePath(name + ".hx") != null catch (_:Any) false);
    Sys.println("probe " + defines + libraries + types + Sys.getCwd());
  }
}`;
const sources = (prefix: string): Files => ({
  [`${prefix}Probe.hx`]: probeClass,
  [`${prefix}Args.hx`]: "class Args { static function main() Sys.println(haxe.Json.stringify(Sys.args())); }",
  [`${prefix}one/One.hx`]: "class One {}",
  [`${prefix}two words/Two.hx`]: "class Two {}",
});

/** What the generated files refer to. Each build prints its defines, the types that it can see, and its folder. */
export const PROBE: Files = { ...sources(""), ...sources("sub/"), "sub/inner.hxml": "-D b=from-sub" };

type Line = [flag: string, value?: string];

/** Haxe 4.3 takes this value for the flag, and fails. */
const FLAG_LIKE_DEFINES = haxeIsAtLeast("4.3.0") ? [] : ["-lib"];
/** Haxe 4.3 passes over a library that is named this way. hxlock loads it, as 4.2 does. */
const JOINED_FLAGS: Line[] = haxeIsAtLeast("4.3.0") ? [] : [["--library=beta"]];

const option = (flags: string[], values: string[]): fc.Arbitrary<Line> =>
  fc.tuple(fc.constantFrom(...flags), fc.constantFrom(...values));

const setting = fc.oneof(
  { weight: 3, arbitrary: option(["-lib", "-L", "--library"], ["alpha", "beta", "gamma.hx", "Delta", "alpha:1.0.0"]) },
  {
    weight: 2,
    arbitrary: option(
      ["-D", "--define"],
      ["a", "a=1", "a=x  y", "b=%FLAVOUR%", "b=%UNSET%", "b=1 # no comment", "a=it's", "b=é", ...FLAG_LIKE_DEFINES],
    ),
  },
  { weight: 2, arbitrary: option(["-cp", "-p", "--class-path"], ["one", "two words", "%FOLDER%", "missing"]) },
  { weight: 1, arbitrary: option(["--cmd", "-cmd"], ["echo after %FLAVOUR%", "echo build.hxml"]) },
  { weight: 1, arbitrary: fc.constantFrom<Line>(["# -lib nope"], [""], ...JOINED_FLAGS, ["--no-traces"]) },
);
const settings = fc.array(setting, { maxLength: 3 });
const withInclude = (name: string) =>
  fc
    .tuple(settings, fc.boolean(), settings)
    .map(([before, includes, after]): Line[] => [...before, ...(includes ? [[name] as Line] : []), ...after]);

const build = withInclude("nested/common.hxml").map((lines): Line[] => [...lines, ["--macro", "Probe.show()"]]);
const laterBuild = fc
  .tuple(fc.option(settings, { freq: 2 }), build)
  .map(([prefix, lines]): Line[] => [["--next"], ...(prefix ? [...prefix, ["--each"] as Line] : []), ...lines]);
const ending = fc.constantFrom<Line[]>(
  [],
  [["--run", "Args"], ["-lib", "nope"], ["a  b"], ["--next"], ["%FLAVOUR%"], ["inner.hxml"]],
  [["--next"], ["--cwd", "sub"], ["inner.hxml"], ["-lib", "Delta"], ["--macro", "Probe.show()"]],
  [["--next"], ["-x", "One"], ["-cp", "one"]],
  [["--next"], ["--cmd", "cd sub"], ["--next"], ["inner.hxml"], ["--macro", "Probe.show()"]],
);

const quote = fc.constantFrom("", "", '"', "'");
const style = fc.record({
  indent: fc.constantFrom("", "", "  ", "\t"),
  gap: fc.constantFrom(" ", "   ", "\n"),
  lineQuote: quote,
  valueQuote: quote,
  end: fc.constantFrom("\n", "\r\n", "\r", " \n\n"),
});

function written(lines: fc.Arbitrary<Line[]>): fc.Arbitrary<string> {
  return fc.tuple(lines, fc.array(style, { minLength: 7, maxLength: 7 })).map(([chosen, styles]) =>
    chosen
      .map(([flag, value], index) => {
        const { indent, gap, lineQuote, valueQuote, end } = styles[index % styles.length] as (typeof styles)[0];
        // A value on a line of its own is read as a line, which only some survive.
        const separator = gap === "\n" && (lineQuote || value?.startsWith("-")) ? " " : gap;
        const text = value === undefined ? flag : flag + separator + valueQuote + value + valueQuote;
        return indent + lineQuote + text + lineQuote + end;
      })
      .join(""),
  );
}

/** `build.hxml` and the files that it includes, in every layout that the compiler accepts. */
export const hxmlProject: fc.Arbitrary<Files> = fc.record(
  {
    "build.hxml": written(
      fc
        .tuple(fc.option(settings, { freq: 2 }), build, fc.array(laterBuild, { maxLength: 2 }), ending)
        .map(([prefix, first, later, last]) => [
          ...(prefix ? [...prefix, ["--each"] as Line] : []),
          ...first,
          ...later.flat(),
          ...last,
        ]),
    ),
    "nested/common.hxml": written(withInclude("inner.hxml")),
    "inner.hxml": written(settings),
  },
  { noNullPrototype: true },
);
