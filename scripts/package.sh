#!/usr/bin/env bash
# Checks the crates as users get them: each feature alone, the packages, and a git dependency.
# The git dependency is the last commit, so uncommitted changes do not reach that one check.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
source scripts/packages.sh
need_packages "${DRIVER_PACKAGES[@]}"

for feature in "" headless webgl glam-034 mint-05 nalgebra-035; do
  cargo clippy --quiet --package glattrib --lib --features "$feature" -- -D warnings
done
tree=$(cargo tree --package glattrib --features webgl --edges normal,build --prefix none)
if grep -E '^(glutin|winit|wasm-bindgen|web-sys)' <<<"$tree"; then
  echo "A native build without \`headless\` must not pull these in." >&2
  exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=$root/target/packaging
rm -f "$CARGO_TARGET_DIR"/package/*.crate
# The program below is the verification.
cargo package --quiet --package glattrib-derive --package glattrib --allow-dirty --no-verify
for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
  tar -xmzf "$crate" -C "$work"
  ls "$work/$(basename "$crate" .crate)"/LICENSE-{MIT,APACHE} >/dev/null
done

first_program() {
  awk '/^```/ && inside { exit } inside { print } /^```rust/ { inside = 1 }' "$1"
}

# Runs the README's first program in a fresh crate, from where glattrib is and any further lines.
run_readme() {
  mkdir -p "$work/user/src"
  first_program README.md >"$work/user/src/main.rs"
  cat >"$work/user/Cargo.toml" <<END
[package]
name = "user"
edition = "2024"
[dependencies]
glattrib = { $1, features = ["headless"] }
${2:-}
END
  cp Cargo.lock "$work/user"
  cargo run --quiet --manifest-path "$work/user/Cargo.toml"
}

run_readme "path = \"$(echo "$work"/glattrib-[0-9]*)\"" "[patch.crates-io]
glattrib-derive = { path = \"$(echo "$work"/glattrib-derive-*)\" }"

# The same packages for the web: the README's program, and that of docs/web.md.
(
  source scripts/platforms/shared/setup.sh
  source scripts/platforms/shared/web.sh
  need_rust_target $WEB_TARGET
  cargo clippy --quiet --target $WEB_TARGET --package glattrib --lib --features webgl -- -D warnings
  sed -i -e 's/"headless"/"headless", "webgl"/' \
    -e '/^glattrib = /a wasm-bindgen = "0.2"\nweb-sys = "0.3"' "$work/user/Cargo.toml"
  for page in README.md docs/web.md; do
    first_program $page >"$work/user/src/main.rs"
    cargo build --quiet --target $WEB_TARGET --manifest-path "$work/user/Cargo.toml"
  done
)

git clone --quiet --bare "$root" "$work/glattrib.git"
run_readme "git = \"file://$work/glattrib.git\", rev = \"$(git rev-parse HEAD)\""
echo "The packages work."
