//! A glTF accessor as a vertex format and the bytes that it reads.

use std::borrow::Cow;

use glam::DVec3;
use glattrib::{AnyFormat, FormatClass, sys};
use gltf::json::{
    self, Index,
    accessor::{GenericComponentType, IndexComponentType, sparse::Sparse},
    validation::Checked::Valid,
};
use support::Result;

use crate::file::{File, get};

/// The most elements of an accessor that has no bytes in the file to limit it.
const MOST_ZEROS: u64 = 1 << 24;

pub struct Accessor<'a> {
    pub format: AnyFormat,
    pub count: usize,
    pub offset: usize,
    pub stride: usize,
    /// A whole buffer view, or this accessor's elements alone if they had to be put together.
    pub bytes: Cow<'a, [u8]>,
    /// The index of that view.
    pub view: Option<usize>,
}

impl<'a> Accessor<'a> {
    pub fn new(file: &'a File, index: Index<json::Accessor>) -> Result<Self> {
        let accessor = get(&file.root.accessors, index.value(), "accessor")?;
        Self::from_json(file, accessor).map_err(|error| format!("accessor {index}: {error}").into())
    }

    fn from_json(file: &'a File, accessor: &json::Accessor) -> Result<Self> {
        let (Valid(GenericComponentType(component)), Valid(shape)) =
            (accessor.component_type, accessor.type_)
        else {
            return Err("its `componentType` or its `type` is unknown".into());
        };
        let size = shape.multiplicity() as i32;
        let format = AnyFormat::from_gl(
            FormatClass::Float,
            component.as_gl_enum(),
            size,
            accessor.normalized,
        )?;
        let (count, offset) = (accessor.count.0, accessor.byte_offset.map_or(0, |offset| offset.0));

        let dense = match accessor.buffer_view {
            Some(view) => Self::in_view(file, view, format, offset, count)?,
            None if count <= MOST_ZEROS => {
                Self::packed(format, vec![0; count as usize * format.bytes()])
            }
            None => {
                return Err(format!(
                    "it has {count} elements and no data; the limit is {MOST_ZEROS}"
                )
                .into());
            }
        };
        match &accessor.sparse {
            Some(sparse) => dense.patched(file, sparse),
            // glTF forbids this, but a copy mends it.
            None if (dense.offset | dense.stride) % format.alignment() != 0 => {
                Ok(Self::packed(format, dense.gather()))
            }
            None => Ok(dense),
        }
    }

    fn in_view(
        file: &'a File,
        view: Index<json::buffer::View>,
        format: AnyFormat,
        offset: u64,
        count: u64,
    ) -> Result<Self> {
        let bytes = file.view(view)?;
        let stride = file.root.buffer_views[view.value()].byte_stride.map_or(0, |stride| stride.0);
        let stride = if stride == 0 { format.bytes() } else { stride };
        // The last element needs only its own bytes.
        let span = count
            .checked_sub(1)
            .map_or(0, |last| u128::from(last) * stride as u128 + format.bytes() as u128);
        let end = u128::from(offset) + span;
        if end > bytes.len() as u128 {
            return Err(format!(
                "its {count} elements end at byte {end}, but buffer view {view} has {}",
                bytes.len()
            )
            .into());
        }
        let (count, offset) = (count as usize, offset as usize);
        Ok(Self { format, count, offset, stride, bytes: bytes.into(), view: Some(view.value()) })
    }

    fn packed(format: AnyFormat, bytes: Vec<u8>) -> Self {
        let stride = format.bytes();
        Self {
            format,
            count: bytes.len() / stride,
            offset: 0,
            stride,
            bytes: bytes.into(),
            view: None,
        }
    }

    /// A copy with the sparse elements written in, still in the file's format.
    fn patched(&self, file: &File, sparse: &Sparse) -> Result<Self> {
        let (Sparse { count, indices, values, .. }, size) = (sparse, self.format.bytes());
        let Valid(IndexComponentType(component)) = indices.component_type else {
            return Err("the `componentType` of its sparse indices is unknown".into());
        };
        let format = AnyFormat::from_gl(FormatClass::Int, component.as_gl_enum(), 1, false)?;
        let indices =
            Accessor::in_view(file, indices.buffer_view, format, indices.byte_offset.0, count.0)?;
        let values = Accessor::in_view(
            file,
            values.buffer_view,
            self.format,
            values.byte_offset.0,
            count.0,
        )?;

        let mut bytes = self.gather();
        for ([index, ..], value) in indices.values().zip(values.elements()) {
            let element = bytes.chunks_exact_mut(size).nth(index as usize);
            let beyond =
                || format!("its sparse index {index} is beyond its {} elements", self.count);
            element.ok_or_else(beyond)?.copy_from_slice(value);
        }
        Ok(Self::packed(self.format, bytes))
    }

    fn elements(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.count).map(|i| &self.bytes[self.offset + i * self.stride..][..self.format.bytes()])
    }

    fn values(&self) -> impl Iterator<Item = [f64; 4]> {
        self.elements().filter_map(|element| Some(self.format.decode(element)?.to_f64()))
    }

    /// The elements, tightly packed.
    pub fn gather(&self) -> Vec<u8> {
        self.elements().collect::<Vec<_>>().concat()
    }

    /// The GL type of its components, if it can hold indices.
    pub fn index_type(&self) -> Option<u32> {
        let ty = self.format.component_type().to_gl();
        let unsigned = [sys::UNSIGNED_BYTE, sys::UNSIGNED_SHORT, sys::UNSIGNED_INT].contains(&ty);
        (unsigned && self.format.components() == 1).then_some(ty)
    }

    /// The corners of the box around the finite positions. A file's own `min` and `max` may be wrong.
    pub fn bounds(&self) -> Option<(DVec3, DVec3)> {
        let points =
            self.values().map(|[x, y, z, _]| DVec3::new(x, y, z)).filter(|point| point.is_finite());
        points.map(|point| (point, point)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }
}
