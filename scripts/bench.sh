#!/usr/bin/env bash
# Runs the benchmarks, prints a table, and writes target/bench.tsv and target/bench.svg.
# Arguments pick groups: draws instructions upload stream packing scaling debug build.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh
need_packages "${DRIVER_PACKAGES[@]}" g++ valgrind

cargo run --release --package glattrib-benches -- "$@"
