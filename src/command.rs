//! The commands of indirect draws, as GL lays them out.

#![allow(unsafe_code)]

/// A command for [`Pass::draw_indirect`](crate::Pass::draw_indirect) of an array without indices.
///
/// It is `bytemuck::Pod`, so a slice of them casts to the bytes of a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
#[doc(alias = "DrawArraysIndirectCommand")]
pub struct ArraysCommand {
    /// The number of vertices.
    pub count: u32,
    /// The number of instances.
    pub instances: u32,
    /// The first vertex.
    pub first_vertex: u32,
    /// The element that the instances start at.
    pub base_instance: u32,
}

/// A command for [`Pass::draw_indirect`](crate::Pass::draw_indirect) of an array with indices.
///
/// It is `bytemuck::Pod`, so a slice of them casts to the bytes of a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
#[doc(alias = "DrawElementsIndirectCommand")]
pub struct ElementsCommand {
    /// The number of indices.
    pub count: u32,
    /// The number of instances.
    pub instances: u32,
    /// The place of the first index.
    pub first_index: u32,
    /// What is added to each index.
    pub base_vertex: i32,
    /// The element that the instances start at.
    pub base_instance: u32,
}

// SAFETY: it is four integers of four bytes.
unsafe impl bytemuck::Zeroable for ArraysCommand {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for ArraysCommand {}
// SAFETY: it is five integers of four bytes.
unsafe impl bytemuck::Zeroable for ElementsCommand {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for ElementsCommand {}
