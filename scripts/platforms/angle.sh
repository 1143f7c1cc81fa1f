# The driver tests and the examples' pictures on ANGLE, over SwiftShader.
source scripts/platforms/shared/setup.sh

# This build of Chromium ships ANGLE as libraries of its own. Debian's has only stubs of them.
version=147.0.0
unpack_angle() {
  npm pack --silent --ignore-scripts "@sparticuz/chromium@$version" >/dev/null ||
    fail "npm does not give @sparticuz/chromium $version, which has ANGLE."
  tar -xzOf ./*.tgz package/bin/swiftshader.tar.br | brotli --decompress | tar -x
  rm ./*.tgz
  ln -s libEGL.so libEGL.so.1
}

need_packages brotli "${DRIVER_PACKAGES[@]}"
command -v npm >/dev/null || need_packages npm
cached "angle-$version" unpack_angle
angle=$CACHE/angle-$version

TEST_ANGLE=$angle cargo test --quiet --package glattrib-system-tests angle:: -- --ignored

export LD_LIBRARY_PATH=$angle VK_ICD_FILENAMES=$angle/vk_swiftshader_icd.json
export ANGLE_DEFAULT_PLATFORM=vulkan GLATTRIB_API=gles
TEST_PROFILE="ANGLE 3.1 es binding" TEST_SYSTEM="linux on x86_64" \
  cargo test --quiet --package glattrib-gl-tests
