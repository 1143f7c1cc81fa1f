#!/usr/bin/env bash
# Runs the tests that need no driver under AddressSanitizer. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh
need_packages

# The sanitizer is an unstable option of the stable compiler. With a target named, it stays out of
# build scripts and macros.
export RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address
# A test asks for more memory than there is, and expects an error.
export ASAN_OPTIONS=allocator_may_return_null=1
host=$(rustc --version --verbose | sed -n 's/^host: //p')
cargo test --quiet --target "$host" --target-dir target/asan --tests \
  --package glattrib --package glattrib-cpu-tests "$@"
