//! Something to draw, and what GL then says.

use glattrib::{Context, Mesh, Program, Unorm8, Vertex, Windowed, sys};

pub const RED: [u8; 3] = [255, 0, 0];
pub const GREEN: [u8; 3] = [0, 255, 0];
pub const BLUE: [u8; 3] = [0, 0, 255];
pub const CLEAR_BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];

#[derive(Clone, Copy, Vertex)]
pub struct Corner {
    position: [f32; 3],
    color: [Unorm8; 3],
}

/// One colour over the whole viewport. In a new context, its objects get the same GL names as in any
/// other, so a call that reaches the wrong context draws the wrong colour.
pub struct Fill {
    pub program: Program,
    pub mesh: Mesh<Corner>,
}

impl Fill {
    pub fn new(gl: &Context, color: [u8; 3]) -> Self {
        Self::at_depth(gl, color, 0.0)
    }

    pub fn at_depth(gl: &Context, color: [u8; 3], z: f32) -> Self {
        let vertex = "in vec3 position; in vec3 color; out vec3 tint;
            void main() { gl_Position = vec4(position, 1.0); tint = color; }";
        let fragment = "in vec3 tint; out vec4 pixel; void main() { pixel = vec4(tint, 1.0); }";
        let corners = [[-1.0, -1.0, z], [3.0, -1.0, z], [-1.0, 3.0, z]]
            .map(|position| Corner { position, color: color.map(Unorm8) });
        Self {
            program: Program::new(gl, &Corner::layout(), vertex, fragment).unwrap(),
            mesh: Mesh::indexed(gl, &corners, &[0_u16, 1, 2]).unwrap(),
        }
    }

    pub fn draw(&self, gl: &Context) {
        gl.pass().draw(&self.program, &self.mesh).unwrap();
    }

    /// Draws and shows a whole frame, and returns the colour that it had.
    #[track_caller]
    pub fn frame(&self, gl: &Windowed) -> [u8; 3] {
        gl.clear(CLEAR_BLUE).unwrap();
        self.draw(gl);
        let color = color(gl);
        gl.present().unwrap();
        color
    }
}

/// The colour of the frame that is being drawn, which must be the same in its first and last pixels.
#[track_caller]
pub fn color(gl: &Windowed) -> [u8; 3] {
    let (width, height) = gl.size();
    let [first, last] = [(0, 0), (width as i32 - 1, height as i32 - 1)].map(|(x, y)| {
        let mut pixel = [7_u8; 4];
        let out = pixel.as_mut_ptr().cast();
        // SAFETY: a pixel has four bytes.
        unsafe { gl.sys().ReadPixels(x, y, 1, 1, sys::RGBA, sys::UNSIGNED_BYTE, out) };
        [pixel[0], pixel[1], pixel[2]]
    });
    assert_no_gl_error(gl);
    assert_eq!(first, last);
    first
}

#[track_caller]
pub fn assert_no_gl_error(gl: &Context) {
    // SAFETY: takes no arguments.
    assert_eq!(unsafe { gl.sys().GetError() }, sys::NO_ERROR);
}

/// State that has at most four values.
pub fn integers(gl: &Context, name: u32) -> [i32; 4] {
    let mut values = [0; 4];
    // SAFETY: there is room for four.
    unsafe { gl.sys().GetIntegerv(name, values.as_mut_ptr()) };
    values
}

/// Who gave out the context.
pub fn interface(gl: &Windowed) -> &'static str {
    if cfg!(windows) {
        return "wgl";
    }
    if cfg!(target_os = "macos") {
        return "cgl";
    }
    // GLX makes up a function for any name, and EGL only for those that start with `gl`.
    if gl.get_proc_address(c"unheardOf").is_null() { "egl" } else { "glx" }
}
