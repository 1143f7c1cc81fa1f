//! The error of every call that needs a context. Its variants are grouped by topic.

mod message;

use std::ops::Range;

use crate::{
    capability::Capability,
    driver::{Driver, Features, LoadError, Primitive, ShaderStage},
    format::FormatError,
    layout::LayoutError,
    pack::PackError,
};

/// Why a call was refused. It has then changed nothing, and every object stays usable.
///
/// Match on the variant, and show the message: it names the thing, the value, the limit and how to
/// fix it. The wording of messages and of `String` fields may improve between releases, and a
/// variant may gain fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant's fields")]
pub enum Error {
    // ── The errors of the layers below ──
    /// A context could not be loaded.
    Load(LoadError),

    /// The given type, size and class are not a legal vertex format.
    Format(FormatError),

    /// The given fields do not make a valid layout.
    Layout(LayoutError),

    /// A conversion was refused.
    Pack(PackError),

    // ── Contexts and their limits ──
    /// No context could be made, with a window or without one.
    #[non_exhaustive]
    NoDriver {
        #[doc(hidden)]
        reason: String,
        #[doc(hidden)]
        has_window: bool,
    },

    /// The window system refused.
    #[non_exhaustive]
    Window {
        #[doc(hidden)]
        what: &'static str,
        #[doc(hidden)]
        reason: String,
    },

    /// A headless context, or a window's, could not be made current.
    #[non_exhaustive]
    NotCurrent {
        #[doc(hidden)]
        reason: String,
    },

    /// The driver has reset the context, and every object in it is gone.
    #[non_exhaustive]
    ContextLost {},

    /// The context lacks a [`Capability`].
    #[non_exhaustive]
    Unsupported {
        #[doc(hidden)]
        what: String,
        capability: Capability,
    },

    /// The context has no way to report the value that was asked for.
    #[non_exhaustive]
    Unreadable {
        #[doc(hidden)]
        what: &'static str,
        #[doc(hidden)]
        reason: &'static str,
    },

    /// An object was used with a context, a program or a pool that did not make it.
    #[non_exhaustive]
    ForeignObject {
        object: String,
        #[doc(hidden)]
        owner: &'static str,
    },

    /// A number is beyond one of the context's [`Limits`](crate::Limits), or beyond GL's types.
    #[non_exhaustive]
    OutOfLimits {
        #[doc(hidden)]
        what: String,
        value: u64,
        allowed: Range<u64>,
        #[doc(hidden)]
        limit: &'static str,
    },

    // ── Vertex arrays ──
    /// The fields need more locations than the context has.
    #[non_exhaustive]
    TooManyLocations { field: String, needed: u64, available: u32 },

    /// A Pointer-style call would redirect another attached field.
    #[non_exhaustive]
    SharedBinding { location: u32, field: String },

    // ── Buffers ──
    /// The driver, or the allocator, has no room.
    #[non_exhaustive]
    OutOfMemory {
        #[doc(hidden)]
        what: &'static str,
        bytes: usize,
    },

    /// A size in bytes does not fit an `isize`.
    #[non_exhaustive]
    SizeOverflow { len: usize, element_bytes: usize },

    /// A range of elements runs backwards or past the end of its buffer.
    #[non_exhaustive]
    RangeOutOfBounds { buffer: String, range: Range<usize>, len: usize },

    /// A copy within one buffer overlaps itself.
    #[non_exhaustive]
    OverlappingCopy { buffer: String },

    /// An adopted buffer does not allow this kind of access.
    #[non_exhaustive]
    BufferAccess {
        buffer: String,
        #[doc(hidden)]
        action: &'static str,
        #[doc(hidden)]
        reason: &'static str,
    },

    /// A GL name is not what it was adopted as.
    #[non_exhaustive]
    CannotAdopt {
        name: u32,
        #[doc(hidden)]
        reason: &'static str,
    },

    // ── Programs and uniforms ──
    /// A shader does not compile. The log has the line numbers of the source as it was given.
    #[non_exhaustive]
    Compile { stage: ShaderStage, log: String },

