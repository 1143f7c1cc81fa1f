//! The vertices, the instances and the programs of every cell.

use glattrib::{Context, Field, Layout, Program, Stream, Vertex, VertexBuffer};

use crate::Result;

/// The width and the height of the target.
pub const SIDE: u32 = 64;
/// The indices of a quad.
pub const QUAD: [u16; 6] = [0, 1, 2, 2, 1, 3];

/// A vertex of 32 bytes.
#[derive(Clone, Copy, Debug, Vertex, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Corner {
    pub(crate) position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
}

/// An instance of 32 bytes.
#[derive(Clone, Copy, Debug, Vertex, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Instance {
    pub(crate) place: [f32; 4],
    pub(crate) color: [f32; 4],
}

/// The first half of an [`Instance`].
#[derive(Clone, Copy, Vertex)]
pub(crate) struct Place {
    pub place: [f32; 4],
}

/// The second half.
#[derive(Clone, Copy, Vertex)]
pub(crate) struct Color {
    pub color: [f32; 4],
}

/// A quad that covers one pixel.
pub fn quad(number: usize) -> [Corner; 4] {
    let side = SIDE as usize;
    let x = (number % side) as f32;
    let y = (number / side % side) as f32;
    let clip = |pixels: f32| 2.0 * pixels / SIDE as f32 - 1.0;
    [(0.1, 0.1), (0.9, 0.1), (0.1, 0.95), (0.9, 0.95)].map(|(dx, dy)| Corner {
        position: [clip(x + dx), clip(y + dy), 0.0],
        normal: [0.0, 0.0, (number % 251) as f32 / 255.0],
        uv: [x / 255.0, y / 255.0],
    })
}

/// A list of 1 to 20 instances, each a row above the one before.
pub fn list(number: usize) -> Vec<Instance> {
    let instance = |row: usize| Instance {
        place: [0.0, 2.0 * row as f32 / SIDE as f32, 0.0, 1.0],
        color: [0.0, (number % 13) as f32 / 26.0, 0.0, 1.0],
    };
    (0..1 + 37 * number % 20).map(instance).collect()
}

/// What a program reads beside the vertex, and how it is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shader {
    /// Nothing more.
    Plain,
    /// A colour, which a constant feeds.
    Tinted,
    /// An [`Instance`], whose layout it is linked for.
    Instanced,
    /// The same, without that layout.
    InstancedWithoutLayout,
    /// Nothing more, and it captures each position.
    Capturing,
}

/// Links a program. Those of different numbers draw different colours.
pub fn program(gl: &Context, shader: Shader, number: usize) -> Result<Program> {
    let others = match shader {
        Shader::Plain | Shader::Capturing => "const vec4 place = vec4(0, 0, 0, 1), color = place;",
        Shader::Tinted => "const vec4 place = vec4(0, 0, 0, 1); in vec4 color;",
        Shader::Instanced | Shader::InstancedWithoutLayout => "in vec4 place, color;",
    };
    let vertex = format!(
        "in vec3 position, normal; in vec2 uv; {others} flat out vec4 tint; out vec3 moved;
         void main() {{
             moved = position * place.w + place.xyz;
             gl_Position = vec4(moved, 1.0);
             tint = color + vec4(normal.xy + uv, normal.z + {}.0 / 64.0, 0.0);
         }}",
        number % 8
    );
    let fragment = "flat in vec4 tint; out vec4 pixel; void main() { pixel = tint; }";
    let mut builder = Program::builder(&vertex, fragment).layouts(&Corner::layout());
    match shader {
        Shader::Instanced => builder = builder.layouts(&Instance::layout()),
        Shader::Capturing => builder = builder.capture(&<[f32; 3]>::layout(), "moved"),
        _ => {}
    }
    Ok(builder.build(gl)?)
}

/// Streams of `count` different layouts, which `programs` have met as vertices and as instances.
pub fn crowd_of_layouts(
    gl: &Context,
    programs: &[Program],
    count: usize,
) -> Result<Vec<Stream<u8>>> {
    let mesh = glattrib::Mesh::indexed(gl, &quad(0), &QUAD)?;
    let instances = VertexBuffer::new(gl, &list(0))?;
    let mut streams = Vec::new();
    for number in 0..count {
        let (name, of) = match number % 2 {
            0 => ("Vertices", Corner::layout()),
            _ => ("Instances", Instance::layout()),
        };
        let copy =
            |field: &Field| Field::new(field.name().unwrap_or(""), field.format(), field.offset());
        let layout = Layout::new(&format!("{name}{number}"), 32, of.fields().iter().map(copy))?;
        let mut stream = Stream::<u8>::with_layout(gl, &layout)?;
        let batch = stream.push(gl, &[0; 96])?;
        let mut pass = gl.pass();
        for program in programs {
            if let Ok(color) = program.attrib_index("color") {
                pass.set_constant(color, [0.0; 4])?;
            }
            match number % 2 {
                0 => stream.draw(&mut pass.instanced(instances.instances(..)?), program, batch)?,
                _ => pass.instanced(stream.instances(batch)?).draw(program, &mesh)?,
            }
        }
        drop(pass);
        streams.push(stream);
    }
    Ok(streams)
}
