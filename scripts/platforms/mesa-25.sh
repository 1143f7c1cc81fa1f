# The driver tests on Mesa 25's llvmpipe and zink.
source scripts/platforms/shared/setup.sh
source scripts/suite.sh

need_packages "${DRIVER_PACKAGES[@]}" mesa-vulkan-drivers
cached mesa-25 unpack_debian amd64 bookworm-backports install \
  libegl-mesa0 libgl1-mesa-dri mesa-vulkan-drivers
root=$CACHE/mesa-25
libraries=$root/usr/lib/x86_64-linux-gnu

export LD_LIBRARY_PATH=$libraries LIBGL_DRIVERS_PATH=$libraries/dri GBM_BACKENDS_PATH=$libraries/gbm
export __EGL_VENDOR_LIBRARY_FILENAMES=$root/usr/share/glvnd/egl_vendor.d/50_mesa.json
VK_ICD_FILENAMES=$(echo "$root"/usr/share/vulkan/icd.d/lvp_icd*.json)
export VK_ICD_FILENAMES TEST_VERSION="Mesa 25." TEST_SYSTEM="linux on x86_64"

profile "llvmpipe 4.5 core dsa" GALLIUM_DRIVER=llvmpipe
hurry_llvmpipe
profile "zink 4.6 core dsa" GALLIUM_DRIVER=zink
# As on the Raspberry Pi, no indirect draw can be captured here.
profile "zink 3.1 es binding" GALLIUM_DRIVER=zink GLATTRIB_API=gles MESA_GLES_VERSION_OVERRIDE=3.1
