#!/usr/bin/env bash
# Runs the viewer: in a window where there is a display, and otherwise into target/demo.png.
# A .gltf or .glb file can be given as the argument.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
source "$root/scripts/packages.sh"
viewer=(cargo run --manifest-path "$root/Cargo.toml" --example viewer -- "$@")

if [ "$(uname -s)" != Linux ] || [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
  need_packages "${DRIVER_PACKAGES[@]}" "${WINDOW_PACKAGES[@]}"
  echo "Opening a window. Drag to orbit, scroll to zoom, Escape to quit."
  "${viewer[@]}"
else
  need_packages "${DRIVER_PACKAGES[@]}"
  echo "There is no display, so the picture goes to target/demo.png."
  mkdir -p "$root/target"
  "${viewer[@]}" --out "$root/target/demo.png"
fi
