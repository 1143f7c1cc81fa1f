# The window tests and the `window` example's picture on Wayland, under Weston with no screen.
source scripts/platforms/shared/setup.sh
source scripts/servers.sh
source scripts/suite.sh
need_packages "${DRIVER_PACKAGES[@]}" weston

TEST_WINDOWS="wayland egl gl" TEST_SAMPLES=4 on_wayland tests --test window
build_examples
on_wayland tests --test system wayland:: -- --ignored
