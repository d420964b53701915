name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable && rustup component add clippy
      - run: cargo clippy --locked --all-targets -- -D warnings
      - run: cargo test --locked

  # The runner's own package manager installs a small preset: apt, Homebrew or winget.
  preset:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable
      - run: cargo install --locked --debug --path .
      - run: echo BOTSTRAP_CORE_TOOLS=ripgrep,fzf,age >preset.env
      - name: Install the preset
        run: |
          botstrap install --preset preset.env --json | tee first.json
          jq -e 'any(.tools[]; .status == "installed") and all(.tools[]; .status != "skipped")' first.json
      - run: botstrap doctor
      - name: A second run installs nothing
        run: botstrap install --preset preset.env --json | jq -e 'all(.tools[]; .status == "present")'
      - run: botstrap update --tools

  # The system tests mount throw-away machines, hence the privileges and a volume that is no overlay.
  system:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: rust:1.100-bookworm
      options: --privileged --init --volume /tmp --volume /var/cache/botstrap-boxes
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: rustup component add clippy rustfmt
      - run: .ci/run
