import { basename, join } from "node:path";
import { sameName } from "../../base/text.ts";
import type { Defines } from "../../declared/lime-defines.ts";
import { includeFileIn, readLimeInclude, unreadProgram } from "../../declared/lime-xml.ts";
import { limeDefinesOf } from "../../declared/project-usage.ts";
import type { Session } from "../../project/session.ts";
import { isSafeName } from "../../spec/safe-text.ts";
import { describeSpec, type Spec } from "../../spec/spec.ts";
import { dependencyNames, type Node, type Want } from "./node.ts";
import { warnOfUnavailable } from "./unavailable.ts";

const keyOf = ({ name, spec }: Want): string => (spec instanceof Error ? name : describeSpec(spec));

/** Finds the libraries that Lime adds to a build because a library's include.xml names them. */
export class LimeWants {
  private projectDefines: Defines | undefined;
  private readonly warned = new Set<string>();
  private readonly dropped = new Set<string>();

  constructor(
    private readonly session: Session,
    private readonly findInstalled?: (name: string, spec: Spec) => Promise<Spec>,
  ) {}

  async of(node: Node, depth: number): Promise<Want[]> {
    const wants: Want[] = [];
    for (const want of this.read(node, depth))
      if (!this.isDropped(want) && (!want.lime?.ifInstalled || (await this.isInstalled(want)))) wants.push(want);
    return wants;
  }

  /** The library may serve other builds than Lime's, so what only Lime needs of it doesn't stop the install. */
  drop(want: Want, error: unknown): undefined {
    this.dropped.add(keyOf(want));
    warnOfUnavailable(this.session, `Lime builds with ${want.by.name} may need ${want.name}`, want.name, error);
  }

  isDropped(want: Want): boolean {
    return want.lime !== undefined && this.dropped.has(keyOf(want));
  }

  private async isInstalled({ name, spec }: Want): Promise<boolean> {
    return !(spec instanceof Error) && ((await this.findInstalled?.(name, spec)) ?? spec) !== spec;
  }

  private read(node: Node, depth: number): Want[] {
    const file = node.flat ? undefined : includeFileIn(join(node.dir, node.library.base));
    if (file?.endsWith(".hxp")) this.warn(node, unreadProgram(file));
    if (!file || file.endsWith(".hxp")) return [];
    this.projectDefines ??= limeDefinesOf(this.session.scope);
    const inherited = node.want?.lime?.defines ?? this.projectDefines;
    const { declarations, warnings, faults, defines } = readLimeInclude(file, node.dir, inherited);
    for (const { message } of [...warnings, ...faults.map(({ error }) => error)]) this.warn(node, message);
    return declarations.flatMap(({ name, source, ifInstalled, file, line }): Want[] => {
      if (!isSafeName(name))
        this.warn(node, `${basename(file)}:${line}: no library can be named ${JSON.stringify(name)}.`);
      if (!isSafeName(name) || sameName(name, node.name)) return [];
      // Lime finds a folder by itself.
      if (!(source instanceof Error) && source.kind === "folder") return [];
      return [{ name, by: node, depth, spec: source, lime: { defines, ifInstalled } }];
    });
  }

  private warn({ name }: Node, text: string): void {
    const message = `In ${name}, ${text}`;
    if (!this.warned.has(message)) this.session.reporter.warn(message);
    this.warned.add(message);
  }
}

/** What a node's lock file is to say that Lime needs, beyond the dependencies that it names anyway. */
export function limeNeedsOf(node: Node, wants: readonly Want[], spell: (name: string) => string): string[] | undefined {
  const own = wants.filter(({ by, lime }) => by === node && lime && !lime.ifInstalled).map(({ name }) => spell(name));
  const needs = [...new Set(own)].filter((name) => !dependencyNames(node).some((other) => sameName(other, name)));
  return needs.length > 0 ? needs.sort() : undefined;
}
