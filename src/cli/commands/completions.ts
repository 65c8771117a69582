import { usageError } from "../../base/errors.ts";
import { writeStdout } from "../../terminal/output.ts";
import type { CommandSpec } from "../command.ts";

// Each script only asks `hxlock __complete`, so a saved copy never goes out of date.
const SCRIPTS: Record<string, string> = {
  bash: `_hxlock() {
  local IFS=$'\\n'
  COMPREPLY=($(hxlock __complete "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
  COMPREPLY=("\${COMPREPLY[@]%%$'\\t'*}")
}
complete -o default -F _hxlock hxlock
`,
  zsh: `#compdef hxlock
_hxlock() {
  local -a found
  found=(\${(f)"$(hxlock __complete "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( \${#found} )); then
    found=("\${(@)found/$'\\t'/:}")
    _describe hxlock found
  else
    _files
  fi
}
if [[ "\${funcstack[1]}" == _hxlock ]]; then _hxlock "$@"; else compdef _hxlock hxlock; fi
`,
  fish: `function __hxlock_complete
  set -l current (commandline -ct)
  set -l found (hxlock __complete (commandline -opc)[2..-1] "$current" 2>/dev/null)
  if set -q found[1]
    printf '%s\\n' $found
  else
    __fish_complete_path "$current"
  end
end
complete -c hxlock -f -a '(__hxlock_complete)'
`,
};

export const completions: CommandSpec = {
  name: "completions",
  operands: "<shell>",
  summary: "print completions for bash, zsh or fish",
  examples: [
    'eval "$(hxlock completions bash)"',
    'eval "$(hxlock completions zsh)"',
    "hxlock completions fish | source",
  ],
  completes: Object.keys(SCRIPTS),
  async run(_, [shell = ""]) {
    if (!Object.hasOwn(SCRIPTS, shell))
      throw usageError(`There are no completions for "${shell}".`, "Choose bash, zsh or fish.");
    writeStdout(SCRIPTS[shell] as string);
  },
};
