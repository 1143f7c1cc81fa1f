# Sourced by the other scripts: how the tests are built for this machine.
#
# Every run names the same packages and features, so that cargo builds what they share only once.
# Each then picks its own targets, and so builds nothing that only another run uses.

RUST_MINOR=$(rustc --version | cut -d. -f2)

SUITE=(--package glattrib --package glattrib-gltf --package glattrib-examples)
for group in cpu gl system ui window; do
  SUITE+=(--package "glattrib-$group-tests")
done
# The guide uses meshopt, which needs Rust 1.87.
[ "$RUST_MINOR" -lt 87 ] || [ "$(uname -s)" != Linux ] || SUITE+=(--package glattrib-guide-tests)

SUITE_FEATURES=glam-034,mint-05
# nalgebra needs Rust 1.89.
[ "$RUST_MINOR" -lt 89 ] || SUITE_FEATURES+=,nalgebra-035

# tests CARGO_ARGUMENT...
tests() {
  cargo test --quiet "${SUITE[@]}" --features "$SUITE_FEATURES" "$@"
}

# Builds the examples, and tells tests/system that it need not.
build_examples() {
  cargo build --quiet "${SUITE[@]}" --features "$SUITE_FEATURES" --examples
  export TEST_EXAMPLES_ARE_BUILT=1
}

# profile NAME VARIABLE=VALUE...
# Runs tests/gl. The name is what the context must turn out to be, and the rest makes it so.
profile() {
  echo "== $1 (${*:2})"
  (export TEST_PROFILE="$1" "${@:2}" && tests --test gl)
}

# The tests draw a few pixels with each of thousands of shaders, so llvmpipe's optimiser and threads
# only double their time. The target `mesa-25` runs them on llvmpipe with Mesa's own settings.
hurry_llvmpipe() {
  export GALLIVM_PERF=nopt LP_NUM_THREADS=0
}
