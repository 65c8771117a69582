name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        # The Node of the archives.
        node: [24]
        include:
          # The oldest Node that hxlock supports.
          - { os: ubuntu-latest, node: 20.18.1 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: ${{ matrix.node }}
          cache: npm
          cache-dependency-path: |
            package-lock.json
            fixtures/lix/package-lock.json
      - if: runner.os == 'Linux'
        uses: mamba-org/setup-micromamba@v2
      - run: .ci/run
      - run: npm run demo
