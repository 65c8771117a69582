#!/bin/sh
self=$0
[ -L "$self" ] && self=$(readlink -f "$self")
exec "$(dirname "$self")/runtime/bin/hxlock" "$@"
