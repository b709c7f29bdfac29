name: CI

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, node: '20.20' }
          - { os: ubuntu-latest, node: '24' }
          - { os: macos-latest, node: '20.20' }
          - { os: windows-latest, node: '20.20' }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          # The tests build the released versions from history.
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
          cache-dependency-path: '**/package-lock.json'
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends \
            age bubblewrap fish gh libxml2-utils openssh-server pre-commit rsync socat tmux wine wine64 zsh
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - if: runner.os == 'macOS'
        run: |
          brew install age fish pre-commit rsync tmux
          echo '/Applications/Google Chrome.app/Contents/MacOS' >> "$GITHUB_PATH"
      - if: runner.os == 'Windows'
        run: |
          choco install -y age.portable
          pipx install pre-commit
          echo 'C:\Program Files\Google\Chrome\Application' >> "$GITHUB_PATH"
      - run: bash .ci/run

  release:
    if: github.ref_type == 'tag'
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: '24'
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - name: Pack
        # Without the version in its name, releases/latest/download/dx.tgz is always the newest.
        run: npm pack && mv dx-*.tgz dx.tgz
      - name: Attach the tarball
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          if gh release view "$GITHUB_REF_NAME" >/dev/null 2>&1; then
            gh release upload "$GITHUB_REF_NAME" dx.tgz --clobber
          else
            gh release create "$GITHUB_REF_NAME" dx.tgz --verify-tag --generate-notes
          fi
