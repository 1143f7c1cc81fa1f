# Nothing of macOS runs here, so this only type-checks the library, the driver tests and the window
# tests for it.
source scripts/platforms/shared/setup.sh

target=aarch64-apple-darwin
need_rust_target $target
cargo check --quiet --target $target --tests --package glattrib-gl-tests --package glattrib-window-tests