    /// A program does not link.
    #[non_exhaustive]
    Link { log: String },

    /// A table of [locations](crate::Context::set_locations) has a fault, or comes too late.
    #[non_exhaustive]
    LocationsRefused {
        #[doc(hidden)]
        reason: String,
    },

    /// A name cannot be a shader's variable.
    #[non_exhaustive]
    InvalidName { name: String },

    /// The program has no active input of this name.
    #[non_exhaustive]
    NoSuchInput {
        program: String,
        name: String,
        #[doc(hidden)]
        hint: String,
    },

    /// The program has no active uniform of this name.
    #[non_exhaustive]
    NoSuchUniform {
        program: String,
        name: String,
        #[doc(hidden)]
        hint: String,
    },

    /// The program has no active uniform block of this name.
    #[non_exhaustive]
    NoSuchUniformBlock {
        program: String,
        name: String,
        #[doc(hidden)]
        hint: String,
    },

    /// A value has another type than its uniform, or more elements.
    #[non_exhaustive]
    UniformMismatch { name: String, declared: String, given: String },

    // ── The match of a program with a draw ──
    /// An array or a constant cannot feed a shader input of this type.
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
    #[non_exhaustive]
    InputMisplaced { input: String, location: u32, field: String, field_location: u32 },

    /// A shader input has no field of its name, no field at an explicit location, and no constant.
    #[non_exhaustive]
    InputUnfed {
        array: String,
        input: String,
        location: u32,
        #[doc(hidden)]
        mend: String,
    },

    /// The program's stages do not take this primitive.
    #[non_exhaustive]
    PrimitiveMismatch {
        program: String,
        primitive: Primitive,
        #[doc(hidden)]
        reason: String,
    },

    // ── The bounds of a draw ──
    /// An enabled attribute has no buffer.
    #[non_exhaustive]
    MissingBuffer { array: String, location: u32 },

    /// An indexed draw has no index buffer.
    #[non_exhaustive]
    MissingIndexBuffer { array: String },

    /// A draw names a range of indices, but neither its batch nor its stream has any.
    #[non_exhaustive]
    MissingFixedIndices {},

    /// A batch would be drawn with its stream's fixed indices, but the draw does not say how many.
    #[non_exhaustive]
    FixedIndicesNeedRange { vertices: u32 },

    /// The draw has no range, and its array has no buffer that gives the number of vertices.
    #[non_exhaustive]
    UnboundedDraw { array: String },

    /// A range of a draw ends before it starts.
    #[non_exhaustive]
    ReversedRange {
        #[doc(hidden)]
        what: &'static str,
        start: u32,
        end: u32,
    },

    /// A draw without indices reads a vertex that is not there.
    #[non_exhaustive]
    VertexOutOfRange {
        vertex: i64,
        count: u32,
        #[doc(hidden)]
        supply: String,
    },

    /// An index names a vertex that is not there.
    #[non_exhaustive]
    IndexOutOfRange {
        index: u32,
        base_vertex: i32,
        count: u32,
        #[doc(hidden)]
        supply: String,
    },

    /// An instance reads an element that is not there.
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
    #[non_exhaustive]
    IndexOutsideBounds { index: u32, least: u32, greatest: u32 },

    /// The all-ones index is meant as a vertex, and WebGL would restart the primitive there.
    #[non_exhaustive]
    RestartIndexAsVertex { array: String, index: u32 },

    // ── Pools and streams ──
    /// A mesh has been removed from its pool. It had this [number](crate::MeshId::number).
    #[non_exhaustive]
    StaleMesh {
        number: usize,
        #[doc(hidden)]
        mend: &'static str,
    },

    /// A pool's budget has no room for a mesh. If `compacting_helps`, there is enough room in pieces, and
    /// [`compact`](crate::MeshPool::compact) has not finished joining them. If `reserving_helps`, much of
    /// the budget lies idle in the wrong buffer, and [`reserve`](crate::MeshPool::reserve) would make the room.
    #[non_exhaustive]
    PoolFull {
        needed_bytes: usize,
        used_bytes: usize,
        budget: usize,
        compacting_helps: bool,
        reserving_helps: bool,
        #[doc(hidden)]
        has_meshes: bool,
    },

