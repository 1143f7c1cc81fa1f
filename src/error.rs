use std::ops::Range;

use crate::{
    capability::Capability,
    driver::{LoadError, Primitive, ShaderStage},
    format::FormatError,
    layout::LayoutError,
    pack::PackError,
};

/// Why a call was refused. It has then changed nothing, and every object stays usable.
///
/// Match on the variant, and show the message: it names the thing, the value, the limit and the
/// mend. The wording of messages and of `String` fields may improve between releases, and a variant
/// may gain fields.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant's fields")]
pub enum Error {
    /// A context could not be loaded.
    #[error(transparent)]
    Load(#[from] LoadError),

    /// Numbers are not a vertex format.
    #[error(transparent)]
    Format(#[from] FormatError),

    /// Fields do not make a layout.
    #[error(transparent)]
    Layout(#[from] LayoutError),

    /// A conversion was refused.
    #[error(transparent)]
    Pack(#[from] PackError),

    /// No headless context could be made.
    #[error(
        "no headless GL context: {reason}. It needs EGL and a driver for OpenGL 3.3 or OpenGL ES \
         3.0. On Debian and Ubuntu: apt install libegl1 libegl-mesa0 libgl1-mesa-dri"
    )]
    #[non_exhaustive]
    NoDriver {
        #[doc(hidden)]
        reason: String,
    },

    /// A headless context could not be made current.
    #[error("the headless context cannot be made current: {reason}")]
    #[non_exhaustive]
    NotCurrent {
        #[doc(hidden)]
        reason: String,
    },

    /// The driver has reset the context, and every object in it is gone.
    #[error("the GL context has been lost; drop its objects, and start again with a new context")]
    #[non_exhaustive]
    ContextLost {},

    /// The context lacks a [`Capability`].
    #[error("{what} needs {}, which this context lacks", capability.requirement())]
    #[non_exhaustive]
    Unsupported {
        #[doc(hidden)]
        what: String,
        capability: Capability,
    },

    /// The context has no way to report this.
    #[error("{what} cannot be read: {reason}")]
    #[non_exhaustive]
    Unreadable {
        #[doc(hidden)]
        what: &'static str,
        #[doc(hidden)]
        reason: &'static str,
    },

    /// An object was used with a context, a program or a pool that did not make it.
    #[error("{object} belongs to another {owner}; use it only with the one that made it")]
    #[non_exhaustive]
    ForeignObject {
        object: String,
        #[doc(hidden)]
        owner: &'static str,
    },

    /// A number is beyond one of the context's [`Limits`](crate::Limits), or beyond GL's types.
    #[error("{what} is {value}, but must be in {}..{} ({limit})", allowed.start, allowed.end)]
    #[non_exhaustive]
    OutOfLimits {
        #[doc(hidden)]
        what: String,
        value: u64,
        allowed: Range<u64>,
        #[doc(hidden)]
        limit: &'static str,
    },

    /// The fields need more locations than the context has.
    #[error(
        "the fields up to {field} need {needed} locations, but the context has {available} \
         (GL_MAX_VERTEX_ATTRIBS). Drop a field, or pack small ones into one vector."
    )]
    #[non_exhaustive]
    TooManyLocations { field: String, needed: u64, available: u32 },

