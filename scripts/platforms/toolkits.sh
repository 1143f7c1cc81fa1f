# The guide's lines for glutin, SDL and GLFW, each in a window of its own under Xvfb.
source scripts/platforms/shared/setup.sh
source scripts/servers.sh
need_packages "${DRIVER_PACKAGES[@]}" "${WINDOW_PACKAGES[@]}" xvfb libsdl2-2.0-0 libglfw3

package=tests/guide/toolkits
# With the workspace's versions and its target folder, much of the build is shared.
[ $package/Cargo.lock -nt Cargo.lock ] || cp Cargo.lock $package
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}

# Debian's -dev packages would bring seventy others, for the sake of these two links.
links=$CARGO_TARGET_DIR/toolkit-links
mkdir -p "$links"
ln -sf /usr/lib/x86_64-linux-gnu/libSDL2-2.0.so.0 "$links/libSDL2.so"
ln -sf /usr/lib/x86_64-linux-gnu/libglfw.so.3 "$links/libglfw.so"
export LIBRARY_PATH=$links

# Cargo reads the package's .cargo/config.toml only from there.
cd $package
cargo fmt --check
cargo clippy --quiet -- -D warnings
cargo build --quiet
for toolkit in glutin sdl glfw; do
  on_x11 "$CARGO_TARGET_DIR/debug/with_$toolkit"
done
