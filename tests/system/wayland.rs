//! What a Wayland compositor shows. `scripts/platforms.sh wayland` starts one, and runs these.

use std::{env, fs, process::Command};

use crate::{run::*, window::Running};

#[test]
#[ignore = "it needs Weston"]
fn the_window_example_shows_the_triangle() {
    let display = env::var("WAYLAND_DISPLAY").expect("`scripts/platforms.sh wayland` runs this");
    for api in ["gl", "gles"] {
        let folder = scratch("wayland");
        let screenshot = || {
            let _ = fs::remove_dir_all(&folder);
            fs::create_dir(&folder).unwrap();
            let mut command = Command::new("weston-screenshooter");
            succeed(command.current_dir(&folder).env_remove("XDG_PICTURES_DIR"));
            Some(Picture::read(&fs::read_dir(&folder).unwrap().next()?.unwrap().path()))
        };
        wait_for(screenshot, |picture| picture.window().is_none());
        let mut window = example("window");
        let _running =
            Running::spawn(window.env("WAYLAND_DISPLAY", &display).env("GLATTRIB_API", api));
        wait_for(|| screenshot()?.window(), Picture::shows_the_triangle);
    }
}
