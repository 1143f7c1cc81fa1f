#!/usr/bin/env bash
# Counts the instructions and GL calls of each way to draw, and fails if a cell is over its limits.
#
#   scripts/matrix.sh [--class NAME] [--way NAME] [--write]
#
# It writes every cell to target/matrix.tsv, and keeps the profiles in target/matrix for
# callgrind_annotate. docs/performance.md gives the method, and lists the cells that are over a limit.
# --write puts the figures into that page.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh
need_packages "${DRIVER_PACKAGES[@]}" valgrind

unset GLATTRIB_API GLATTRIB_BACKEND GLATTRIB_WORKAROUNDS GLATTRIB_WITHOUT GALLIUM_DRIVER
LIBGL_ALWAYS_SOFTWARE=1 cargo run --quiet --release --package glattrib-matrix -- "$@"
