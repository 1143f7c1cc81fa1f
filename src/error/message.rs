//! What each error says: the thing, the value, the limit and how to fix it.

use std::fmt;

use super::Error;
use crate::driver::IN_BROWSER;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // The errors of the layers below.
            Self::Load(error) => error.fmt(f),
            Self::Format(error) => error.fmt(f),
            Self::Layout(error) => error.fmt(f),
            Self::Pack(error) => error.fmt(f),

            // Contexts and their limits.
            Self::NoDriver { reason, has_window: false } => write!(
                f,
                "no headless GL context: {reason}. It needs EGL and a driver for OpenGL 3.3 or \
                 OpenGL ES 3.0. On Debian and Ubuntu: apt install libegl1 libegl-mesa0 \
                 libgl1-mesa-dri"
            ),
            Self::NoDriver { reason, has_window: true } => {
                let advice = match std::env::consts::OS {
                    "windows" => {
                        "Install the one from the maker of the GPU, or put Mesa's opengl32.dll \
                         beside the program"
                    }
                    "macos" => "macOS has OpenGL 4.1 built in, and no OpenGL ES",
                    _ => {
                        "On Debian and Ubuntu: apt install libgl1 libglx-mesa0 libegl1 \
                         libegl-mesa0 libgl1-mesa-dri"
                    }
                };
                write!(
                    f,
                    "no GL context for the window: {reason}. It needs a driver for OpenGL 3.3 or \
                     OpenGL ES 3.0. {advice}"
                )
            }
            Self::Window { what, reason } => write!(f, "the window cannot {what}: {reason}"),
            Self::NotCurrent { reason } => {
                write!(f, "the GL context cannot be made current: {reason}")
            }
            Self::ContextLost {} => write!(
                f,
                "the GL context has been lost; drop its objects, and start again with a new context"
            ),
            Self::Unsupported { what, capability } => {
                let context = if IN_BROWSER { "this WebGL 2 context" } else { "this context" };
                write!(f, "{what} needs {}, which {context} lacks", capability.requirement())
            }
            Self::Unreadable { what, reason } => write!(f, "{what} cannot be read: {reason}"),
            Self::ForeignObject { object, owner } => write!(
                f,
                "{object} belongs to another {owner}; use it only with the one that made it"
            ),
            Self::OutOfLimits { what, value, allowed, limit } => {
                write!(f, "{what} is {value}, but must be ")?;
                match (allowed.start, allowed.end) {
                    (least, u64::MAX) => write!(f, "at least {least} ({limit})"),
                    (only, end) if end.checked_sub(only) == Some(1) => {
                        write!(f, "{only} ({limit})")
                    }
                    (start, end) => write!(f, "in {start}..{end} ({limit})"),
                }
            }

            // Vertex arrays.
            Self::TooManyLocations { field, needed, available } => write!(
                f,
                "the fields up to {field} need {needed} locations, but the context has \
                 {available} (GL_MAX_VERTEX_ATTRIBS). Drop a field, or pack small ones into one \
                 vector."
            ),
            Self::SharedBinding { location, field } => write!(
                f,
                "a Pointer-style call on attribute {location} would replace binding {location}, \
                 which {field} reads. Use `set_format` and `set_binding` with a free binding."
            ),

            // Buffers.
            Self::OutOfMemory { what, bytes } => write!(
                f,
                "there is no memory for {what} of {bytes} bytes; free something, or ask for less"
            ),
            Self::SizeOverflow { len, element_bytes } => write!(
                f,
                "{len} elements of {element_bytes} bytes are more than any buffer can hold"
            ),
            Self::RangeOutOfBounds { buffer, range, len } => write!(
                f,
                "the range {}..{} does not lie within {buffer}, which has {len} elements; \
                 ranges count elements, not bytes",
                range.start, range.end
            ),
            Self::OverlappingCopy { buffer } => {
                write!(f, "a copy within {buffer} overlaps itself; copy through a second buffer")
            }
            Self::BufferAccess { buffer, action, reason } => {
                write!(f, "{buffer} cannot be {action}: {reason}")
            }
            Self::CannotAdopt { name, reason } => {
                write!(f, "GL name {name} cannot be adopted: {reason}")
            }

            // Programs and uniforms.
            Self::Compile { stage, log } => {
                write!(f, "the {stage} shader does not compile:\n{log}")
            }
            Self::Link { log } => write!(f, "the program does not link:\n{log}"),
            Self::LocationsRefused { reason } => {
                write!(f, "the table of locations is refused: {reason}")
            }
            Self::InvalidName { name } => write!(
                f,
                "{name:?} cannot name a shader's variable: use ASCII letters, digits and `_`, and \
                 no leading `gl_` for an input"
            ),
            Self::NoSuchInput { program, name, hint } => {
                write!(f, "{program} has no active input `{name}`. {hint}")
            }
            Self::NoSuchUniform { program, name, hint } => {
                write!(f, "{program} has no active uniform `{name}`. {hint}")
            }
            Self::NoSuchUniformBlock { program, name, hint } => {
                write!(f, "{program} has no active uniform block `{name}`. {hint}")
            }
            Self::UniformMismatch { name, declared, given } => {
                let is_sampler = declared.starts_with("sampler");
                let mend = if is_sampler { "give its unit as an `i32`" } else { "make them agree" };
                write!(
                    f,
                    "uniform `{name}` is a `{declared}`, but the value is a `{given}`; {mend}"
                )
            }

            // The match of a program with a draw.
            Self::InputMismatch { input, location, declared, supply, mend } => write!(
                f,
                "shader input `{input}` (location {location}) is a `{declared}`, but \
                 {supply}.\n{mend}"
            ),
            Self::InputMisplaced { input, location, field, field_location } => write!(
                f,
                "shader input `{input}` is at location {location}, but the field {field} is at \
                 location {field_location}.\nLink with just the layouts that the array has, in their \
                 order. Or make the locations agree, as with `#[vertex(location = {location})]` on the \
                 field, or link with `&[]` for the layouts and call `VertexArray::set_locations_from`."
            ),
            Self::InputUnfed { array, input, location, mend } => write!(
                f,
                "nothing in {array} feeds shader input `{input}` (location {location}).\n{mend}"
            ),
            Self::PrimitiveMismatch { program, primitive, reason } => {
                write!(f, "{program} cannot draw {primitive:?}: {reason}")
            }

            // The bounds of a draw.
            Self::MissingBuffer { array, location } => write!(
                f,
                "attribute {location} of {array} is enabled, but has no buffer; give it one, or \
                 disable it"
            ),
            Self::MissingIndexBuffer { array } => write!(
                f,
                "{array} has no index buffer; call `set_index_buffer`, or use `Draw::arrays`"
            ),
            Self::MissingFixedIndices {} => write!(
                f,
                "the batch has no indices, and its stream has no fixed ones; use `push_indexed` or \
                 `set_fixed_indices`, or draw with `Draw::arrays`"
            ),
            Self::FixedIndicesNeedRange { vertices } => write!(
                f,
                "the stream has fixed indices, and cannot tell how many of them a batch of \
                 {vertices} vertices needs; call `draw_with` with `Draw::elements(0..count)`, or \
                 with `Draw::arrays(0..{vertices})` to draw without them"
            ),
            Self::UnboundedDraw { array } => write!(
                f,
                "{array} has no buffer that counts its vertices; give a range, as in \
                 `Draw::arrays(0..3)`"
            ),
            Self::ReversedRange { what, start, end } => write!(
                f,
                "the draw's {what} start at {start} and end at {end}; the start must come first"
            ),
            Self::VertexOutOfRange { vertex, count, supply } => write!(
                f,
                "the draw reads vertex {vertex}, but {supply} has {count} vertices; shorten the \
                 range"
            ),
            Self::IndexOutOfRange { index, base_vertex, count, supply } => write!(
                f,
                "index {index}{} is out of range: {supply} has {count} vertices. Mend the \
                 indices, or draw a range without this one.",
                unless_zero(" with base vertex", (*base_vertex).into())
            ),
            Self::InstanceOutOfRange {
                instances,
                divisor,
                base_instance,
                element,
                count,
                supply,
            } => write!(
                f,
                "{instances} instances with divisor {divisor}{} read element {element}, but \
                 {supply} has {count} elements; draw fewer, or supply more",
                unless_zero(" and base instance", (*base_instance).into())
            ),
            Self::IndexOutsideBounds { index, least, greatest } => write!(
                f,
                "index {index} is outside the draw's index bounds {least}..={greatest}; widen or \
                 omit them"
            ),
            Self::RestartIndexAsVertex { array, index } => write!(
                f,
                "{array} uses index {index} as a vertex, but WebGL always restarts the primitive \
                 there; use a wider index type"
            ),

            // Pools and streams.
            Self::StaleMesh { number, mend } => {
                write!(f, "mesh {number} has been removed from its pool; {mend}")
            }
            Self::PoolFull {
                needed_bytes,
                used_bytes,
                budget,
                compacting_helps,
                reserving_helps,
                has_meshes,
            } => {
                let mend = match (compacting_helps, reserving_helps) {
                    (true, _) => "the room lies in pieces, so `compact` and try again",
                    (_, true) => "`reserve` would make the room, by dividing the budget anew",
                    _ if !has_meshes || needed_bytes > budget => {
                        "the mesh alone is too large, so split it or raise the budget"
                    }
                    _ => "remove meshes, or raise the budget",
                };
                write!(
                    f,
                    "the pool has no room for {needed_bytes} more bytes, with {used_bytes} of its budget \
                     of {budget} in use; {mend}"
                )
            }
            Self::DataMismatch { owner, reason } => {
                write!(f, "the {owner} cannot take this mesh data: {reason}")
            }
            Self::StaleBatch { pushed, current } => write!(
                f,
                "the batch is from frame {pushed}, but its stream is in frame {current}; push it \
                 again"
            ),
            Self::CannotCapture { field, reason } => {
                write!(f, "{field} cannot be captured: {reason}")
            }
            Self::CaptureTargetMismatch { buffer, reason } => {
                write!(f, "{buffer} cannot take the capture: {reason}")
            }
            Self::CaptureTooSmall { buffer, needed, room } => write!(
                f,
                "the capture writes {needed} vertices, but {buffer} has room for {room}; resize \
                 it, or draw less"
            ),
            Self::DrawIdUnavailable { program, reason } => write!(
                f,
                "{program} reads `gl_DrawID`, which counts within one call, but this list takes \
                 several: {reason}"
            ),
            Self::BatchesApart { position } => write!(
                f,
                "batch {position} cannot be joined to the one before it; join only batches that were \
                 pushed one after another, all with indices or all without"
            ),
            Self::PartialVertex { layout, stride, bytes } => write!(
                f,
                "{bytes} bytes are no whole number of `{layout}` vertices, which take {stride} \
                 bytes each; pad the last vertex to the stride"
            ),

            // Scenes, and draws that the GPU counts.
            Self::StaleObject {} => write!(
                f,
                "this object has been removed from its scene; drop its `ObjectId` when removing it"
            ),
            Self::SceneNotReady { lacks } => {
                write!(f, "the GPU does not have the scene as it is; call `{lacks}` first")
            }
            Self::NothingCaptured { array } => write!(
                f,
                "no capture has written the vertices of {array} since their buffer was made, replaced \
                 or resized; capture first, or draw a range"
            ),
            Self::NotForGpuCount { array, reason } => {
                write!(f, "{array} cannot be drawn with a count that only the GPU knows: {reason}")
            }
        }
    }
}

/// The part of a message that names a base vertex or a base instance. It is empty for a base of 0.
fn unless_zero(words: &str, base: i64) -> String {
    if base == 0 { String::new() } else { format!("{words} {base}") }
}
