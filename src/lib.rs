//! Vertex data from a Rust struct to an OpenGL shader: as cheap as raw GL, and safe code cannot make
//! the driver misread or overrun a buffer.
//!
//! It runs on OpenGL 3.3 to 4.6, OpenGL ES 3.0 to 3.2 and WebGL 2, beside your other GL code.
//! Textures, framebuffers and render state stay yours.
//!
//! ```
//! use glattrib::{Headless, Mesh, Program, Unorm8, Vertex};
//!
//! #[derive(Clone, Copy, Vertex)]
//! struct Corner {
//!     position: [f32; 2], // in vec2
//!     color: [Unorm8; 4], // in vec4, from 4 bytes
//! }
//!
//! let gl = Headless::new(64, 64)?; // or `Windowed::new`, or `Context::load`
//! let program = Program::new(
//!     &gl,
//!     &Corner::layout(),
//!     "in vec2 position; in vec4 color; out vec4 tint;
//!      void main() { gl_Position = vec4(position, 0.0, 1.0); tint = color; }",
//!     "in vec4 tint; out vec4 pixel; void main() { pixel = tint; }",
//! )?;
//! let red = [255, 0, 0, 255].map(Unorm8);
//! let corners = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].map(|position| Corner { position, color: red });
//! let mesh = Mesh::indexed(&gl, &corners, &[0u16, 1, 2])?;
//!
//! gl.pass().draw(&program, &mesh)?;
//! assert_eq!(gl.read_pixels()?[0], [255, 0, 0, 255]);
//! # Ok::<(), glattrib::Error>(())
//! ```
//!
//! # The six names to start with
//!
//! | name | what it is |
//! |---|---|
//! | [`Vertex`](macro@Vertex) | the derive that makes a struct a vertex or an instance |
//! | [`Context`] | the GL context. `Windowed` and `Headless` each give one, and [`Context::load`] takes yours |
//! | [`Program`] | shaders that have been linked for your structs |
//! | [`Mesh`] | vertices and indices on the GPU |
//! | [`Pass`] | what draws, from [`Context::pass`] |
//! | [`Error`] | what any call returns in place of a wrong picture. It says how to mend the cause |
//!
//! The [guide](manual::guide) has tested code for each task. The rest of the [`manual`] covers
//! [safety](manual::safety), [sharing a context](manual::sharing) with other GL code, and
//! [porting](manual::porting) from glium or glow.
//!
//! # A mesh, a pool, a stream or a scene
//!
//! | what you have | take | a frame costs |
//! |---|---|---|
//! | some models that stay | a [`Mesh`] for each | a draw for each |
//! | many meshes of one vertex type that come and go, such as a world's chunks | a [`MeshPool`] | one call for any list of them |
//! | vertices or instances that are new in each frame, such as a UI or sprites | a [`Stream`] | a copy, and a draw for each batch |
//! | objects that each have a pooled mesh and some data, listed anew in each frame | a [`FrameScene`] | a sort, a copy and one call |
//! | such objects that mostly stay, or that the GPU culls | a [`Scene`] | a copy of what changed, and one call |
//!
//! # Where else to look
//!
//! | to | use |
//! |---|---|
//! | choose a field's type | [`Attribute`], and the page on [formats](manual::formats) |
//! | describe a vertex at run time | [`Layout`], [`Field`], [`VertexFormat`], [`AnyFormat`] |
//! | share your engine's context | [`Context::save_state`], [`Program::adopt`] |
//! | use several buffers | [`VertexBuffer`], [`IndexBuffer`], [`VertexArray`] |
//! | build a mesh on another thread | [`MeshData`] |
//! | load a glTF file | the crate `glattrib-gltf` |
//! | draw a part, or with instances | [`Draw`], [`Pass::instanced`] |
//! | compute vertices on the GPU | [`Pass::capture`] |
//! | make vertices smaller | [`Fit`], [`convert_vertices`], [`pack`] |
//! | port C code | [`VertexArray::set_pointer`], [`Pass::set_constant`], or search for the GL name |
//!
//! # Features
//!
//! None is on by default.
//!
//! | feature | adds |
//! |---|---|
//! | `winit-030` | `Windowed`, a window of winit 0.30 with a context. It turns on `headless` too |
//! | `headless` | `Headless`, a windowless context through EGL |
//! | `webgl` | `Context::from_webgl`, for WebGL 2 on `wasm32-unknown-unknown` |
//! | `glam-034`, `mint-05`, `nalgebra-035` | that crate's vectors and matrices as fields, constants and uniforms |

