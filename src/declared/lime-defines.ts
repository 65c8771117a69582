import { LIMITS, MEGABYTE, tally } from "../base/limits.ts";

// Lime reads a project once for each build. Lock files serve all builds, so here a condition has a chance, not a value.

/** Ordered, so that "and" is the lower of two chances, "or" the higher, and "not" the mirror image. */
export const Chance = { never: 0, withFlag: 1, someBuilds: 2, withoutFlag: 3, always: 4 } as const;

const not = (chance: number): number => Chance.always - chance;

/** One thing that a text may stand for. */
export interface Alternative {
  /** Absent where only the build knows it. */
  text: string | undefined;
  chance: number;
}

/** What Lime defines by itself in one build or another. The consoles and its experimental targets count as flags. */
const OF_SOME_BUILDS = new Set(
  `windows mac linux android ios tvos html5 flash air firefox webassembly wasm emscripten desktop mobile web
   native cpp neko hl hlc mingw static_link debug release final
   target targetType platform platformType buildType host haxe haxe_ver haxe4 haxe5 lime openfl
   build test run update display deploy`.split(/\s+/),
);

/** The commands that build no project. Under them, libraries name their samples and tools. */
const OF_NO_BUILD = new Set(["false", "setup", "create", "rebuild"]);
const OF_EVERY_BUILD = new Set(["", "true", "lime-tools", "hxp"]);

const INNERMOST_VARIABLE = /\$\{([^${}]*)\}/;
const COMPARISON = /^(.*?)(==|!=|<=|>=|<|>)(.*)$/;
/** Bounds on the work for one text, since values multiply and may name themselves. */
const MOST_ALTERNATIVES = 32;
const MOST_STEPS = 500;

/** Lime compares versions as text, too. */
function compare(left: string, operator: string, right: string): boolean {
  if (left === right) return operator.endsWith("=") && operator !== "!=";
  return operator === "!=" || operator.startsWith(left < right ? "<" : ">");
}

/** What `<set>`, `<define>` and `<haxelib>` have defined so far. */
export class Defines {
  private readonly values = new Map<string, Alternative[]>();
  private readonly spend = { substitutions: tally(LIMITS.limeSubstitutions), megabytes: tally(LIMITS.limeMegabytes) };

  constructor(private readonly environment: (name: string) => string | undefined = () => undefined) {}

  /** What a library's file starts with. It may be read before any of these is set, and it gets no environment. */
  forLibrary(): Defines {
    const copy = new Defines();
    for (const [name, values] of this.values)
      for (const { text, chance } of values) copy.set(name, [{ text, chance }], Chance.someBuilds);
    return copy;
  }

  set(name: string, values: readonly Alternative[], chance: number): void {
    this.unset(name, chance);
    const added = values.map(({ text, chance: own }) => ({ text, chance: Math.min(own, chance) }));
    this.values.set(name, [...(this.values.get(name) ?? []), ...added].slice(0, MOST_ALTERNATIVES));
  }

  unset(name: string, chance: number): void {
    const left = (this.values.get(name) ?? []).map((each) => ({ ...each, chance: Math.min(each.chance, not(chance)) }));
    this.values.set(
      name,
      left.filter((each) => each.chance > Chance.never),
    );
  }

  /** The chance that an element with these attributes counts. */
  chanceOf(conditions: { if?: string; unless?: string }): number {
    return Math.min(
      conditions.if === undefined ? Chance.always : this.chanceOfCondition(conditions.if),
      conditions.unless === undefined ? Chance.always : not(this.chanceOfCondition(conditions.unless)),
    );
  }

  /** All that a text with `${…}` in it may become, the likeliest first. */
  substitute(written: string): Alternative[] {
    const done: Alternative[] = [];
    const pending: Alternative[] = [{ text: written, chance: Chance.always }];
    for (let steps = 0, next = pending.shift(); next; next = pending.shift()) {
      const { text, chance } = next;
      const found = text === undefined ? null : INNERMOST_VARIABLE.exec(text);
      if (!found || text === undefined) done.push(next);
      else if (++steps > MOST_STEPS) return [{ text: undefined, chance: Chance.always }];
      else {
        const [before, after] = [text.slice(0, found.index), text.slice(found.index + found[0].length)];
        for (const value of this.valuesOf(found[1] as string)) {
          // `$${name}` is the variable that `name` names.
          const filled = before.endsWith("$") ? `{${value.text}}` : value.text;
          const result = value.text === undefined ? undefined : before + filled + after;
          LIMITS.limeValue.check(result?.length ?? 0, `the value of ${written.slice(0, 80)}`);
          this.spend.substitutions(1, "the project");
          this.spend.megabytes((result?.length ?? 0) / MEGABYTE, "the project");
          pending.push({ text: result, chance: Math.min(chance, value.chance) });
        }
      }
    }
    return done.sort((a, b) => b.chance - a.chance).slice(0, MOST_ALTERNATIVES);
  }

  private valuesOf(expression: string): Alternative[] {
    const defined = this.values.get(expression) ?? [];
    if (defined.length > 0) return defined;
    const [, name, operator, right] = COMPARISON.exec(expression.replaceAll(" ", "")) ?? [];
    if (!name || !operator) return [{ text: this.environment(expression), chance: Chance.always }];
    return this.valuesOf(name).map(({ text, chance }) => ({
      text: text === undefined ? undefined : String(compare(text, operator, right ?? "")),
      chance,
    }));
  }

  /** `||` stands between choices, and a space between the names that one choice needs. */
  private chanceOfCondition(condition: string): number {
    LIMITS.limeValue.check(condition.length, "a condition");
    const wordsOf = (choice: string): string[] => choice.match(/(?:\$\{(?:[^{}]|\{[^{}]*\})*\}|\S)+/g) ?? [];
    const chanceOfAll = (choice: string): number =>
      Math.min(Chance.always, ...wordsOf(choice).map((word) => this.chanceOfWord(word)));
    return Math.max(...condition.split("||").map(chanceOfAll));
  }

  private chanceOfWord(word: string): number {
    // A comparison with what only the build knows may go either way. A name made from it is some flag.
    const unknown = /[<>=]/.test(word) ? Chance.someBuilds : Chance.withFlag;
    const chances = this.substitute(word).map(({ text, chance }) =>
      Math.min(chance, text === undefined ? unknown : this.chanceOfName(text.trim())),
    );
    return Math.max(Chance.never, ...chances);
  }

  private chanceOfName(name: string): number {
    if (OF_EVERY_BUILD.has(name)) return Chance.always;
    const unset = OF_NO_BUILD.has(name) ? Chance.never : OF_SOME_BUILDS.has(name) ? Chance.someBuilds : Chance.withFlag;
    return Math.max(unset, ...(this.values.get(name) ?? []).map(({ chance }) => chance));
  }
}
