//! The driver's own functions, and which queries are legal on it.
//!
//! The referee never calls `glGetError`, which would hide a test's error. So it must ask only what
//! the context is known to answer.

use std::ffi::CStr;

use glattrib::sys;

pub struct Driver {
    pub gl: sys::Gl,
    pub is_desktop: bool,
    /// WebGL 2 has no mapping, and primitive restart is always on.
    pub is_web: bool,
    pub has_attrib_binding: bool,
    pub has_buffer_storage: bool,
    pub has_fixed_restart: bool,
    pub has_feedback_objects: bool,
    /// Whether it says if an array of doubles reaches the shader as doubles.
    pub has_long_query: bool,
    /// Up to GL 4.1, a draw leaves the current value of each enabled array undefined.
    pub draws_spoil_current_values: bool,
}

/// The first two numbers of a version string.
fn parse_version(text: &str) -> (u32, u32) {
    let words = text.split(|c: char| !c.is_ascii_digit());
    let mut numbers = words.filter_map(|word| word.parse().ok());
    let major = numbers.next().unwrap_or(0);
    let minor = numbers.next().unwrap_or(0);
    (major, minor)
}

/// # Safety
///
/// `string` is null or a C string.
unsafe fn text(string: *const u8) -> String {
    if string.is_null() {
        return String::new();
    }
    // SAFETY: the caller's contract.
    unsafe { CStr::from_ptr(string.cast()) }.to_string_lossy().into_owned()
}

fn extensions(gl: &sys::Gl) -> Vec<String> {
    let mut count = 0;
    // SAFETY: the count is one integer, and each index below it gives a C string.
    unsafe {
        gl.GetIntegerv(sys::NUM_EXTENSIONS, &mut count);
        (0..count as u32).map(|index| text(gl.GetStringi(sys::EXTENSIONS, index))).collect()
    }
}

impl Driver {
    /// From the functions that the loader has wrapped.
    pub fn load() -> Box<Self> {
        let gl = sys::Gl::load_with(crate::unwrapped);
        // SAFETY: `glGetString` returns null or a C string.
        let description = unsafe { text(gl.GetString(sys::VERSION)) };
        let is_web = cfg!(target_family = "wasm") || description.contains("WebGL");
        let is_desktop = !is_web && !description.starts_with("OpenGL ES");
        let version = if is_web { (3, 0) } else { parse_version(&description) };
        let extensions = extensions(&gl);
        let has = |name: &str| extensions.iter().any(|extension| extension == name);
        let desktop_has =
            |since: (u32, u32), name: &str| is_desktop && (version >= since || has(name));

        Box::new(Self {
            gl,
            is_desktop,
            is_web,
            has_attrib_binding: desktop_has((4, 3), "GL_ARB_vertex_attrib_binding")
                || (!is_desktop && version >= (3, 1)),
            has_buffer_storage: desktop_has((4, 4), "GL_ARB_buffer_storage")
                || has("GL_EXT_buffer_storage"),
            has_fixed_restart: desktop_has((4, 3), "GL_ARB_ES3_compatibility") || !is_desktop,
            has_feedback_objects: desktop_has((4, 0), "GL_ARB_transform_feedback2") || !is_desktop,
            has_long_query: is_desktop && (version >= (4, 3) || description.contains("Mesa")),
            draws_spoil_current_values: is_desktop && version < (4, 2),
        })
    }

    /// A lost context writes no answers, and draws nothing.
    pub fn is_lost(&self) -> bool {
        self.integer(sys::MAX_VERTEX_ATTRIBS) == 0
    }

    pub fn is_enabled(&self, switch: u32) -> bool {
        // SAFETY: passes no pointer.
        unsafe { self.gl.IsEnabled(switch) == sys::TRUE }
    }

    pub fn integer(&self, name: u32) -> u32 {
        let mut value = 0;
        // SAFETY: each name that the referee asks for has one value.
        unsafe { self.gl.GetIntegerv(name, &mut value) };
        value as u32
    }

    pub fn integer_at(&self, name: u32, index: u32) -> u32 {
        let mut value = 0;
        // SAFETY: as in `integer`.
        unsafe { self.gl.GetIntegeri_v(name, index, &mut value) };
        value as u32
    }

    pub fn size_at(&self, name: u32, index: u32) -> u64 {
        let mut value = 0;
        // SAFETY: as in `integer`.
        unsafe { self.gl.GetInteger64i_v(name, index, &mut value) };
        value as u64
    }

    pub fn attrib(&self, location: u32, name: u32) -> u32 {
        let mut value = 0;
        // SAFETY: as in `integer`.
        unsafe { self.gl.GetVertexAttribiv(location, name, &mut value) };
        value as u32
    }

    pub fn program(&self, program: u32, name: u32) -> u32 {
        let mut value = 0;
        // SAFETY: as in `integer`.
        unsafe { self.gl.GetProgramiv(program, name, &mut value) };
        value as u32
    }
}
