use glattrib_toolkit_tests::{Result, check};

fn main() -> Result {
    let video = sdl2::init()?.video()?;

    video.gl_attr().set_context_profile(sdl2::video::GLProfile::Core);
    video.gl_attr().set_context_version(3, 3);
    let window = video.window("Rocks", 960, 600).opengl().build()?;
    let _context = window.gl_create_context()?; // current until it is dropped
    let find = |name: &std::ffi::CStr| video.gl_get_proc_address(&name.to_string_lossy()).cast();
    // SAFETY: the context stays current on this thread while `gl` is in use.
    let gl = unsafe { glattrib::Context::load(find) }?;

    check(&gl, include_str!("with_sdl.rs"), "gl_create_context")?;
    window.gl_swap_window();
    Ok(())
}
