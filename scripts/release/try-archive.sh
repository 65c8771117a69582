#!/usr/bin/env bash
# Tries an archive as a new user with no Node would, from unpacking it to a build, in a temporary home folder.
set -euo pipefail

archive=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
HOME=$(mktemp -d)
export HOME HAXE_ROOT=$HOME/haxe
unset ZDOTDIR XDG_CONFIG_HOME XDG_CACHE_HOME
cd "$HOME"

mkdir download
if [[ $archive == *.zip ]]; then unzip -q "$archive" -d download; else tar -xzf "$archive" -C download; fi

without_node=
IFS=: read -ra folders <<< "$PATH"
for folder in "${folders[@]}"; do
  [ -x "$folder/node" ] || without_node=$without_node:$folder
done
PATH=${without_node#:}

(cd download/hxlock-* && ./hxlock setup --yes)
rm -r download
if [[ $archive == *.zip ]]; then
  # This shell doesn't read the registry.
  PATH=$HAXE_ROOT/.hxlock/v1/shims/win32-x64:$PATH
else
  # shellcheck source=/dev/null
  . "$HOME/.profile"
fi
if command -v node; then echo "error: Node is on PATH." >&2 && exit 1; fi

mkdir hello && cd hello
hxlock --silent init --app
hxlock install hscript
echo "-lib hscript" >> build.hxml
echo 'class Main { static function main() trace(new hscript.Interp().execute(new hscript.Parser().parseString("6 * 7"))); }' > src/Main.hx
haxe build.hxml | grep ": 42"

hxlock setup --undo --yes
hash -r
if command -v hxlock; then echo "error: hxlock is still there." >&2 && exit 1; fi
