# The library's, the CPU, the glTF, the driver and the window tests, built by the oldest supported Rust.
source scripts/platforms/shared/setup.sh
source scripts/servers.sh
need_packages "${DRIVER_PACKAGES[@]}" "${WINDOW_PACKAGES[@]}" xvfb

oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
name=rust-$oldest
if is_cached "$name" || debian_has rustc-web "$oldest."; then
  cached "$name" unpack_debian amd64 bookworm install rustc-web cargo-web libstd-rust-web-dev
  root=$CACHE/$name
  export PATH=$root/usr/bin:$PATH
  export LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu:$root/lib/x86_64-linux-gnu
elif rustup toolchain install --profile minimal "$oldest"; then
  export RUSTUP_TOOLCHAIN=$oldest
else
  fail "Neither Debian nor rustup gives Rust $oldest."
fi
[[ $(rustc --version) = "rustc $oldest."* ]] || fail "The compiler is $(rustc --version), not $oldest."

# This build is run once and never debugged.
export CARGO_TARGET_DIR=$PWD/target/oldest CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=0
source scripts/suite.sh
hurry_llvmpipe
on_x11 tests --locked --lib --test cpu --test gltf --test gl --test window
