use crate::{capability::Capability, sys};

/// How vertices make up primitives: the `mode` of a draw call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Primitive {
    /// `GL_POINTS`.
    Points,
    /// `GL_LINES`.
    Lines,
    /// `GL_LINE_LOOP`.
    LineLoop,
    /// `GL_LINE_STRIP`.
    LineStrip,
    /// `GL_TRIANGLES`.
    #[default]
    Triangles,
    /// `GL_TRIANGLE_STRIP`.
    TriangleStrip,
    /// `GL_TRIANGLE_FAN`.
    TriangleFan,
    /// `GL_LINES_ADJACENCY`.
    LinesAdjacency,
    /// `GL_LINE_STRIP_ADJACENCY`.
    LineStripAdjacency,
    /// `GL_TRIANGLES_ADJACENCY`.
    TrianglesAdjacency,
    /// `GL_TRIANGLE_STRIP_ADJACENCY`.
    TriangleStripAdjacency,
    /// `GL_PATCHES` of this many vertices each, for a program with tessellation.
    #[doc(alias = "glPatchParameteri")]
    Patches(u32),
}

impl Primitive {
    #[inline]
    pub(crate) const fn to_gl(self) -> u32 {
        match self {
            Self::Points => sys::POINTS,
            Self::Lines => sys::LINES,
            Self::LineLoop => sys::LINE_LOOP,
            Self::LineStrip => sys::LINE_STRIP,
            Self::Triangles => sys::TRIANGLES,
            Self::TriangleStrip => sys::TRIANGLE_STRIP,
            Self::TriangleFan => sys::TRIANGLE_FAN,
            Self::LinesAdjacency => sys::LINES_ADJACENCY,
            Self::LineStripAdjacency => sys::LINE_STRIP_ADJACENCY,
            Self::TrianglesAdjacency => sys::TRIANGLES_ADJACENCY,
            Self::TriangleStripAdjacency => sys::TRIANGLE_STRIP_ADJACENCY,
            Self::Patches(_) => sys::PATCHES,
        }
    }

    #[inline]
    pub(crate) const fn from_gl(mode: u32, patch_vertices: u32) -> Self {
        match mode {
            sys::POINTS => Self::Points,
            sys::LINES => Self::Lines,
            sys::LINE_LOOP => Self::LineLoop,
            sys::LINE_STRIP => Self::LineStrip,
            sys::TRIANGLES => Self::Triangles,
            sys::TRIANGLE_STRIP => Self::TriangleStrip,
            sys::TRIANGLE_FAN => Self::TriangleFan,
            sys::LINES_ADJACENCY => Self::LinesAdjacency,
            sys::LINE_STRIP_ADJACENCY => Self::LineStripAdjacency,
            sys::TRIANGLES_ADJACENCY => Self::TrianglesAdjacency,
            sys::TRIANGLE_STRIP_ADJACENCY => Self::TriangleStripAdjacency,
            _ => Self::Patches(patch_vertices),
        }
    }

    /// The number of vertices in each primitive of a plain list of points, lines or triangles.
    #[inline]
    pub(crate) const fn list_size(self) -> Option<u32> {
        match self {
            Self::Points => Some(1),
            Self::Lines => Some(2),
            Self::Triangles => Some(3),
            _ => None,
        }
    }

    /// The input primitive that a geometry shader must declare for draws of this one.
    #[inline]
    pub(crate) const fn family(self) -> Self {
        match self {
            Self::LineLoop | Self::LineStrip => Self::Lines,
            Self::TriangleStrip | Self::TriangleFan => Self::Triangles,
            Self::LineStripAdjacency => Self::LinesAdjacency,
            Self::TriangleStripAdjacency => Self::TrianglesAdjacency,
            other => other,
        }
    }

    #[inline]
    pub(crate) const fn required_capability(self) -> Option<Capability> {
        match self.family() {
            Self::LinesAdjacency | Self::TrianglesAdjacency => Some(Capability::GeometryShaders),
            Self::Patches(_) => Some(Capability::Tessellation),
            _ => None,
        }
    }
}
