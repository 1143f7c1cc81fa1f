# The CPU tests where offsets and sizes have 32 bits.
source scripts/platforms/shared/setup.sh

need_packages gcc-i686-linux-gnu libc6-dev-i386-cross
target=i686-unknown-linux-gnu
libraries=/usr/i686-linux-gnu/lib
need_rust_target $target i686-linux-gnu-gcc \
  "$PWD/scripts/platforms/shared/run-elf.sh" 80386 $libraries/ld-linux.so.2 --library-path $libraries

cargo test --quiet --target $target --tests \
  --package glattrib --package glattrib-cpu-tests --package glattrib-gltf
