name: Release

on:
  push:
    tags: ["v*.*.*"]
  # Builds and tries all files, and releases nothing.
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  NODE_VERSION: 24

jobs:
  archive:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: ${{ env.NODE_VERSION }}
      - run: npm run dist
      - name: Use the system's Haxe, since its releases have no build for Linux on arm64
        if: runner.os == 'Linux' && runner.arch == 'ARM64'
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends haxe neko
          echo HXLOCK_HAXE=system >> "$GITHUB_ENV"
      - run: bash scripts/release/try-archive.sh release/hxlock-*
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.os }}
          path: release

  package:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: ${{ env.NODE_VERSION }}
      - run: mkdir -p package && npm pack --pack-destination package
      - name: Try the package, and check that the tag names its version
        run: |
          npm install --global --prefix "$RUNNER_TEMP/npm" ./package/*.tgz
          version=$("$RUNNER_TEMP/npm/bin/hxlock" --version)
          if [ "$GITHUB_REF_TYPE" = tag ] && [ "$GITHUB_REF_NAME" != "v$version" ]; then
            echo "::error::The tag is $GITHUB_REF_NAME, and package.json says $version."
            exit 1
          fi
      - uses: actions/upload-artifact@v7
        with:
          name: npm
          path: package

  release:
    if: github.event_name == 'push'
    needs: [archive, package]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum hxlock-* > SHA256SUMS
          if gh release view "$GITHUB_REF_NAME" > /dev/null 2>&1; then
            gh release upload "$GITHUB_REF_NAME" --clobber hxlock-* SHA256SUMS
          else
            gh release create "$GITHUB_REF_NAME" --verify-tag --notes "See CHANGELOG.md." hxlock-* SHA256SUMS
          fi