    /// A [`MeshData`](crate::MeshData) has another layout, primitive or restart than a pool or a stream.
    #[non_exhaustive]
    DataMismatch {
        owner: &'static str,
        #[doc(hidden)]
        reason: String,
    },

    /// A batch is from an earlier frame of its stream.
    #[non_exhaustive]
    StaleBatch { pushed: u64, current: u64 },

    /// Bytes for a pool or a stream of a run-time layout end in the middle of a vertex.
    #[non_exhaustive]
    PartialVertex { layout: String, stride: usize, bytes: usize },

    /// Transform feedback cannot write a field, or the program has no output that suits it.
    #[non_exhaustive]
    CannotCapture {
        field: String,
        #[doc(hidden)]
        reason: String,
    },

    /// A buffer has another layout than the program writes, or the draw would also read it.
    #[non_exhaustive]
    CaptureTargetMismatch {
        buffer: String,
        #[doc(hidden)]
        reason: String,
    },

    /// A capture writes more vertices than its target has room for.
    #[non_exhaustive]
    CaptureTooSmall { buffer: String, needed: u64, room: usize },

    /// A batch cannot be joined to the one before it.
    #[non_exhaustive]
    BatchesApart { position: usize },

    /// A program reads `gl_DrawID`, but its list of draws cannot be one call.
    #[non_exhaustive]
    DrawIdUnavailable {
        program: String,
        #[doc(hidden)]
        reason: &'static str,
    },

    // ── Scenes, and draws that the GPU counts ──
    /// An object has been removed from its scene.
    #[non_exhaustive]
    StaleObject {},

    /// A scene needs the method that `lacks` names to be called first.
    #[non_exhaustive]
    SceneNotReady { lacks: &'static str },

    /// [`Draw::captured`](crate::Draw::captured) has found no capture in the array's vertex buffers.
    #[non_exhaustive]
    NothingCaptured { array: String },

    /// An array or a draw does not suit a count that only the GPU knows.
    #[non_exhaustive]
    NotForGpuCount {
        array: String,
        #[doc(hidden)]
        reason: &'static str,
    },
}

static_assertions::assert_impl_all!(Error: Send, Sync);

impl std::error::Error for Error {}

impl From<LoadError> for Error {
    fn from(error: LoadError) -> Self {
        Self::Load(error)
    }
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        Self::Format(error)
    }
}

impl From<LayoutError> for Error {
    fn from(error: LayoutError) -> Self {
        Self::Layout(error)
    }
}

impl From<PackError> for Error {
    fn from(error: PackError) -> Self {
        Self::Pack(error)
    }
}

impl Error {
    /// Gives a removed mesh the mend that suits whatever still has it.
    #[cold]
    pub(crate) fn with_mend_for_stale_mesh(self, mend: &'static str) -> Self {
        match self {
            Self::StaleMesh { number, .. } => Self::StaleMesh { number, mend },
            other => other,
        }
    }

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

    /// Refuses `what` if the context lacks the capability that it needs.
    #[inline]
    pub(crate) fn require(
        features: &Features,
        capability: Option<Capability>,
        what: impl std::fmt::Display,
    ) -> Result<(), Self> {
        match capability {
            Some(capability) if !features.has(capability) => {
                Err(Self::Unsupported { what: what.to_string(), capability })
            }
            _ => Ok(()),
        }
    }

    /// Fails if the context is lost. Call it after queries, which a lost context does not answer.
    pub(crate) fn check_not_lost(driver: &Driver) -> Result<(), Self> {
        if driver.is_lost() { Err(Self::ContextLost {}) } else { Ok(()) }
    }

    /// Returns [`Error::ContextLost`] if the context is lost, and this error otherwise. Call it on
    /// an error about what the driver did, whose true cause may be the loss.
    #[cold]
    pub(crate) fn unless_lost(self, driver: &Driver) -> Self {
        if driver.is_lost() { Self::ContextLost {} } else { self }
    }
}
