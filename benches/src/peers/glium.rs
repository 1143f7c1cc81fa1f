//! The frames through glium.

use std::{ffi::c_void, rc::Rc};

use glium::{
    DrawError, DrawParameters, IndexBuffer, Program, Surface, SwapBuffersError, VertexBuffer,
    backend::{Backend, Context},
    debug::DebugCallbackBehavior,
    framebuffer::SimpleFrameBuffer,
    index::PrimitiveType,
    texture::{MipmapsOption, Texture2d, UncompressedFloatFormat},
    uniform,
    uniforms::EmptyUniforms,
    vertex::VertexBufferAny,
};

use crate::{
    Result,
    frames::content::{self, Bumpy, DRAWS, MATERIALS, Matrix},
    scene::{self, Corner, FRAGMENT_SHADER, INDICES, SIDE, Screen, VERTEX_SHADER},
};

glium::implement_vertex!(Corner, position, normal, uv);
glium::implement_vertex!(Bumpy, position, normal, uv, tangent);

struct Adapter(Rc<Screen>);

// SAFETY: the functions are the screen's, and `Glium` makes it current before each use.
unsafe impl Backend for Adapter {
    fn swap_buffers(&self) -> std::result::Result<(), SwapBuffersError> {
        Ok(())
    }

    unsafe fn get_proc_address(&self, name: &str) -> *const c_void {
        self.0.function(name)
    }

    fn get_framebuffer_dimensions(&self) -> (u32, u32) {
        (SIDE, SIDE)
    }

    fn resize(&self, _: (u32, u32)) {}

    fn is_current(&self) -> bool {
        true
    }

    unsafe fn make_current(&self) {
        self.0.sys();
    }
}

type Drawn = std::result::Result<(), DrawError>;
type DrawFrame = Box<dyn Fn(&mut SimpleFrameBuffer<'_>, &DrawParameters<'_>) -> Drawn>;

/// glium caches GL's state, so it has a context to itself.
pub struct Glium {
    draw: DrawFrame,
    target: Texture2d,
    context: Rc<Context>,
    screen: Rc<Screen>,
}

impl Glium {
    /// glium has no constant attributes, and makes no vertex array until a mesh is drawn. So it
    /// lacks the frames `constant` and `make_and_drop`.
    pub fn of_frame(name: &str) -> Result<Option<Self>> {
        let glium = match name {
            "plain" => Self::plain(DRAWS),
            "uniform" => Self::new(|context| objects(context, 1, vec![false; DRAWS])),
            "materials" => {
                Self::new(|context| objects(context, MATERIALS, content::bumpy_meshes()))
            }
            "submeshes" => Self::new(|context| submeshes(context, false)),
            "pool_each" => Self::new(|context| submeshes(context, true)),
            _ => return Ok(None),
        };
        glium.map(Some)
    }

    pub fn plain(count: usize) -> Result<Self> {
        Self::new(|context| plain(context, count))
    }

    fn new(prepare: impl FnOnce(&Rc<Context>) -> Result<DrawFrame>) -> Result<Self> {
        let screen = Rc::new(Screen::new()?);
        let adapter = Adapter(screen.clone());
        let check_current_context = false;
        // SAFETY: as for `Adapter`.
        let context =
            unsafe { Context::new(adapter, check_current_context, DebugCallbackBehavior::Ignore) }?;
        let format = UncompressedFloatFormat::U8U8U8U8;
        let target =
            Texture2d::empty_with_format(&context, format, MipmapsOption::NoMipmap, SIDE, SIDE)?;
        Ok(Self { draw: prepare(&context)?, target, context, screen })
    }

    pub fn time_frame(&self) -> f64 {
        self.screen.time(|| {
            let mut frame = SimpleFrameBuffer::new(&self.context, &self.target)
                .expect("the target is complete");
            (self.draw)(&mut frame, &DrawParameters::default()).expect("the draws are valid");
        })
    }

