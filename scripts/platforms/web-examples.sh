# The examples in headless Chromium: their pictures against Mesa's, and their pages in use.
source scripts/platforms/shared/setup.sh
source scripts/platforms/shared/web.sh
source scripts/suite.sh
need_packages "${DRIVER_PACKAGES[@]}" assimp-testmodels

# The native builds come first, with the settings that other scripts have built them with.
mapfile -t examples < <(web_examples | grep -vx check_driver)
pictures=target/web-pictures
mkdir -p $pictures
build_examples
for example in "${examples[@]}"; do
  "${CARGO_TARGET_DIR:-target}/debug/examples/$example" --out "$pictures/$example.png" >/dev/null
done

need_web_tools
need_browser
mapfile -t targets < <(web_examples | sed 's/^/--example=/')
cargo build --quiet --release --target $WEB_TARGET --package glattrib-examples "${targets[@]}"
model=/usr/share/assimp/models/glTF2/BoxTextured-glTF-Binary/BoxTextured.glb
node scripts/web/pages.mjs "$(web_target_folder)/release/examples" $pictures $model "${examples[@]}"

# The script that users run must give the same picture.
scripts/web.sh triangle --out $pictures/triangle-script.png
cmp $pictures/triangle-script.png $pictures/triangle-web.png
