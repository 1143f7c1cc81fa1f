#!/usr/bin/env bash
# Builds an example for the web, serves it on the loopback address, and prints its URL.
#
#   scripts/web.sh [EXAMPLE] [--out FILE.png]
#
# The example is `viewer` unless one is named. With --out, headless Chromium draws its fixed frame
# into the file instead. The tools are kept in $GLATTRIB_CACHE, or else in ~/.cache/glattrib.
caller=$PWD
cd "$(dirname "$0")/.."
source scripts/platforms/shared/setup.sh
source scripts/platforms/shared/web.sh

mapfile -t known < <(web_examples)
usage() {
  echo "Usage: scripts/web.sh [EXAMPLE] [--out FILE.png]. The examples are: ${known[*]}" >&2
  exit "$1"
}

example=viewer
out=
while [ $# -gt 0 ]; do
  case $1 in
    -h | --help) usage 0 ;;
    --out)
      [ -n "${2:-}" ] || usage 2
      out=$2
      [[ $out = /* ]] || out=$caller/$out
      [ -d "$(dirname "$out")" ] || fail "There is no folder $(dirname "$out")."
      shift
      ;;
    *)
      [[ " ${known[*]} " = *" $1 "* ]] || usage 2
      example=$1
      ;;
  esac
  shift
done

need_web_tools
cargo build --release --target $WEB_TARGET --package glattrib-examples --example "$example"
module=$(web_target_folder)/release/examples/$example.wasm
if [ -n "$out" ]; then
  need_browser
  exec node scripts/web/example.mjs "$module" --out "$out"
fi
exec node scripts/web/example.mjs "$module"
