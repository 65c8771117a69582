name: hxlock
description: Restores a Haxe project's pinned compiler and libraries, and puts haxe, haxelib, neko and hxlock on PATH.
branding:
  icon: lock
  color: orange

inputs:
  directory:
    description: The project's folder, which has .haxerc.
    default: .
  haxe-version:
    description: A compiler in place of the one that .haxerc pins, such as 4.3.7, stable or nightly.
    default: ""
  token:
    description: For downloads from github.com. A private library needs a token that can read its repository.
    # The token of a GitHub Enterprise Server is not for github.com.
    default: ${{ github.server_url == 'https://github.com' && github.token || '' }}

runs:
  using: composite
  steps:
    - name: Get hxlock
      id: get
      shell: bash
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
        COMPILER: ${{ inputs.haxe-version }}
        CACHE_NAME: hxlock-${{ runner.os }}-${{ runner.arch }}-${{ hashFiles(format('{0}/.haxerc', inputs.directory)) }}
      run: |
        hxlock=$(bash "$GITHUB_ACTION_PATH/scripts/release/get-hxlock.sh")
        root=${HAXE_ROOT:-$RUNNER_TEMP/haxe}
        compiler=${COMPILER:-${HXLOCK_HAXE:-}}
        printf '%s\n' "HAXE_ROOT=$root" "HXLOCK_HAXE=$compiler" >> "$GITHUB_ENV"
        # Another compiler starts a new cache, so that old ones don't pile up.
        printf '%s\n' "hxlock=$hxlock" "root=$root" "cache-name=$CACHE_NAME-${compiler:-pinned}-" >> "$GITHUB_OUTPUT"

    - name: Restore the cache
      id: cache
      uses: actions/cache/restore@v5
      with:
        path: ${{ steps.get.outputs.root }}
        key: ${{ steps.get.outputs.cache-name }}${{ hashFiles(format('{0}/haxe_libraries/*.hxml', inputs.directory)) }}
        restore-keys: ${{ steps.get.outputs.cache-name }}

    - name: Download the compiler and the libraries
      shell: bash
      env:
        HXLOCK: ${{ steps.get.outputs.hxlock }}
        DIRECTORY: ${{ inputs.directory }}
        GITHUB_TOKEN: ${{ inputs.token }}
      run: |
        "$HXLOCK" --directory "$DIRECTORY" download --locked
        "$HXLOCK" cache prune
        "$HXLOCK" shims >> "$GITHUB_PATH"

    # Now, and not when the job ends: a build that fails still leaves a cache, and no later step's files get into it.
    - name: Save the cache
      if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with:
        path: ${{ steps.get.outputs.root }}
        key: ${{ steps.cache.outputs.cache-primary-key }}
