# Sourced first by each target, from the root of the checkout.
set -euo pipefail
source scripts/packages.sh
source scripts/platforms/shared/downloads.sh
source scripts/platforms/shared/rust.sh

# A target chooses its own driver and settings.
unset GLATTRIB_API GLATTRIB_BACKEND GLATTRIB_WORKAROUNDS GLATTRIB_WITHOUT GALLIUM_DRIVER
unset MESA_GL_VERSION_OVERRIDE MESA_GLES_VERSION_OVERRIDE MESA_EXTENSION_OVERRIDE
unset DISPLAY WAYLAND_DISPLAY
export LIBGL_ALWAYS_SOFTWARE=1 XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-${TMPDIR:-/tmp}}

fail() {
  echo "$*" >&2
  exit 1
}

# check_driver PATTERN... -- CARGO_ARGUMENT...
# Runs that example, which must pass and print a line that matches each pattern.
check_driver() {
  local patterns=() pattern report status=0
  while [ "$1" != -- ]; do
    patterns+=("$1")
    shift
  done
  shift
  report=$(cargo run --quiet --package glattrib-check-driver "$@") || status=$?
  echo "$report"
  [ $status = 0 ] || fail "check_driver exited with $status."
  for pattern in "${patterns[@]}"; do
    grep -Eq "$pattern" <<<"$report" || fail "check_driver ran elsewhere: no line matches \"$pattern\"."
  done
}
