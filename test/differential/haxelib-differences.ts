import type { Step, Twins } from "./haxelib-twins.ts";

/** A place where hxlock parts from stock haxelib on purpose. */
export interface KeptDifference {
  /** What hxlock does, and why. */
  reason: string;
  /** Whether the step would run into it. Generated sequences leave such a step out. */
  applies(step: Step, twins: Twins): boolean;
  /** Steps on which the two agree until the last. */
  example: string;
  /** What each side has after the last step: its `result`, or a part of what a library holds. */
  ours: Record<string, string>;
  theirs: Record<string, string>;
}

const never = () => false;
const WORKS = { result: "works" };
const FAILS = { result: "fails" };

/** The libraries that an `update` step looks at. */
const updated = ([command, name]: Step, twins: Twins) =>
  command === "update" ? (name ? [name] : ["base", "tool", "nick"]).map((each) => twins.stockState(each)) : [];

/** Whether the stock tool would fetch `tool` anew, which is when it looks at its dependency. */
function fetchesTool([command, name, operand]: Step, twins: Twins): boolean {
  const tool = twins.stockState("tool");
  if (command === "git") return operand !== "BASE_URL";
  if (command === "update") return (name ?? "tool") === "tool" && !tool.has("git") && !tool.has(twins.newest);
  return (command === "install" || command === "set") && name === "tool" && !tool.has(operand ?? twins.newest);
}

