import { basename, join, relative } from "node:path";
import { isDirectory, isFile } from "../../base/files.ts";
import { type Host, homeDir, variable } from "../../base/host.ts";
import { isInside } from "../../base/paths.ts";
import { STD_LINK } from "../../toolchain/editor-std.ts";

export interface Profile {
  path: string;
  syntax: "sh" | "fish";
  /** Whether one of the user's shells reads it. */
  isUsed: boolean;
}

const KNOWN_SHELLS = ["sh", "ash", "dash", "ksh", "mksh", "bash", "zsh", "fish"];
/** VS Code sets this for the shell that it asks for the user's variables. */
const ASKED_BY_VSCODE = "VSCODE_RESOLVING_ENVIRONMENT";

const loginShell = (host: Host): string => basename(variable(host, "SHELL") ?? "sh").replace(/-[\d.]+$/, "");

export function unknownShell(host: Host): string | undefined {
  return KNOWN_SHELLS.includes(loginShell(host)) ? undefined : loginShell(host);
}

/** The start-up files of the login shell, and of each other shell that the user has set up. */
export function profilesOf(host: Host): Profile[] {
  const [home, shell] = [homeDir(host), loginShell(host)];
  const zsh = variable(host, "ZDOTDIR") ?? home;
  const fish = join(variable(host, "XDG_CONFIG_HOME") ?? join(home, ".config"), "fish");
  const forSh = (path: string, isUsed = isFile(path)): Profile => ({ path, syntax: "sh", isUsed });
  const usesZsh = shell === "zsh" || isFile(join(zsh, ".zshrc"));
  return [
    // Desktop sessions read it too, whatever the shell.
    forSh(join(home, ".profile"), true),
    // Never created, since either would hide .profile from bash.
    forSh(join(home, ".bash_profile")),
    forSh(join(home, ".bash_login")),
    forSh(join(home, ".bashrc"), shell === "bash" || undefined),
    // Not .zshenv, after which macOS puts the system's folders first again.
    forSh(join(zsh, ".zprofile"), usesZsh),
    forSh(join(zsh, ".zshrc"), usesZsh),
    { path: join(fish, "config.fish"), syntax: "fish", isUsed: shell === "fish" || isDirectory(fish) },
  ];
}

/** By way of $HOME, so that a profile still works on the user's other machines. */
function quotePath(host: Host, path: string, syntax: Profile["syntax"]): string {
  const home = homeDir(host);
  const escaped = (text: string): string => text.replace(syntax === "sh" ? /["$\\`]/g : /["$\\]/g, "\\$&");
  return home !== "/" && isInside(home, path) ? `"$HOME/${escaped(relative(home, path))}"` : `"${escaped(path)}"`;
}

/** A stock Haxe would take HAXE_STD_PATH for its own, so beside one only VS Code gets the variable. */
export function profileLines(host: Host, { syntax }: Profile, shimDir: string, hasStockHaxe: boolean): string[] {
  const [folder, std] = [shimDir, join(shimDir, STD_LINK)].map((path) => quotePath(host, path, syntax));
  if (syntax === "fish") {
    const gate = hasStockHaxe ? `set -q ${ASKED_BY_VSCODE}; and ` : "";
    return [
      `test "$PATH[1]" = ${folder}; or set -gx PATH ${folder} $PATH`,
      `if ${gate}test -z "$HAXE_STD_PATH"; and test -d ${std}; set -gx HAXE_STD_PATH ${std}; end`,
    ];
  }
  const gate = hasStockHaxe ? `[ -n "\${${ASKED_BY_VSCODE}-}" ] && ` : "";
  return [
    `case $PATH in ${folder}:*) ;; *) export PATH=${folder}:"$PATH" ;; esac`,
    `if ${gate}[ -z "\${HAXE_STD_PATH-}" ] && [ -d ${std} ]; then export HAXE_STD_PATH=${std}; fi`,
  ];
}