#![deny(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

// Each layer uses only those before it.
pub mod sys;

mod capability;
mod command;
mod format;

mod types;

pub mod pack;

mod layout;
mod value;

mod convert;

mod driver;

mod mesh_data;
mod shadow;

mod error;

mod wiring;

mod context;

mod buffer;
mod program;

mod array;

mod pass;

mod capture;
mod mesh;

mod scene;

#[cfg(feature = "headless")]
mod headless;
#[cfg(all(feature = "webgl", target_arch = "wasm32"))]
mod webgl;
#[cfg(all(feature = "winit-030", not(target_arch = "wasm32")))]
mod windowed;

#[cfg(all(doc, not(doctest)))]
pub mod manual;

pub use array::{Attachment, Drawable, VertexArray};
pub use buffer::{IndexBuffer, InstanceList, VertexBuffer};
pub use capability::Capability;
pub use capture::{CaptureTarget, Captured};
pub use command::{ArraysCommand, ElementsCommand};
pub use context::{AttribIndex, BindingIndex, Context, Ownership, StateGuard};
pub use convert::{Fit, FittedField, convert_vertices};
pub use driver::{
    Api, AttribState, Backend, DriverInfo, Limits, LoadError, Options, Primitive, ShaderStage,
    UniformBlock, Workaround,
};
pub use error::Error;
pub use format::{
    AnyFormat, ComponentType, Double, Float, FormatClass, FormatError, Int, IntegerFormatBuilder,
    PackedFormatBuilder, ScalarType, Size, Value, VertexFormat,
};
/// Implements [`Vertex`](trait@Vertex) for a struct whose fields are [`Attribute`]s or vertices.
///
/// The struct needs `Copy`, but neither `repr(C)` nor `Pod`. It can be named, a tuple, generic or
/// nested. Locations follow the order of declaration, and a matrix or an array takes one for each
/// column or element. A field feeds the shader input of its name.
///
/// ```
/// use glattrib::{PackedSnorm, Vertex, f16};
///
/// #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
/// #[repr(C)]
/// struct Point { x: f32, y: f32, z: f32 }
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Corner {
///     #[vertex(as = [f32; 3])]
///     position: Point, // in vec3
///     normal: PackedSnorm, // in vec4, from 4 bytes
///     #[vertex(name = "a_texcoord")]
///     uv: [f16; 2], // in vec2
///     #[vertex(normalized)]
///     color: [u8; 4], // in vec4
///     #[vertex(location = 8)]
///     joints: [u8; 4], // in uvec4
///     #[vertex(skip)]
///     selected: bool,
/// }
///
/// println!("{}", Corner::layout());
/// ```
///
/// | option | on | meaning |
/// |---|---|---|
/// | `location = N` | a field | fixes its first location, and the next field follows it |
/// | `name = "…"` | a field | the input that it feeds; on a nested struct, a prefix joined with `_` |
/// | `normalized` | a field of integers | the shader reads them as floats in `0..=1` or `-1..=1` |
/// | `into = Type` | a field that is `Into<Type>` | it is converted as it is uploaded; `Type` is no larger |
/// | `as = Type` | a `bytemuck::NoUninit` field | its bytes are read as this type of the same size |
/// | `skip` | a field | the shader does not see it, and it is uploaded as zeros |
/// | `crate = path` | the struct | where glattrib is, if it is renamed or re-exported |
/// | `fields(name: Type, …)` | a struct around a foreign vertex | the foreign type's fields, and how each is read |
///
/// # Fields of other crates' types
///
/// `into` serves the vectors of any maths crate, `bool`, and an enum with a `From` impl. Such a
/// struct is uploaded field by field, and cannot be read back or be the target of a conversion.
/// `as` needs no conversion, so it keeps an upload a plain copy.
///
/// ```
/// # mod maths {
/// #     #[derive(Clone, Copy)] pub struct Vector3(f32, f32, f32);
/// #     impl From<Vector3> for [f32; 3] { fn from(v: Vector3) -> Self { [v.0, v.1, v.2] } }
/// # }
/// #[derive(Clone, Copy, glattrib::Vertex)]
/// struct Marker {
///     #[vertex(into = [f32; 3])]
///     position: maths::Vector3, // in vec3
///     #[vertex(into = u8)]
///     selected: bool, // in uint
/// }
/// ```
///
/// # Vertex types of other crates
///
/// Wrap the type, and list the fields that the shader reads. The compiler finds their offsets, and
/// checks that each is `bytemuck::NoUninit` and has the size of its listed type. A listed field
/// takes `location`, `name` and `normalized`. The wrapper gets a function `wrap_slice`, which copies
/// nothing.
///
/// ```
/// # mod imgui {
/// #     #[derive(Clone, Copy)] pub struct DrawVert { pub pos: [f32; 2], pub uv: [f32; 2], pub col: [u8; 4] }
/// # }
/// use glattrib::{Unorm8, Vertex};
///
/// #[derive(Clone, Copy, Vertex)]
/// #[vertex(fields(pos: [f32; 2], uv: [f32; 2], #[vertex(name = "color")] col: [Unorm8; 4]))]
/// struct UiVertex(imgui::DrawVert);
///
/// let theirs = [imgui::DrawVert { pos: [0.0; 2], uv: [0.0; 2], col: [255; 4] }];
/// let ours: &[UiVertex] = UiVertex::wrap_slice(&theirs);
/// ```
pub use glattrib_derive::Vertex;
#[doc(no_inline)]
pub use half::f16;
#[cfg(feature = "headless")]
pub use headless::{Headless, HeadlessBuilder};
pub use layout::{Attribute, Field, Layout, LayoutError, Stride, Vertex, vertex_bytes};
pub use mesh::{Batch, Mesh, MeshId, MeshPart, MeshPool, MeshRange, Stream};
pub use mesh_data::MeshData;
pub use pass::{Draw, Pass};
pub use program::{Program, ProgramBuilder, UniformKey, UniformLocation};
pub use scene::{FrameScene, ObjectId, Scene};
pub use types::{
    Bgra8, Fixed, IndexValue, Narrowed, PackedSnorm, PackedSnormBgra, PackedSscaled, PackedUfloat,
    PackedUnorm, PackedUnormBgra, PackedUscaled, Scaled, Snorm8, Snorm16, Snorm32, Unorm8, Unorm16,
    Unorm32,
};
pub use value::{ConstantValue, ConstantValueF64, Leading, UniformValue, UniformValueF64};
#[cfg(all(feature = "winit-030", not(target_arch = "wasm32")))]
pub use windowed::{Windowed, WindowedBuilder};
pub use wiring::ShaderInput;

/// What the derive expands to. It is not public API.
#[doc(hidden)]
pub mod __private {
    /// For the tests' recording loader.
    #[cfg(all(feature = "webgl", target_arch = "wasm32"))]
    pub use crate::driver::webgl::find_function as webgl_function;
    pub use crate::layout::{
        GenericLayouts, Member, Normalized, Origin, Plain, Stored, is_transparent, struct_layout,
        wrap_slice,
    };
}

/// Runs the manual's code as doctests. tests/guide runs the guide's.
#[cfg(doctest)]
mod pages {
    #[cfg(feature = "winit-030")]
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/gl-map.md")]
    struct GlMap;
    #[doc = include_str!("../docs/sharing.md")]
    struct Sharing;
}
