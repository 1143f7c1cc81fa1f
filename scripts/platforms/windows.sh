# The driver tests, the window tests and check_driver on Windows, through WGL under Wine.
source scripts/platforms/shared/setup.sh
source scripts/suite.sh

need_packages "${DRIVER_PACKAGES[@]}" "${WINDOW_PACKAGES[@]}" xvfb xauth \
  wine wine64 gcc-mingw-w64-x86-64-win32

# Wine needs an X server, so the script starts again under one.
if [ "${1:-}" != --display ]; then
  exec xvfb-run --auto-servernum --server-args="-screen 0 1280x800x24 -noreset" \
    bash -c 'exec bash "$0" --display "$DISPLAY"' "$0"
fi
export DISPLAY=$2

target=x86_64-pc-windows-gnu
compiler=x86_64-w64-mingw32-gcc
need_rust_target $target $compiler wine

# Without the overrides, a new prefix asks whether to download Mono and Gecko.
export WINEPREFIX=$CACHE/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml,winedbg.exe,winemenubuilder.exe="
trap 'wineserver --kill || true' EXIT
make_prefix() {
  wineboot --init
  wineserver --wait
  $compiler -shared -o drive_c/windows/system32/bcryptprimitives.dll "$1" -ladvapi32
}
cached wine make_prefix "$PWD/scripts/platforms/shared/bcryptprimitives.c"
# Otherwise each window waits two seconds for a window manager, which this display lacks.
wine reg add 'HKCU\Software\Wine\X11 Driver' /v Managed /d N /f >/dev/null

hurry_llvmpipe
TEST_PROFILE="llvmpipe 4.5 core dsa" TEST_SYSTEM="windows on x86_64" \
  cargo test --quiet --target $target --package glattrib-gl-tests
TEST_WINDOWS="windows wgl gl" cargo test --quiet --target $target --package glattrib-window-tests
check_driver '^system: +windows on x86_64' '^context: .* on llvmpipe' -- --target $target
