#!/usr/bin/env bash
# For action.yml: gets the hxlock of the ref that the job names, and prints the path of its command.
# A release comes as an archive. Any other ref is built from the action's own files.
set -eo pipefail

case $RUNNER_OS-$RUNNER_ARCH in
  Windows-*) platform=win32-x64 ;;
  macOS-ARM64) platform=darwin-arm64 ;;
  macOS-X64) platform=darwin-x64 ;;
  Linux-ARM64) platform=linux-arm64 ;;
  Linux-X64) platform=linux-x64 ;;
  *) platform=other ;;
esac
name=hxlock-${ACTION_REF#v}-$platform
if [ "$RUNNER_OS" = Windows ]; then archive=$name.zip; else archive=$name.tar.gz; fi
release=$GITHUB_SERVER_URL/$ACTION_REPOSITORY/releases/download/$ACTION_REF

download() { curl --silent --show-error --fail --location --retry 3 --remote-name "$release/$1"; }
sha256() { if [ "$RUNNER_OS" = macOS ]; then shasum -a 256 "$1"; else sha256sum "$1"; fi | cut -c 1-64; }

cd "$RUNNER_TEMP"
cd "$(mktemp -d hxlock.XXXXXX)"
if [[ $ACTION_REF == v*.*.* ]] && download SHA256SUMS && download "$archive"; then
  if ! grep -qxF "$(sha256 "$archive")  $archive" SHA256SUMS; then
    echo "::error::$release/$archive doesn't match its checksum. Run the job again, or name a commit of the action." >&2
    exit 1
  fi
  if [ "$RUNNER_OS" = Windows ]; then unzip -q "$archive"; else tar -xzf "$archive"; fi
  echo "$PWD/$name/hxlock"
elif command -v npm >/dev/null; then
  cd "$GITHUB_ACTION_PATH"
  node scripts/prepare.mjs >&2
  echo "$PWD/bin/hxlock"
else
  echo "::error::This ref of hxlock has no archive, and building it needs Node. Name a release, or add actions/setup-node." >&2
  exit 1
fi
