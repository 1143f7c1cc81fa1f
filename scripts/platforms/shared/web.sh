# The tools that turn a crate into a page, and the browser that opens it.

WEB_TARGET=wasm32-unknown-unknown

# After this, `cargo build --target $WEB_TARGET` works, and `page.mjs` finds the bindings' generator.
need_web_tools() {
  local version
  need_program node nodejs
  need_rust_target $WEB_TARGET
  # The generator must have exactly the version of the crate.
  version=$(grep -A1 '^name = "wasm-bindgen"$' Cargo.lock | sed -n 's/^version = "\(.*\)"/\1/p')
  cached "bindgen-$version" build_bindgen "$version" "$PWD/scripts/web/bindgen.rs"
  export GLATTRIB_BINDGEN=$CACHE/bindgen-$version/bindgen
}

build_bindgen() {
  mkdir src
  cp "$2" src/main.rs
  cat >Cargo.toml <<END
[package]
name = "bindgen"
edition = "2024"
[dependencies]
wasm-bindgen-cli-support = "=$1"
[workspace]
END
  CARGO_PROFILE_DEV_DEBUG_ASSERTIONS=false cargo build --quiet --target-dir build
  mv build/debug/bindgen .
  rm -rf build
}

# After this, `browser.mjs` finds Chromium and the library that drives it.
need_browser() {
  local version=24.31.0
  need_program chromium chromium
  need_program npm npm
  cached "puppeteer-$version" npm install --silent --ignore-scripts --prefix . "puppeteer-core@$version"
  GLATTRIB_CHROMIUM=$(command -v chromium)
  export GLATTRIB_CHROMIUM GLATTRIB_PUPPETEER=$CACHE/puppeteer-$version
}

# The examples that run on the web, one on each line.
web_examples() {
  sed -n '/^\[\[example\]\]$/{n;s/^name = "\(.*\)"/\1/p}' examples/Cargo.toml | grep -vx window
}

# Where cargo puts what it builds for the web.
web_target_folder() {
  cargo metadata --no-deps --format-version 1 |
    node -p "JSON.parse(require('fs').readFileSync(0)).target_directory + '/$WEB_TARGET'"
}
