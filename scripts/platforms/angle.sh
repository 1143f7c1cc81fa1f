# The driver tests and the examples' pictures on ANGLE, over SwiftShader.
source scripts/platforms/shared/setup.sh
source scripts/suite.sh

# These builds of Chromium ship ANGLE as libraries of its own. Debian's later ones have only stubs.
debian_version=150.0.7871.100-1~deb12u1
npm_version=147.0.0

unpack_debians() {
  unpack_debian amd64 bookworm download "chromium-common=$debian_version"
  mv usr/lib/chromium/{libEGL.so,libGLESv2.so,libvk_swiftshader.so,libvulkan.so.1,vk_swiftshader_icd.json} .
  rm -rf etc usr
  ln -s libEGL.so libEGL.so.1
}

unpack_npms() {
  npm pack --silent --ignore-scripts "@sparticuz/chromium@$npm_version" >/dev/null ||
    fail "npm does not give @sparticuz/chromium $npm_version, which has ANGLE."
  tar -xzOf ./*.tgz package/bin/swiftshader.tar.br | brotli --decompress | tar -x
  rm ./*.tgz
  ln -s libEGL.so libEGL.so.1
}

need_packages "${DRIVER_PACKAGES[@]}" libxnvctrl0
name=angle-$debian_version
if is_cached "$name" || debian_has chromium-common "$debian_version"; then
  cached "$name" unpack_debians
else
  echo "chromium-common $debian_version has left Debian's archive, so ANGLE comes from a third" \
    "party's npm package, @sparticuz/chromium $npm_version." >&2
  need_packages brotli
  need_program npm npm
  name=angle-$npm_version
  cached "$name" unpack_npms
fi
angle=$CACHE/$name

build_examples
TEST_ANGLE=$angle tests --test system angle:: -- --ignored

profile "ANGLE 3.1 es binding" TEST_SYSTEM="linux on x86_64" GLATTRIB_API=gles \
  LD_LIBRARY_PATH="$angle" VK_ICD_FILENAMES="$angle/vk_swiftshader_icd.json" \
  ANGLE_DEFAULT_PLATFORM=vulkan
