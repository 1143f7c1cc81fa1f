#!/usr/bin/env bash
# Lints the egui example, which is outside the workspace, draws its picture into target/egui.png,
# and compares that with docs/egui.png. Like egui, it needs Rust 1.95.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh
source scripts/suite.sh
need_packages "${DRIVER_PACKAGES[@]}"

# With the workspace's versions and its target folder, much of the build is shared.
[ examples/egui/Cargo.lock -nt Cargo.lock ] || cp Cargo.lock examples/egui/
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
manifest=(--manifest-path examples/egui/Cargo.toml)

cargo fmt "${manifest[@]}" --check
cargo clippy --quiet "${manifest[@]}" -- -D warnings
cargo run --quiet "${manifest[@]}" -- --out "$CARGO_TARGET_DIR/egui.png"
tests --test system pictures::egui -- --ignored
