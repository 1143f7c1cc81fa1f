name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

defaults:
  run:
    shell: bash

env:
  # A cache cannot reuse it.
  CARGO_INCREMENTAL: 0

jobs:
  linux:
    runs-on: ubuntu-latest
    # The tests name the deviations of this release's Mesa, and this compiler's messages.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: rustup component add clippy rustfmt
      # scripts/workflows.sh fetches actionlint through it.
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - uses: Swatinem/rust-cache@v2
      - uses: actions/cache@v4
        with:
          path: ~/.cache/glattrib
          key: downloads-${{ hashFiles('scripts/**', 'Cargo.lock') }}
      - run: .ci/run

  oldest-rust:
    runs-on: ubuntu-latest
    container: rust:1.85-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: scripts/test.sh

  address-sanitizer:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install --profile minimal 1.95 && rustup default 1.95
      - uses: Swatinem/rust-cache@v2
        with:
          workspaces: . -> target/asan
      - run: scripts/asan.sh

  macos:
    runs-on: macos-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install --profile minimal 1.95 && rustup default 1.95
      - uses: Swatinem/rust-cache@v2
      - run: scripts/test.sh

  windows:
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      # The scripts and the tests of the manual need the line ends that were committed.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install --profile minimal 1.95 && rustup default 1.95
      - uses: Swatinem/rust-cache@v2
      # The runner's own driver has only OpenGL 1.1.
      - uses: msys2/setup-msys2@v2
        id: msys2
        with:
          msystem: UCRT64
          install: mingw-w64-ucrt-x86_64-mesa
      - name: Put Mesa beside the tests, where Windows looks first
        env:
          MSYS2: ${{ steps.msys2.outputs.msys2-location }}
        run: |
          mkdir -p target/debug/deps
          cp "$(cygpath "$MSYS2")"/ucrt64/bin/*.dll target/debug/deps
          # With no EGL, the tests go through WGL, as most programs on Windows do.
          rm -f target/debug/deps/libEGL.dll
      - run: scripts/test.sh
        env:
          GALLIUM_DRIVER: llvmpipe