export const KEPT_DIFFERENCES: KeptDifference[] = [
  {
    reason: "`install NAME` leaves a locked library as it is, so that a script that makes sure of it moves no pin",
    applies: ([command, name, version], twins) => {
      const { current, link } = twins.stockState(name);
      return command === "install" && !version && Boolean(current || link) && current !== twins.newest;
    },
    example: "install base 1.0.0; install base",
    ours: { base: "base@1.0.0" },
    theirs: { base: "base@2.0.0" },
  },
  {
    reason: "`install NAME VERSION` pins that version even if it is an older one, since a project holds only one",
    applies: ([command, name, version], twins) => {
      const { current, has } = twins.stockState(name);
      return command === "install" && Boolean(current && version && version !== twins.newest && !has(version));
    },
    example: "install base; install base 1.0.0",
    ours: { base: "base@1.0.0" },
    theirs: { base: "base@2.0.0" },
  },
  {
    reason: "installing a library never moves the pin of its dependency",
    applies: (step, twins) => {
      const { current, link, has } = twins.stockState("base");
      return fetchesTool(step, twins) && !link && has(twins.newest) && current !== twins.newest;
    },
    example: "install base; set base 1.0.0; install tool",
    ours: { base: "base@1.0.0" },
    theirs: { base: "base@2.0.0" },
  },
  {
    reason: "a library is built with the project's pin of its dependency, even if it names another version",
    applies: never,
    example: "install base; install strict",
    ours: { strict: "base@2.0.0" },
    theirs: { strict: "base@1.0.0" },
  },
  {
    reason: "a version that is pinned gets the dependencies that it lacks, even if it was pinned before",
    applies: (step, twins) => {
      const [command, name, version] = step;
      const { current, link } = twins.stockState("base");
      const mayMove = command === "update" ? name !== "base" : command === "install" || command === "set";
      const isRepeat = command !== "update" && twins.stockState(name).current === (version ?? twins.newest);
      return !current && !link && mayMove && name !== "base" && !isRepeat && !fetchesTool(step, twins);
    },
    example: "install tool 1.0.0; set tool 2.0.0; remove base; set tool 1.0.0",
    ours: { base: "base@2.0.0" },
    theirs: { base: "fails" },
  },
  {
    reason: "`set NAME git` can't go back to a repository, since a project holds only its present pin",
    applies: ([command, name, version], twins) => {
      const { current, has } = twins.stockState(name);
      return command === "set" && version === "git" && has("git") && current !== "git";
    },
    example: "git base BASE_URL; set base 1.0.0; set base git",
    ours: { ...FAILS, base: "base@1.0.0" },
    theirs: { ...WORKS, base: "base@5.2.0" },
  },
  {
    reason: "`git NAME URL` pins that URL's default branch, where the stock tool pulls whatever it cloned before",
    applies: ([command, name, , ref], twins) => command === "git" && !ref && twins.stockState(name).has("git"),
    example: "git nick BASE_URL; git nick TOOL_URL",
    ours: { nick: "tool@5.0.0" },
    theirs: { nick: "base@5.2.0" },
  },
  {
    reason: "a `git` that fails keeps the earlier pin",
    applies: ([command, name, , ref], twins) =>
      command === "git" && ref === "nope" && twins.stockState(name).has("git"),
    example: "git base BASE_URL; git base BASE_URL nope",
    ours: { ...FAILS, base: "base@5.2.0" },
    theirs: { ...FAILS, base: "fails" },
  },
  {
    reason: "a subfolder is part of the pin, and not a link that hides later pins and that `dev` ends",
    applies: ([command = "", name, , , subfolder], twins) =>
      ["install", "set", "git", "dev"].includes(command) && !subfolder && twins.stockState(name).isInSubfolder,
    example: "git tool MONO_URL main libs/tool; set tool 1.0.0",
    ours: { tool: "tool@1.0.0" },
    theirs: { tool: "tool@7.0.0" },
  },
  {
    reason: "`update` moves a tag to the newest tag, and not to unreleased commits",
    applies: (step, twins) => updated(step, twins).some(({ isAtTag }) => isAtTag),
    example: "git base BASE_URL v5.1.0; update base",
    ours: { base: "base@5.1.0" },
    theirs: { base: "base@5.2.0" },
  },
  {
    reason: "`update` follows the source that is pinned, where the stock tool pulls a checkout that is out of use",
    applies: (step, twins) =>
      updated(step, twins).some(({ has, current, isInSubfolder }) => has("git") && current !== "git" && !isInSubfolder),
    example: "git base BASE_URL; set base 1.0.0; update base",
    ours: { base: "base@2.0.0" },
    theirs: { base: "base@1.0.0" },
  },
  {
    reason: "`update` passes over a linked library, so that no pin moves which no build has tried",
    applies: (step, twins) => updated(step, twins).some(({ link, isInSubfolder }) => link && !isInSubfolder),
    example: "install base 1.0.0; dev base work/base; update base; dev base",
    ours: { base: "base@1.0.0" },
    theirs: { base: "base@2.0.0" },
  },
  {
    reason: "`update` with no name installs nothing that was only ever linked or failed to install",
    applies: ([command, name], twins) =>
      command === "update" && !name && ["base", "tool"].some((each) => twins.stockState(each).isEmptyFolder),
    example: "dev base; update",
    ours: { base: "fails" },
    theirs: { base: "base@2.0.0" },
  },
  {
    reason: "`update` of a name that the registry lacks fails, and doesn't call it up to date",
    applies: ([command, name], twins) => command === "update" && name === "nick" && !twins.stockState(name).has("git"),
    example: "update nick",
    ours: FAILS,
    theirs: WORKS,
  },
  {
    reason: "`dev` with a folder that is missing fails, since it links nothing",
    applies: never,
    example: "dev base work/missing",
    ours: FAILS,
    theirs: WORKS,
  },
  {
    reason: "`remove NAME` fails for a library that was never there, even after a `dev NAME` or a failed `git`",
    applies: ([command, name, version], twins) =>
      command === "remove" && !version && twins.stockState(name).isEmptyFolder,
    example: "dev base; remove base",
    ours: FAILS,
    theirs: WORKS,
  },
  {
    reason: "`remove NAME VERSION` removes the pinned version, since there is no other to switch to first",
    applies: ([command, name, version], twins) => {
      const { current, isInSubfolder } = twins.stockState(name);
      return command === "remove" && Boolean(version) && (version === current || (version === "git" && isInSubfolder));
    },
    example: "install base; remove base 2.0.0",
    ours: { ...WORKS, base: "fails" },
    theirs: { ...FAILS, base: "base@2.0.0" },
  },
  {
    reason: "`remove NAME VERSION` has nothing to do for any other version, since earlier pins are not kept",
    applies: ([command, name, version], twins) => {
      const { current, link, has } = twins.stockState(name);
      return command === "remove" && Boolean(version && (current || link) && (!current || !has(version)));
    },
    example: "install base; remove base 1.0.0",
    ours: WORKS,
    theirs: FAILS,
  },
];
