// All that hxlock knows of a library by its name.

export interface KnownTool {
  /** Its releases have this file, and its repository only the sources. */
  built?: { file: string; command: string; caution?: string };
  /** The command of its run script that installs libraries for the machine, and not for the project. */
  setupCommand?: string;
  /** Its first version with native code for Apple Silicon. */
  armSince?: string;
  /** A script that uses it runs on Node. */
  needsNode?: boolean;
  /** The compiler asks for it by itself, when it gets this flag and value. */
  target?: RegExp;
  /** A program that goes by the library's name too, and that hxlock doesn't install. */
  program?: { command: string; advice: string };
  /** It installs what an hmm.json lists, so the changes that it asks of haxelib are the user's own. */
  readsHmmJson?: boolean;
}

export const KNOWN_TOOLS: ReadonlyMap<string, KnownTool> = new Map(
  Object.entries({
    hashlink: {
      target: /^--?hl .*\.c$/,
      program: {
        command: "hl",
        advice: "The HashLink VM is yours to install: get it from https://hashlink.haxe.org, and put its hl on PATH.",
      },
    },
    hmm: { readsHmmJson: true },
    hxcpp: { target: /^--?cpp /, built: { file: "hxcpp.n", command: "cd tools/hxcpp && haxe compile.hxml" } },
    hxcs: { target: /^--?cs / },
    hxjava: { target: /^--?(java|jvm) / },
    hxnodejs: { needsNode: true },
    lime: {
      built: {
        file: "tools/tools.n",
        command: "haxelib run lime rebuild tools",
        caution: "That needs format, hxp and hxcpp locked first, and a C++ compiler. It fails under lix.",
      },
      setupCommand: "setup",
      armSince: "8.2.0-0",
    },
  }),
);

export const knownTool = (name: string): KnownTool => KNOWN_TOOLS.get(name.toLowerCase()) ?? {};

/** How to get a program that hxlock doesn't install, by its command or by its library's name. */
export function adviceOnProgram(word: string): string | undefined {
  const name = word.toLowerCase();
  return [...KNOWN_TOOLS].find(([key, { program }]) => key === name || program?.command === name)?.[1].program?.advice;
}
