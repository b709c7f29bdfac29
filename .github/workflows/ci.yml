name: CI

on:
  push:
    branches: [main]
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
    timeout-minutes: 30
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
          sudo apt-get update && sudo apt-get install -y age openssh-server rsync tmux zsh
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - if: runner.os == 'macOS'
        run: |
          brew install age rsync tmux
          echo '/Applications/Google Chrome.app/Contents/MacOS' >> "$GITHUB_PATH"
      - if: runner.os == 'Windows'
        run: |
          choco install -y age.portable
          echo 'C:\Program Files\Google\Chrome\Application' >> "$GITHUB_PATH"
      - run: bash .ci/run
