use glattrib_toolkit_tests::{Result, check};
use glfw::Context as _;

fn main() -> Result {
    let mut glfw = glfw::init(glfw::fail_on_errors)?;

    glfw.window_hint(glfw::WindowHint::ContextVersion(3, 3));
    glfw.window_hint(glfw::WindowHint::OpenGlProfile(glfw::OpenGlProfileHint::Core));
    glfw.window_hint(glfw::WindowHint::OpenGlForwardCompat(true)); // for macOS
    let opened = glfw.create_window(960, 600, "Rocks", glfw::WindowMode::Windowed);
    let (mut window, _events) = opened.ok_or("GLFW opened no window")?;
    window.make_current();
    let find = |name: &std::ffi::CStr| match window.get_proc_address(&name.to_string_lossy()) {
        Some(function) => function as *const std::ffi::c_void,
        None => std::ptr::null(),
    };
    // SAFETY: the context stays current on this thread while `gl` is in use.
    let gl = unsafe { glattrib::Context::load(find) }?;

    check(&gl, include_str!("with_glfw.rs"), "window_hint")?;
    window.swap_buffers();
    Ok(())
}
