# Lets cargo build for another target.

# need_rust_target TRIPLE [LINKER [RUNNER...]]
# After this, `cargo test --target TRIPLE` works in this shell. The standard library comes from
# rustup. Where that fails, or with GLATTRIB_BUILD_STD=1, it is built from Debian's copy of its source.
need_rust_target() {
  local triple=$1 version
  local prefix=CARGO_TARGET_${triple^^}
  prefix=${prefix//-/_}
  [ $# -lt 2 ] || export "${prefix}_LINKER=$2"
  [ $# -lt 3 ] || export "${prefix}_RUNNER=${*:3}"
  # These builds are run once and never debugged.
  export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=0

  if [ -z "${GLATTRIB_BUILD_STD:-}" ]; then
    if with_folder_locked "$(rustc --print sysroot)" add_missing_std "$triple"; then
      return
    fi
    echo "rustup cannot add $triple, so its standard library is built from source." >&2
  fi
  version=$(rustc --version | cut -d' ' -f2)
  cached "rust-src-$version" unpack_rust_source "$version"
  cached "sysroot-$version-$triple" build_sysroot "$triple" "$CACHE/rust-src-$version/library"
  export "${prefix}_RUSTFLAGS=--sysroot=$CACHE/sysroot-$version-$triple"
  export "${prefix}_RUSTDOCFLAGS=--sysroot=$CACHE/sysroot-$version-$triple"
}

# rustup takes no lock of its own, and fails if it runs twice at once.
add_missing_std() {
  has_std "$1" || timeout 300 rustup target add "$1"
}

has_std() {
  compgen -G "$(rustc --print target-libdir --target "$1")/libstd-*.rlib" >/dev/null
}

# Leaves the source of this version's standard library in ./library.
unpack_rust_source() {
  local version=$1
  unpack_debian amd64 trixie-backports download rust-src
  [ -d "usr/src/rustc-$version/library" ] ||
    fail "Debian has the source of $(ls usr/src), and the compiler is $version. Use rustup's targets."
  mv "usr/src/rustc-$version/library" library
}

# Makes the current folder a sysroot for the target.
build_sysroot() {
  local triple=$1 library=$2 features=backtrace object host
  local libraries=lib/rustlib/$triple/lib
  [[ $triple != wasm32-* ]] || features+=,compiler-builtins-mem
  export RUSTC_BOOTSTRAP=1
  RUSTFLAGS="-Zforce-unstable-if-unmarked -Cembed-bitcode=yes --cap-lints=allow" \
    cargo build --quiet --release --manifest-path "$library/sysroot/Cargo.toml" \
    --target "$triple" --target-dir build --features "$features"
  mkdir -p "$libraries"
  cp build/"$triple"/release/deps/*.rlib "$libraries"
  rm -rf build

  if [[ $triple = *-windows-gnu ]]; then
    for object in rsbegin rsend; do
      rustc --target "$triple" --emit=obj --cap-lints=allow -o "$libraries/$object.o" \
        "$library/rtstartup/$object.rs"
    done
  fi
  # The compiler looks for rust-lld in the sysroot.
  host=$(rustc --print host-tuple)
  ln -s "$(rustc --print sysroot)/lib/rustlib/$host" "lib/rustlib/$host"
}
