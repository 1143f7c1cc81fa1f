#!/usr/bin/env bash
# Checks the published crates as users get them, from their packages and from a git URL: each feature
# alone, the READMEs' programs, and the docs as docs.rs builds them.
# The git dependency is the last commit, so uncommitted changes do not reach that one check.
cd "$(dirname "$0")/.."
source scripts/platforms/shared/setup.sh
source scripts/platforms/shared/web.sh
source scripts/suite.sh
need_packages "${DRIVER_PACKAGES[@]}" "${WINDOW_PACKAGES[@]}" assimp-testmodels xvfb xdotool x11-apps

root=$PWD
crates=(glattrib-derive glattrib glattrib-gltf)
mapfile -t features < <(sed -n '/^\[features\]/,/^\[dep/s/^\([a-z0-9-]*\) = .*/\1/p' Cargo.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# In the workspace's target folder, much of the build is shared.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

# block LANGUAGE NUMBER PAGE
block() {
  awk -v start="^\`\`\`$1" -v left="$2" \
    '/^```/ && inside { exit } inside { print } $0 ~ start && --left == 0 { inside = 1 }' "$root/$3"
}

# new_users FOLDER GLATTRIB GLTF
# Makes a workspace of the users' crates. The arguments say where each of the two crates is.
new_users() {
  local folder=$1 glattrib=$2 gltf=$3 feature
  mkdir -p "$folder"/{features/src,triangle/src,programs/src/bin}
  cp Cargo.lock "$folder"
  cat >"$folder/Cargo.toml" <<END
[workspace]
resolver = "3"
members = ["features", "triangle", "programs"]
$(sed -n '/^\[profile.dev\]/,/^$/p' Cargo.toml)
incremental = false
END

  cp scripts/package/features.rs "$folder/features/src/lib.rs"
  cat >"$folder/features/Cargo.toml" <<END
[package]
name = "features"
edition = "2024"
[dependencies]
glattrib = { $glattrib }
glattrib-gltf = { $gltf, optional = true }
$(grep -E '^(glam|mint|nalgebra) = .*optional' Cargo.toml)
[features]
gltf = ["dep:glattrib-gltf"]
END
  for feature in "${features[@]}"; do
    grep -q "feature = \"$feature\"" scripts/package/features.rs ||
      fail "scripts/package/features.rs has no use of the feature $feature."
    case $feature in
      glam-* | mint-* | nalgebra-*) echo "$feature = [\"glattrib/$feature\", \"dep:${feature%-*}\"]" ;;
      *) echo "$feature = [\"glattrib/$feature\"]" ;;
    esac >>"$folder/features/Cargo.toml"
  done

  block toml 1 README.md | sed "s|path = \"../glattrib\"|$glattrib|" >"$folder/triangle/Cargo.toml"
  block rust 1 README.md >"$folder/triangle/src/main.rs"

  cat >"$folder/programs/Cargo.toml" <<END
[package]
name = "programs"
edition = "2024"
[dependencies]
glattrib = { $glattrib, features = ["headless", "webgl"] }
glattrib-gltf = { $gltf }
[target.'cfg(target_arch = "wasm32")'.dependencies]
wasm-bindgen = "0.2"
web-sys = "0.3"
END
  block rust 2 README.md >"$folder/programs/src/bin/readme_headless.rs"
  block rust 1 gltf/README.md >"$folder/programs/src/bin/readme_gltf.rs"
  block rust 1 docs/web.md >"$folder/programs/src/bin/web_page.rs"
}

# check_users FOLDER
check_users() {
  local manifest=(--manifest-path "$1/Cargo.toml") feature
  for feature in "" "${features[@]}" gltf; do
    cargo clippy --quiet "${manifest[@]}" --package features --features "$feature" -- -D warnings
  done

  # One build serves the three.
  cargo build --quiet "${manifest[@]}" --package triangle --package programs \
    --bin triangle --bin readme_headless --bin readme_gltf
  local built=$CARGO_TARGET_DIR/debug
  "$built/readme_headless"
  "$built/readme_gltf" /usr/share/assimp/models/glTF2/BoxTextured-glTF/BoxTextured.gltf |
    grep "has 24 vertices"
  TEST_WINDOW_PROGRAM=$built/triangle tests --test system window::the_window_example
}

# build_docs FOLDER CRATE CARGO_ARGUMENT...
# docs.rs has a nightly rustdoc. Only rustdoc is told to be one here, so that nothing is rebuilt.
build_docs() {
  printf '#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@"\n' >"$work/rustdoc"
  chmod +x "$work/rustdoc"
  DOCS_RS=1 RUSTDOC=$work/rustdoc cargo rustdoc --quiet --manifest-path "$1/Cargo.toml" \
    --package "$2" --lib --all-features "${@:3}" -- --cfg docsrs -D warnings
}

echo "== what the default build pulls in"
tree=$(cargo tree --package glattrib --features webgl --edges normal,build --prefix none)
if grep -E '^(glutin|winit|wasm-bindgen|web-sys|glattrib-gltf|serde)' <<<"$tree"; then
  fail "A native build of glattrib without \`headless\` or \`winit-030\` must not pull these in."
fi
tree=$(cargo tree --package glattrib --features headless --edges normal,build --prefix none)
if grep -E '^(winit|x11|wayland)' <<<"$tree"; then
  fail "\`headless\` must not pull these in."
fi

echo "== the packages"
packages=$work/packages
mkdir "$packages"
# What follows is the verification.
cargo package --quiet --allow-dirty --no-verify --target-dir "$work/build" "${crates[@]/#/--package=}"
for crate in "${crates[@]}"; do
  mkdir "$packages/$crate"
  tar -xmzf "$work/build/package/$crate"-[0-9]*.crate -C "$packages/$crate" --strip-components=1
  ls "$packages/$crate"/{README.md,LICENSE-MIT,LICENSE-APACHE} >/dev/null
done
# Inside the users' workspace, they are members of it, so clippy judges them with each feature too.
new_users "$packages" 'path = "../glattrib"' 'path = "../glattrib-gltf"'
cat >>"$packages/Cargo.toml" <<END
[patch.crates-io]
glattrib = { path = "glattrib" }
glattrib-derive = { path = "glattrib-derive" }
END
sed -i 's/^members = \[/&"glattrib-derive", /' "$packages/Cargo.toml"
check_users "$packages"

echo "== their docs"
for crate in "${crates[@]}"; do
  build_docs "$packages" "$crate"
done

echo "== the packages on the web"
(
  need_rust_target $WEB_TARGET
  web=(--quiet --manifest-path "$packages/Cargo.toml" --target $WEB_TARGET)
  cargo clippy "${web[@]}" --package features --features webgl,winit-030 -- -D warnings
  cargo build "${web[@]}" --package programs
  build_docs "$packages" glattrib --target $WEB_TARGET
)

echo "== a git dependency"
git clone --quiet --bare "$root" "$work/glattrib.git"
from_git="git = \"file://$work/glattrib.git\", rev = \"$(git rev-parse HEAD)\""
new_users "$work/git" "$from_git" "$from_git"
check_users "$work/git"
echo "The packages work."
