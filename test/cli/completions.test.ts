import { expect, test } from "vitest";
import { createWorld, needsProgram, ok, type Project } from "../support/index.ts";

const FILES = { "haxe_libraries/tink_core.hxml": "", "haxe_libraries/tink_json.hxml": "", "build.hxml": "" };
const CASES: [typed: string, offered: string[]][] = [
  ["hxlock ou", ["outdated"]],
  ["hxlock remove tink_core tink_j", ["tink_json"]],
  ["hxlock update tink_core ", ["tink_json"]],
  ["hxlock why ", ["tink_core", "tink_json"]],
  ["hxlock cache p", ["prune"]],
  ["hxlock help cache c", ["clean"]],
  ["hxlock update --l", ["--latest"]],
  ["hxlock -s use haxe st", ["stable"]],
];

/** Each asks the real shell, with the printed script loaded, what it offers for a line. */
const SHELLS: Record<string, (line: string) => string[]> = {
  bash: (line) => [
    "-c",
    `eval "$(hxlock completions bash)"; COMP_WORDS=(${line.replace(/ $/, ' ""')}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
    $(complete -p hxlock | sed 's/.*-F //; s/ .*//'); printf '%s\\n' "\${COMPREPLY[@]}"`,
  ],
  // _describe works only inside the line editor, so this one prints what it is given.
  zsh: (line) => [
    "-fc",
    `autoload -U compinit; compinit -uD; eval "$(hxlock completions zsh)"; _describe() { print -l -- \${\${(P)2}%%:*} }
    words=(${line.replace(/ $/, ' ""')}); CURRENT=$#words; $_comps[hxlock]`,
  ],
  fish: (line) => ["--no-config", "-c", `hxlock completions fish | source; complete -C '${line}'`],
};

async function offers(project: Project, shell: string, line: string): Promise<string[]> {
  const { stdout } = await ok(project.run(shell, ...(SHELLS[shell]?.(line) ?? [])));
  return stdout.split("\n").flatMap((offer) => offer.split("\t")[0] || []);
}

for (const shell of Object.keys(SHELLS)) {
  test.runIf(process.platform !== "win32")(`${shell} completes commands, flags and libraries`, async (context) => {
    needsProgram(context, shell);
    const project = (await createWorld()).project(FILES);

    const found = await Promise.all(CASES.map(async ([line]) => [line, await offers(project, shell, line)]));

    expect(found).toEqual(CASES);
  });
}

test("where a file or a flag's value goes, nothing is offered, which leaves it to the shell", async () => {
  const project = (await createWorld()).project(FILES);

  for (const words of [["install"], ["dev", "tink_core"], ["update", "--haxelib-url"]])
    expect((await ok(project.hxlock("__complete", ...words, ""))).stdout).toBe("");
});
