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
  cache:
    description: >-
      Whether to keep the downloads in GitHub's cache: true, false or auto. auto does, unless the job has its own
      HAXE_ROOT, or is in a public repository and has logins for private libraries.
    default: auto

runs:
  using: composite
  steps:
    - name: Get hxlock
      id: get
      shell: bash
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
      run: |
        hxlock=$(bash "$GITHUB_ACTION_PATH/scripts/release/get-hxlock.sh")
        echo "hxlock=$hxlock" >> "$GITHUB_OUTPUT"

    - name: Choose the folder and the cache
      id: plan
      shell: bash
      env:
        DIRECTORY: ${{ inputs.directory }}
        COMPILER: ${{ inputs.haxe-version }}
        CACHE: ${{ inputs.cache }}
        HAXERC_HASH: ${{ hashFiles(format('{0}/.haxerc', inputs.directory)) }}
        HAS_OTHER_TOKEN: ${{ (inputs.token || env.GH_TOKEN || github.token) != github.token }}
        IS_PRIVATE: ${{ github.event.repository.private }}
      run: bash "$GITHUB_ACTION_PATH/scripts/release/plan-cache.sh"

    - name: Restore the cache
      id: cache
      if: steps.plan.outputs.cache == 'true'
      uses: actions/cache/restore@v5
      with:
        path: ${{ steps.plan.outputs.root }}
        key: ${{ steps.plan.outputs.name }}${{ hashFiles(format('{0}/haxe_libraries/*.hxml', inputs.directory)) }}
        restore-keys: ${{ steps.plan.outputs.name }}

    - name: Download the compiler and the libraries
      shell: bash
      env:
        HXLOCK: ${{ steps.get.outputs.hxlock }}
        DIRECTORY: ${{ inputs.directory }}
        GITHUB_TOKEN: ${{ inputs.token }}
        CACHE: ${{ steps.plan.outputs.cache }}
      run: |
        "$HXLOCK" --directory "$DIRECTORY" download --locked
        [ "$CACHE" != true ] || "$HXLOCK" cache prune
        "$HXLOCK" shims >> "$GITHUB_PATH"

    # Now, and not when the job ends, so that a build that fails still leaves a cache.
    - name: Save the cache
      if: steps.plan.outputs.cache == 'true' && steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with:
        path: ${{ steps.plan.outputs.root }}
        key: ${{ steps.cache.outputs.cache-primary-key }}
