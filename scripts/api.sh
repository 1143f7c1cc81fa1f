#!/usr/bin/env bash
# Compares the public API with that of the last release, and fails if anything is gone or changed.
# scripts/api/widened.txt lists the signatures that changed, but still take all that they took.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh
source scripts/platforms/shared/downloads.sh

released=5662d630cd51e5a051b0792e5d35eb1a9424c99b
# It reads the rustdoc JSON of Rust 1.95.
tool_version=0.52.0

need_packages git pkg-config libssl-dev
cached "cargo-public-api-$tool_version" \
  cargo install --quiet --locked --debug --root . "cargo-public-api@$tool_version"
tool=$CACHE/cargo-public-api-$tool_version/bin/cargo-public-api

export LC_ALL=C
work=$PWD/target/api
mkdir -p "$work"

# list_api FOLDER
# Prints an item to a line, for each published library that the folder has. It leaves out what no
# stable program can rely on: that a trait is not implemented, and the compiler's own unstable traits.
list_api() {
  local package json packages=(glattrib)
  [ ! -d "$1/gltf" ] || packages+=(glattrib-gltf)
  for package in "${packages[@]}"; do
    json=$work/build/doc/${package//-/_}.json
    rm -f "$json"
    (cd "$1" && RUSTC_BOOTSTRAP=1 cargo rustdoc --quiet --package "$package" --lib --all-features \
      --target-dir "$work/build" -- -Z unstable-options --output-format json)
    "$tool" --omit blanket-impls --rustdoc-json "$json"
  done | grep -Ev '^impl.* (!core::|core::marker::(Freeze|UnsafeUnpin) for )' | sort -u
}

# A shallow clone lacks the commit.
git cat-file -e "$released^{commit}" 2>/dev/null || git fetch --quiet origin "$released"
rm -rf "$work/released"
mkdir "$work/released"
git archive "$released" | tar -xm -C "$work/released"
list_api "$work/released" >"$work/released.txt"
list_api . >"$work/current.txt"

widened() { sed -n "s/^[$1] //p" scripts/api/widened.txt | sort -u; }
comm -23 "$work/released.txt" <(widened -) | sort -u - <(widened +) >"$work/promised.txt"
comm -23 "$work/promised.txt" "$work/current.txt" >"$work/gone.txt"
comm -13 "$work/promised.txt" "$work/current.txt" >"$work/added.txt"
# A new variant breaks a `match`, unless its enum is `#[non_exhaustive]`.
sed -n 's/^\(#\[repr[^ ]* \)\?pub enum \([A-Za-z0-9_:]*\).*/pub \2::/p' "$work/released.txt" >"$work/closed.txt"
grep -Ff "$work/closed.txt" "$work/added.txt" >"$work/variants.txt" || true

if [ -s "$work/gone.txt" ] || [ -s "$work/variants.txt" ]; then
  echo "These changes can break a program that was written for ${released:0:7}:" >&2
  sed 's/^/- /' "$work/gone.txt" >&2
  sed 's/^/+ /' "$work/variants.txt" >&2
  echo "target/api/added.txt has what is new. CONTRIBUTING.md says what may change." >&2
  exit 1
fi
echo "All $(wc -l <"$work/promised.txt") released items are there, and $(wc -l <"$work/added.txt") are new."
