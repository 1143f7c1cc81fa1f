#!/usr/bin/env bash
# A runner for cargo, which gives each test a process of its own. It leaves out those whose names
# hold $SKIP_TESTS, and shows the output only of those that fail.
#
#   run-apart.sh PROGRAM
set -euo pipefail

run_one() {
  local output
  if ! output=$("$1" --exact "$2" 2>&1); then
    printf '%s FAILED\n%s\n' "$2" "$output"
    return 1
  fi
}
export -f run_one

names=$("$1" --list ${SKIP_TESTS:+--skip "$SKIP_TESTS"} | sed -n 's/: test$//p')
xargs --max-procs="$(nproc)" --max-args=1 bash -c 'run_one "$0" "$1"' "$1" <<<"$names"
echo "test result: ok. $(wc -l <<<"$names") passed, each in its own process"
