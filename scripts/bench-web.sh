#!/usr/bin/env bash
# Times glattrib against glow in headless Chromium, and gives the size of `triangle` for the web.
# The tables are those under "In a browser" in docs/performance.md.
cd "$(dirname "$0")/.."
source scripts/platforms/shared/setup.sh
source scripts/platforms/shared/web.sh
need_web_tools
need_browser

cargo build --quiet --release --target $WEB_TARGET --package glattrib-web-benches
cargo build --quiet --release --target $WEB_TARGET --package glattrib-examples --example triangle
built=$(web_target_folder)/release

# Browsers do not turn the draft extensions on by themselves.
node scripts/web/example.mjs "$built/web_benches.wasm" --run extensions=released

page=$(mktemp -d)
trap 'rm -rf "$page"' EXIT
"$GLATTRIB_BINDGEN" "$built/examples/triangle.wasm" "$page"
printf '\n| `triangle` | bytes | with gzip |\n|---|---|---|\n'
for file in module_bg.wasm module.js; do
  echo "| \`$file\` | $(wc -c <"$page/$file") | $(gzip -9 <"$page/$file" | wc -c) |"
done
