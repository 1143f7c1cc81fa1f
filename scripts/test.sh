#!/usr/bin/env bash
# Runs all the tests, and those of tests/gl on each of Mesa's software driver profiles.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh
need_packages "${DRIVER_PACKAGES[@]}" "${WINDOW_PACKAGES[@]}" \
  mesa-vulkan-drivers xvfb xauth xdotool x11-apps assimp-testmodels gltfpack g++

source scripts/servers.sh
source scripts/suite.sh

# The maths crates add nothing that depends on the optimiser.
optimised() { cargo test --quiet "${SUITE[@]}" --config scripts/optimised.toml --test cpu --test gl; }

if [ "$(uname -s)" != Linux ]; then
  echo "The driver profiles need Mesa on Linux. Testing this machine's own driver."
  # The doctests need EGL.
  tests --lib --test cpu --test gltf --test gl --test window
  optimised
  exit
fi

# Mesa's software devices, even on a machine with a GPU.
unset GLATTRIB_API GLATTRIB_BACKEND GLATTRIB_WORKAROUNDS GLATTRIB_WITHOUT GALLIUM_DRIVER
export LIBGL_ALWAYS_SOFTWARE=1 XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-${TMPDIR:-/tmp}}
for mesa in /usr/share/glvnd/egl_vendor.d/*mesa.json; do
  [ ! -e "$mesa" ] || export __EGL_VENDOR_LIBRARY_FILENAMES=$mesa
done
hurry_llvmpipe

echo "== the library and its manual"
tests --lib --test cpu --test gltf
tests --doc
echo "== the examples"
build_examples
tests --test system
echo "== windows, through GLX and through EGL"
export TEST_SAMPLES=4
TEST_WINDOWS="x11 glx gl" on_x11 tests --test window
TEST_WINDOWS="x11 egl gl" on_x11 -extension GLX tests --test window
if [ "$RUST_MINOR" = 95 ]; then
  echo "== compile errors"
  tests --test ui
else
  echo "tests/ui records the messages of Rust 1.95, so it is left out with this compiler."
fi

no_4_4="-GL_ARB_direct_state_access -GL_ARB_buffer_storage"
no_4_2="$no_4_4 -GL_ARB_vertex_attrib_binding -GL_ARB_base_instance"
no_4_2+=" -GL_ARB_vertex_type_10f_11f_11f_rev -GL_ARB_multi_draw_indirect"
profile "llvmpipe 4.5 core dsa" MESA_GL_VERSION_OVERRIDE=4.5
profile "llvmpipe 4.5 core dsa" mesa_glthread=true
profile "llvmpipe 4.5 compatibility dsa" MESA_GL_VERSION_OVERRIDE=4.5COMPAT
profile "llvmpipe 4.3 core binding" MESA_GL_VERSION_OVERRIDE=4.3 MESA_EXTENSION_OVERRIDE="$no_4_4"
profile "llvmpipe 4.1 core pointer" MESA_GL_VERSION_OVERRIDE=4.1 MESA_EXTENSION_OVERRIDE="$no_4_2"
profile "softpipe 3.3 core dsa" GALLIUM_DRIVER=softpipe
profile "zink 4.6 core dsa" GALLIUM_DRIVER=zink
profile "llvmpipe 3.2 es binding" GLATTRIB_API=gles
profile "llvmpipe 3.0 es pointer" GLATTRIB_API=gles MESA_GLES_VERSION_OVERRIDE=3.0

echo "== optimised, without debug assertions"
optimised
echo "All tests passed."
