#!/usr/bin/env bash
# For action.yml: sets the job's root and compiler, and tells whether the root is cached, and under which name.
set -eo pipefail

own_root=$RUNNER_TEMP/haxe
root=${HAXE_ROOT:-$own_root}
[[ $root == /* || $root == ?:* ]] || root=$GITHUB_WORKSPACE/$root
compiler=${COMPILER:-$HXLOCK_HAXE}

# Every way in which hxlock can reach what is private. A runner of one's own may have any of them.
has_logins() {
  [[ $HAS_OTHER_TOKEN == true || $RUNNER_ENVIRONMENT == self-hosted || -f ~/.netrc || -f ~/_netrc ]] ||
    [[ -n $GITLAB_TOKEN$NETRC$HXLOCK_MIRROR$GIT_CONFIG_COUNT$GIT_ASKPASS ]] ||
    git config --global --get-regexp '^(credential\.|url\.|http\..*extraheader)' > /dev/null 2>&1 ||
    grep -rqsE 'git:(ssh://|[^/:]+@)' "$DIRECTORY/haxe_libraries"
}

# A pull request from a fork can read the cache, and another root may hold other projects' libraries.
if [ "$CACHE" = auto ]; then
  CACHE=true
  if [ "$root" != "$own_root" ] || { [ "$IS_PRIVATE" != true ] && has_logins; }; then CACHE=false; fi
elif [[ $CACHE != true && $CACHE != false ]]; then
  echo "::error::The input cache must be true, false or auto."
  exit 1
fi

# Each compiler has its own cache, so that old ones don't pile up. An alias may be another compiler each day.
case $compiler in
  stable | latest | nightly | edge) label=$compiler-$(date -u +%F) ;;
  *) label=${compiler:-pinned} ;;
esac
name=hxlock-${ImageOS:-$RUNNER_OS}-$RUNNER_ARCH-$HAXERC_HASH-$label-

printf '%s\n' "HAXE_ROOT=$root" "HXLOCK_HAXE=$compiler" >> "$GITHUB_ENV"
printf '%s\n' "root=$root" "cache=$CACHE" "name=$name" >> "$GITHUB_OUTPUT"
