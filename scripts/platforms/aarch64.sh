# The CPU tests and check_driver on AArch64 Linux, under QEMU.
source scripts/platforms/shared/setup.sh

need_packages qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
cached mesa-arm64 unpack_debian arm64 bookworm install "${DRIVER_PACKAGES[@]}" libgcc-s1
root=$CACHE/mesa-arm64
target=aarch64-unknown-linux-gnu
need_rust_target $target aarch64-linux-gnu-gcc \
  "$PWD/scripts/platforms/shared/run-elf.sh" AArch64 qemu-aarch64 -L "$root"

# The NEON code runs only in an optimised build.
cargo test --quiet --release --target $target --package glattrib-cpu-tests

export __EGL_VENDOR_LIBRARY_FILENAMES=$root/usr/share/glvnd/egl_vendor.d/50_mesa.json
# Most of the time goes on llvmpipe's compiler, so its optimiser is left out.
export GALLIVM_PERF=nopt
check_driver '^system: +linux on aarch64' '^context: .* on llvmpipe' -- --release --target $target
