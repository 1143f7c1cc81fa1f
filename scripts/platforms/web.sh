# The driver tests and check_driver on WebGL 2, in headless Chromium.
source scripts/platforms/shared/setup.sh
source scripts/platforms/shared/web.sh
need_web_tools
need_browser

runner=CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUNNER
cargo build --quiet --target $WEB_TARGET --package glattrib-gl-tests --tests

# driver_tests EXTENSIONS [FILTER...]
driver_tests() {
  env TEST_EXTENSIONS="$1" $runner="node $PWD/scripts/web/tests.mjs" \
    cargo test --quiet --target $WEB_TARGET --package glattrib-gl-tests -- "${@:2}"
}

# Browsers ship multi-draw, and hide the drafts. check_driver runs the whole cross with those.
released() {
  driver_tests released webgl:: pool:: draws:: model::
  export "$runner=node $PWD/scripts/web/example.mjs"
  check_driver '^context: +WebGL 2 on ' '^lacks: .*BaseVertex' '^ways of use: [1-9].* 0 differences' \
    -- --target $WEB_TARGET -- --run extensions=released
}

# Each browser spends much of its time waiting for its GPU process, so the three run side by side.
driver_tests all &
runs=($!)
driver_tests none &
runs+=($!)
released &
runs+=($!)

status=0
for run in "${runs[@]}"; do
  wait "$run" || status=1
done
exit $status