    /// Top row first.
    pub fn picture(&self) -> Vec<[u8; 4]> {
        if scene::is_noop() {
            return Vec::new();
        }
        self.screen.sys();
        self.target.as_surface().clear_color(0.0, 0.0, 0.0, 0.0);
        self.time_frame();
        let rows: Vec<Vec<(u8, u8, u8, u8)>> = self.target.read();
        rows.into_iter().rev().flatten().map(Into::into).collect()
    }
}

impl Drop for Glium {
    fn drop(&mut self) {
        self.screen.sys();
    }
}

fn program(context: &Rc<Context>, vertex: &str) -> Result<Program> {
    Ok(Program::from_source(context, vertex, FRAGMENT_SHADER, None)?)
}

fn index_buffer(context: &Rc<Context>, indices: &[u16]) -> Result<IndexBuffer<u16>> {
    Ok(IndexBuffer::immutable(context, PrimitiveType::TrianglesList, indices)?)
}

fn plain(context: &Rc<Context>, count: usize) -> Result<DrawFrame> {
    let program = program(context, VERTEX_SHADER)?;
    let mut meshes = Vec::new();
    for number in 0..count {
        let vertices = VertexBuffer::immutable(context, &scene::triangle(number))?;
        meshes.push((vertices, index_buffer(context, &INDICES)?));
    }
    Ok(Box::new(move |frame, parameters| {
        for (vertices, indices) in &meshes {
            frame.draw(vertices, indices, &program, &EmptyUniforms, parameters)?;
        }
        Ok(())
    }))
}

struct Object {
    material: usize,
    vertices: VertexBufferAny,
    indices: IndexBuffer<u16>,
    model: Matrix,
}

fn objects(context: &Rc<Context>, materials: usize, bumpy: Vec<bool>) -> Result<DrawFrame> {
    let programs = (0..materials).map(|number| program(context, &content::material_shader(number)));
    let programs: Vec<Program> = programs.collect::<Result<_>>()?;
    let mut objects = Vec::new();
    for (number, is_bumpy) in bumpy.into_iter().enumerate() {
        let triangle = scene::triangle(number);
        let vertices = if is_bumpy {
            VertexBuffer::immutable(context, &triangle.map(Bumpy::from))?.into()
        } else {
            VertexBuffer::immutable(context, &triangle)?.into()
        };
        objects.push(Object {
            material: content::material(number) % materials,
            vertices,
            indices: index_buffer(context, &INDICES)?,
            model: content::model(number),
        });
    }
    Ok(Box::new(move |frame, parameters| {
        for Object { material, vertices, indices, model } in &objects {
            let uniforms = uniform! { model: *model };
            frame.draw(vertices, indices, &programs[*material], &uniforms, parameters)?;
        }
        Ok(())
    }))
}

/// Slices of one pair of buffers, which glium draws with a base vertex.
fn submeshes(context: &Rc<Context>, has_models: bool) -> Result<DrawFrame> {
    let vertex = if has_models { content::material_shader(0) } else { VERTEX_SHADER.to_owned() };
    let program = program(context, &vertex)?;
    let (vertices, indices) = content::submeshes();
    let vertices = VertexBuffer::immutable(context, &vertices)?;
    let indices = index_buffer(context, &indices)?;
    let models: Vec<Matrix> = (0..DRAWS).map(content::model).collect();
    Ok(Box::new(move |frame, parameters| {
        for (number, model) in models.iter().enumerate() {
            let range = 3 * number..3 * number + 3;
            let vertices = vertices.slice(range.clone()).expect("the range is valid");
            let indices = indices.slice(range).expect("the range is valid");
            if has_models {
                frame.draw(vertices, indices, &program, &uniform! { model: *model }, parameters)?;
            } else {
                frame.draw(vertices, indices, &program, &EmptyUniforms, parameters)?;
            }
        }
        Ok(())
    }))
}