    /// A Pointer-style call would redirect another attached field.
    #[error(
        "a Pointer-style call on attribute {location} would replace binding {location}, which \
         {field} reads. Use `set_format` and `set_binding` with a free binding."
    )]
    #[non_exhaustive]
    SharedBinding { location: u32, field: String },

    /// The driver, or the allocator, has no room.
    #[error("there is no memory for {what} of {bytes} bytes; free something, or ask for less")]
    #[non_exhaustive]
    OutOfMemory {
        #[doc(hidden)]
        what: &'static str,
        bytes: usize,
    },

    /// A size in bytes does not fit an `isize`.
    #[error("{len} elements of {element_bytes} bytes are more than any buffer can hold")]
    #[non_exhaustive]
    SizeOverflow { len: usize, element_bytes: usize },

    /// A range of elements runs backwards or past the end of its buffer.
    #[error("the range {}..{} does not lie within {buffer}, which has {len} elements; ranges count elements, not bytes", range.start, range.end)]
    #[non_exhaustive]
    RangeOutOfBounds { buffer: String, range: Range<usize>, len: usize },

    /// A copy within one buffer overlaps itself.
    #[error("a copy within {buffer} overlaps itself; copy through a second buffer")]
    #[non_exhaustive]
    OverlappingCopy { buffer: String },

    /// An adopted buffer does not allow this.
    #[error("{buffer} cannot be {action}: {reason}")]
    #[non_exhaustive]
    BufferAccess {
        buffer: String,
        #[doc(hidden)]
        action: &'static str,
        #[doc(hidden)]
        reason: &'static str,
    },

    /// A GL name is not what it was adopted as.
    #[error("GL name {name} cannot be adopted: {reason}")]
    #[non_exhaustive]
    CannotAdopt {
        name: u32,
        #[doc(hidden)]
        reason: &'static str,
    },

    /// A shader does not compile. The log has the line numbers of the source as it was given.
    #[error("the {stage} shader does not compile:\n{log}")]
    #[non_exhaustive]
    Compile { stage: ShaderStage, log: String },

    /// A program does not link.
    #[error("the program does not link:\n{log}")]
    #[non_exhaustive]
    Link { log: String },

    /// A name cannot be a shader's variable.
    #[error(
        "{name:?} cannot name a shader's variable: use ASCII letters, digits and `_`, and no \
         leading `gl_` for an input"
    )]
    #[non_exhaustive]
    InvalidName { name: String },

    /// The program has no active input of this name.
    #[error("{program} has no active input `{name}`. {hint}")]
    #[non_exhaustive]
    NoSuchInput {
        program: String,
        name: String,
        #[doc(hidden)]
        hint: String,
    },

    /// The program has no active uniform of this name.
    #[error("{program} has no active uniform `{name}`. {hint}")]
    #[non_exhaustive]
    NoSuchUniform {
        program: String,
        name: String,
        #[doc(hidden)]
        hint: String,
    },

    /// The program has no active uniform block of this name.
    #[error("{program} has no active uniform block `{name}`. {hint}")]
    #[non_exhaustive]
    NoSuchUniformBlock {
        program: String,
        name: String,
        #[doc(hidden)]
        hint: String,
    },

    /// A value has another type than its uniform, or more elements.
    #[error("uniform `{name}` is a `{declared}`, but the value is a `{given}`; {}", if declared.starts_with("sampler") { "give its unit as an `i32`" } else { "make them agree" })]
    #[non_exhaustive]
    UniformMismatch { name: String, declared: String, given: String },

    /// An array or a constant cannot feed a shader input of this type.
    #[error(
        "shader input `{input}` (location {location}) is a `{declared}`, but {supply}.\n{mend}"
    )]
    #[non_exhaustive]
    InputMismatch {
        input: String,
        location: u32,
        declared: String,
        #[doc(hidden)]
        supply: String,
        #[doc(hidden)]
        mend: String,
    },

    /// A shader input has the name of a field that is at another location.
    #[error(
        "shader input `{input}` is at location {location}, but the field {field} is at location \
         {field_location}.\nMake the locations agree, or link with `&[]` for the layouts and call \
         `VertexArray::set_locations_from`."
    )]
    #[non_exhaustive]
    InputMisplaced { input: String, location: u32, field: String, field_location: u32 },

    /// A shader input has no field of its name, no field at an explicit location, and no constant.
    #[error("nothing in {array} feeds shader input `{input}` (location {location}).\n{mend}")]
    #[non_exhaustive]
    InputUnfed {
        array: String,
        input: String,
        location: u32,
        #[doc(hidden)]
        mend: String,
    },

    /// The program's stages do not take this primitive.
    #[error("{program} cannot draw {primitive:?}: {reason}")]
    #[non_exhaustive]
    PrimitiveMismatch {
        program: String,
        primitive: Primitive,
        #[doc(hidden)]
        reason: String,
    },

    /// An enabled attribute has no buffer.
    #[error(
        "attribute {location} of {array} is enabled, but has no buffer; give it one, or disable it"
    )]
    #[non_exhaustive]
    MissingBuffer { array: String, location: u32 },

    /// An indexed draw has no index buffer.
    #[error("{array} has no index buffer; call `set_index_buffer`, or use `Draw::arrays`")]
    #[non_exhaustive]
    MissingIndexBuffer { array: String },

    /// Nothing says how many vertices there are.
    #[error(
        "{array} has no buffer that counts its vertices; give a range, as in `Draw::arrays(0..3)`"
    )]
    #[non_exhaustive]
    UnboundedDraw { array: String },

    /// A range of a draw ends before it starts.
    #[error("the draw's {what} start at {start} and end at {end}; the start must come first")]
    #[non_exhaustive]
    ReversedRange {
        #[doc(hidden)]
        what: &'static str,
        start: u32,
        end: u32,
    },

    /// A draw without indices reads a vertex that is not there.
    #[error("the draw reads vertex {vertex}, but {supply} has {count} vertices; shorten the range")]
    #[non_exhaustive]
    VertexOutOfRange {
        vertex: i64,
        count: u32,
        #[doc(hidden)]
        supply: String,
    },

    /// An index names a vertex that is not there.
    #[error(
        "index {index}{} is out of range: {supply} has {count} vertices. Mend the indices, or draw \
         a range without this one.",
        plus(" with base vertex", (*base_vertex).into())
    )]
    #[non_exhaustive]
    IndexOutOfRange {
        index: u32,
        base_vertex: i32,
        count: u32,
        #[doc(hidden)]
        supply: String,
    },

    /// An instance reads an element that is not there.
    #[error(
        "{instances} instances with divisor {divisor}{} read element {element}, but {supply} has \
         {count} elements; draw fewer, or supply more",
        plus(" and base instance", (*base_instance).into())
    )]
    #[non_exhaustive]
    InstanceOutOfRange {
        instances: u32,
        divisor: u32,
        base_instance: u32,
        element: u64,
        count: u32,
        #[doc(hidden)]
        supply: String,
    },

    /// An index lies outside what [`Draw::index_bounds`](crate::Draw::index_bounds) promised.
    #[error(
        "index {index} is outside the draw's index bounds {least}..={greatest}; widen or omit them"
    )]
    #[non_exhaustive]
    IndexOutsideBounds { index: u32, least: u32, greatest: u32 },

    /// A mesh has been removed from its pool.
    #[error("this mesh has been removed from its pool; drop its `MeshId` when removing it")]
    #[non_exhaustive]
    StaleMesh {},

    /// A batch is from an earlier frame of its stream.
    #[error(
        "the batch is from frame {pushed}, but its stream is in frame {current}; push it again"
    )]
    #[non_exhaustive]
    StaleBatch { pushed: u64, current: u64 },
}

static_assertions::assert_impl_all!(Error: Send, Sync);

fn plus(words: &str, base: i64) -> String {
    if base == 0 { String::new() } else { format!("{words} {base}") }
}

impl Error {
    /// Refuses a `value` outside `allowed`. `limit` names where the bound comes from.
    #[inline]
    pub(crate) fn check_limit(
        what: impl std::fmt::Display,
        value: u64,
        allowed: Range<u64>,
        limit: &'static str,
    ) -> Result<(), Self> {
        if allowed.contains(&value) {
            return Ok(());
        }
        Err(Self::OutOfLimits { what: what.to_string(), value, allowed, limit })
    }
}
