#!/usr/bin/env bash
# Runs the benchmarks and prints a table.
#
#   scripts/bench.sh [--no-peers] [--write] [GROUP...] [FRAME...]
#
# The groups are listed in benches/src/main.rs, and the frames in benches/src/frames/mod.rs.
# With none named, all of them run. It writes the figures to target/bench.tsv, and a copy of
# docs/performance.md and of its chart with those figures to target/bench.md and target/bench.svg.
#
#   --no-peers  builds and measures nothing of glium, glow or meshopt
#   --write     puts the figures into docs/performance.md and its chart too
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh
need_packages "${DRIVER_PACKAGES[@]}" g++ valgrind

features=()
arguments=()
for argument in "$@"; do
  if [ "$argument" = --no-peers ]; then
    features=(--no-default-features)
  else
    arguments+=("$argument")
  fi
done

cargo run --release --package glattrib-benches "${features[@]}" -- "${arguments[@]}"
