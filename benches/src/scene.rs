//! The work that every side does, and the target that it is done on.

use glattrib::{Context, Draw, Headless, Mesh, MeshId, MeshPool, Options, Program, Vertex, sys};

use crate::{
    Report, Result,
    timing::{compare, seconds},
};

pub const PAIRS: usize = 400;
pub const SIDE: u32 = 256;
pub const MESHES: usize = 10_000;
pub const INDICES: [u16; 3] = [0, 1, 2];

pub const VERTEX_SHADER: &str = "#version 330 core
    layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal;
    layout(location = 2) in vec2 uv; flat out vec4 tint;
    void main() { gl_Position = vec4(position, 1.0); tint = vec4(normal.xy + uv, normal.z, 1.0); }";
pub const FRAGMENT_SHADER: &str = "#version 330 core
    flat in vec4 tint; out vec4 pixel; void main() { pixel = tint; }";

#[derive(Clone, Copy, Vertex, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Corner {
    pub position: [f32; 3],
    pub normal: [f32; 3],
    pub uv: [f32; 2],
}

/// The corners of a square of one pixel. The first three are a triangle around its centre.
pub fn square(number: usize) -> [Corner; 4] {
    let side = SIDE as usize;
    let (x, y) = ((number % side) as f32, (number / side % side) as f32);
    let clip = |pixels: f32| 2.0 * pixels / SIDE as f32 - 1.0;
    [(0.1, 0.1), (1.1, 0.1), (0.1, 1.1), (1.1, 1.1)].map(|(dx, dy)| Corner {
        position: [clip(x + dx), clip(y + dy), 0.0],
        normal: [0.0, 0.0, (number % 251) as f32 / 255.0],
        uv: [x / 255.0, y / 255.0],
    })
}

/// The vertices of one triangle, for [`INDICES`].
pub fn triangle(number: usize) -> [Corner; 3] {
    let [a, b, c, _] = square(number);
    [a, b, c]
}

pub fn program(gl: &Context) -> Result<Program> {
    Ok(Program::new(gl, &Corner::layout(), VERTEX_SHADER, FRAGMENT_SHADER)?)
}

pub fn mesh(gl: &Context, number: usize) -> Result<Mesh<Corner>> {
    Ok(Mesh::indexed(gl, &triangle(number), &INDICES)?)
}

pub fn meshes(gl: &Context, count: usize) -> Result<Vec<Mesh<Corner>>> {
    let mut meshes = Vec::with_capacity(count);
    for number in 0..count {
        meshes.push(mesh(gl, number)?);
    }
    Ok(meshes)
}

pub fn pool(gl: &Context, count: usize) -> Result<(MeshPool<Corner>, Vec<MeshId>)> {
    let mut pool = MeshPool::new(gl)?;
    let ids = (0..count).map(|number| Ok(pool.insert(gl, &triangle(number), &INDICES)?));
    let ids = ids.collect::<Result<_>>()?;
    Ok((pool, ids))
}

/// One checked draw for each mesh.
#[inline(never)]
pub fn draw_frame(gl: &Context, program: &Program, meshes: &[Mesh<Corner>]) {
    let mut pass = gl.pass();
    for mesh in meshes {
        pass.draw(program, mesh).expect("the draw is in range");
    }
}

/// [`draw_frame`] with a range that the compiler cannot see.
pub fn draw_ranges(gl: &Context, program: &Program, meshes: &[Mesh<Corner>]) {
    let mut pass = gl.pass();
    for mesh in meshes {
        pass.draw_with(program, mesh, Draw::elements(0..std::hint::black_box(3)))
            .expect("the draw is in range");
    }
}

/// A GL context with a colour target.
pub struct Screen(Headless);

impl Screen {
    pub fn new() -> Result<Self> {
        let headless = Headless::builder(SIDE, SIDE).api(glattrib::Api::Gl).build()?;
        // SAFETY: passes no pointer.
        unsafe { headless.sys().Disable(sys::DEPTH_TEST) };
        Ok(Self(headless))
    }

    /// This also makes the context current.
    pub fn sys(&self) -> &sys::Gl {
        self.0.sys()
    }

    pub fn get_proc_address(&self, name: &std::ffi::CStr) -> *const std::ffi::c_void {
        self.0.get_proc_address(name)
    }

    #[cfg(feature = "peers")]
    pub fn function(&self, name: &str) -> *const std::ffi::c_void {
        self.0.get_proc_address(&std::ffi::CString::new(name).unwrap_or_default())
    }

    /// A context as an engine has it, which never asks whether it is current.
    pub fn load(&self) -> Result<Context> {
        self.load_with(&Options::new())
    }

    pub fn load_with(&self, options: &Options) -> Result<Context> {
        // SAFETY: it is used at once, or inside `time` or `picture`, which make it current.
        Ok(unsafe { Context::load_with(options, |name| self.0.get_proc_address(name)) }?)
    }

    /// The seconds until the driver has finished `work`.
    pub fn time(&self, work: impl FnOnce()) -> f64 {
        let gl = self.sys();
        seconds(|| {
            work();
            // SAFETY: takes no arguments.
            unsafe { gl.Finish() }
        })
    }

    /// What `work` draws on an empty target.
    pub fn picture(&self, work: impl FnOnce()) -> Result<Vec<[u8; 4]>> {
        self.0.clear([0.0; 4])?;
        work();
        if is_noop() {
            return Ok(Vec::new());
        }
        Ok(self.0.read_pixels()?)
    }

    /// Reports the ratio of two sides, which must draw the same picture of at least `pixels`.
    pub fn race(
        &self,
        report: &mut Report,
        name: &str,
        pixels: usize,
        mut ours: impl FnMut(),
        mut theirs: impl FnMut(),
    ) -> Result {
        check_same(name, &self.picture(&mut ours)?, &self.picture(&mut theirs)?, pixels)?;
        report.ratio(name, compare(PAIRS, || self.time(&mut ours), || self.time(&mut theirs)));
        Ok(())
    }
}

/// Whether Mesa has been told to render nothing, which leaves only the cost of the API.
pub fn is_noop() -> bool {
    std::env::var_os("GALLIUM_NOOP").is_some()
}

/// Fails unless two pictures are the same, with at least `drawn` pixels.
pub fn check_same(name: &str, ours: &[[u8; 4]], theirs: &[[u8; 4]], drawn: usize) -> Result {
    if is_noop() {
        return Ok(());
    }
    let same = ours == theirs && ours.iter().filter(|pixel| pixel[3] == 255).count() >= drawn;
    if same { Ok(()) } else { Err(format!("{name}: the two sides draw different pictures").into()) }
}
