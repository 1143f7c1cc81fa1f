//! Makes a mesh of a part.

use std::borrow::Cow;

use bytemuck::{cast_slice, pod_collect_to_vec};
use glattrib::{
    AnyFormat, ComponentType, Field, Fit, FormatClass, IndexValue, Layout, MeshData, Stride,
    Vertex, sys,
};

use crate::{
    accessor::{Accessor, span},
    error::{Error, ErrorKind, Result, zeros},
    mapping::{Entry, Mapping},
    part::Part,
};

/// The vertices that are interleaved at a time, which stay in the cache from one field to the next.
const BLOCK: usize = 512;
/// The widest stride that glTF allows.
const MOST_STRIDE: usize = 252;

/// An attribute, and the offset that it is to have in a vertex.
type Placed<'a> = (Accessor<'a>, usize);

impl<'a> Part<'a> {
    /// The part as a mesh of your own vertex type and index type.
    ///
    /// Each field is converted from whatever format the file has. Nothing is clamped, and floats feed an
    /// integer field only if they are whole. If `WEIGHTS_0` and any further sets that are read all become
    /// `Unorm8`s or `Unorm16`s, they add up to exactly one, unless the part has none and their value in
    /// `mapping` is zero. To scale or encode a field, use
    /// [`read_stored`](Self::read_stored), and then [`MeshData::convert`] with a [`Fit`].
    ///
    /// # Errors
    ///
    /// If a field has no entry in `mapping`, the part lacks an attribute that has no value there,
    /// a value does not fit its field, an index does not fit `I`, or the file is broken.
    pub fn read<V: Vertex, I: IndexValue>(&self, mapping: &Mapping) -> Result<MeshData<V, I>> {
        let read = || {
            // This checks the layout of `V`.
            let layout = MeshData::<V>::new(&[]).map_err(Error::of_packing)?.layout().clone();
            let vertices = self.converted_vertices(&layout, mapping)?;
            self.with_own_indices(&layout, vertices)?.into_typed().map_err(Error::of_packing)
        };
        let data = read().map_err(|error| error.at(self))?;
        Ok(data.with_primitive(self.primitive()?))
    }

    /// The part as a mesh with a field for each entry of `mapping`, in the file's own formats.
    ///
    /// If the file interleaves all those attributes in one view, they keep their bytes, their offsets and
    /// their stride. Otherwise they are interleaved here. To upload those where they lie, see [`attribute`](Self::attribute).
    ///
    /// # Errors
    ///
    /// If the part lacks an attribute that has no value in `mapping`, an index does not fit `I`, or
    /// the file is broken.
    pub fn read_stored<I: IndexValue>(&self, mapping: &Mapping) -> Result<MeshData<u8, I>> {
        let read = || {
            let (layout, vertices) = self.stored_vertices(mapping)?;
            self.with_own_indices(&layout, vertices)
        };
        let data = read().map_err(|error| error.at(self))?;
        Ok(data.with_primitive(self.primitive()?))
    }

    fn stored_vertices(&self, mapping: &Mapping) -> Result<(Layout, Vec<u8>)> {
        let mut entries: Vec<Cow<'_, Entry>> = mapping.entries.iter().map(Cow::Borrowed).collect();
        if mapping.takes_all {
            for name in self.attribute_names() {
                let has_name = |entry: &Entry| entry.attribute == name || entry.field == name;
                if !mapping.entries.iter().any(has_name) {
                    entries.push(Cow::Owned(Entry::new(name, name)));
                }
            }
        }
        let mut accessors = Vec::new();
        for entry in &entries {
            let is_integer = entry.fallback.as_ref().is_some_and(|value| value.is_integer);
            let is_own = entry.attribute.starts_with('_');
            let wants_integers = entry.attribute.starts_with("JOINTS_") || (is_own && is_integer);
            accessors.push(self.source(entry, wants_integers)?);
        }

        let count = self.vertex_count()?;
        let layout = |placed: &[Placed<'_>], stride: usize| {
            let names = entries.iter().map(|entry| entry.field.as_str());
            layout_of(names, placed, stride)
        };
        if let Some((view, start, stride)) = shared_run(&accessors) {
            let offset = |accessor: &Accessor<'_>| accessor.place.map_or(0, |(_, at)| at - start);
            let placed: Vec<_> = accessors.iter().map(|own| (own.clone(), offset(own))).collect();
            let extent = placed.iter().map(|(own, at)| at + own.element_bytes()).max().unwrap_or(0);
            let mut bytes = zeros(count, stride)?;
            let length = span(count, stride, extent);
            bytes[..length].copy_from_slice(&self.document.view(view)?[start..][..length]);
            return Ok((layout(&placed, stride)?, bytes));
        }
        let (placed, stride) = one_after_another(accessors);
        Ok((layout(&placed, stride)?, interleave(&placed, stride, count)?))
    }

    fn converted_vertices(&self, layout: &Layout, mapping: &Mapping) -> Result<Vec<u8>> {
        let mut copied = Vec::new();
        let mut converted = Vec::new();
        let mut targets: Vec<Field> = Vec::new();
        let mut names = Vec::new();
        let mut fit = Fit::new();
        let sums_weights = self.has_weights(mapping) && holds_all_weights(layout, mapping);
        for (position, field) in layout.fields().iter().enumerate() {
            let entry = entry_for(mapping, field, position)?;
            let format = field.format();
            let mut accessor = self.source(&entry, format.class() == FormatClass::Int)?;
            if format.class() == FormatClass::Int {
                accessor = accessor.with_whole_floats_as_integers()?;
            }
            accessor.format = accessor.format_as(format.class());
            let is_weights = sums_weights && are_weights(&entry.attribute);
            if accessor.format == format
                && accessor.columns == 1
                && field.columns() == 1
                && !is_weights
            {
                copied.push((accessor, field.offset()));
                continue;
            }
            if is_weights {
                fit = fit.weights(&entry.field);
            }
            let location = targets.iter().map(Field::columns).sum();
            // Only a matrix's own field knows how far apart its columns lie.
            targets.push(match field.columns() {
                1 => Field::new(&entry.field, format, field.offset()),
                _ => field.clone().with_location(location),
            });
            converted.push(accessor);
            names.push(entry.field.clone());
        }

        let count = self.vertex_count()?;
        let mut vertices = interleave(&copied, layout.stride(), count)?;
        if !converted.is_empty() {
            let (placed, stride) = one_after_another(converted);
            let from = layout_of(names.iter().map(String::as_str), &placed, stride)?;
            let to =
                Layout::new(layout.name(), layout.stride(), targets).map_err(Error::of_layout)?;
            let stored = interleave(&placed, stride, count)?;
            let converted = fit.convert_bytes(&from, &stored, &to, &mut vertices);
            converted.map_err(|error| Error::of_packing(error).with_hint_at_fitting())?;
        }
        Ok(vertices)
    }

    /// Whether the part has skin weights, or `mapping` gives it any but zeros.
    fn has_weights(&self, mapping: &Mapping) -> bool {
        let weights = mapping.entries.iter().filter(|entry| are_weights(&entry.attribute));
        let mut values =
            weights.flat_map(|entry| &entry.fallback).flat_map(|value| &value.components);
        self.attribute_names().any(are_weights) || values.any(|&weight| weight != 0.0)
    }

    /// The entry's attribute, or else its value for every vertex.
    fn source(&self, entry: &Entry, wants_integers: bool) -> Result<Accessor<'a>> {
        let Entry { attribute, field, fallback } = entry;
        if let Some(accessor) = self.load(&self.json().attributes, attribute)? {
            return Ok(accessor);
        }
        let names: Vec<&str> = self.attribute_names().collect();
        if !can_be_an_attribute(attribute) {
            let message = format!(
                "glTF has no attribute `{attribute}`, which the mapping names for the field `{field}`. \
                 This part has {names:?}, and an application's own start with `_`."
            );
            return Err(Error::new(ErrorKind::Missing, message));
        }
        let Some(value) = fallback else {
            let message = format!(
                "it has no `{attribute}` for the field `{field}`, but only {names:?}. Give the field \
                 a value with `Mapping::field_or`."
            );
            return Err(Error::new(ErrorKind::Missing, message));
        };
        let one = single_element(&value.components, wants_integers);
        Ok(Accessor { count: self.vertex_count()?, stride: 0, ..one })
    }

    fn with_own_indices<I: IndexValue>(
        &self,
        layout: &Layout,
        vertices: Vec<u8>,
    ) -> Result<MeshData<u8, I>> {
        let data = MeshData::from_bytes(layout, vertices).map_err(Error::of_packing)?;
        let Some(indices) = self.load_indices()? else {
            return data.narrow_indices().map_err(Error::of_packing);
        };
        let size = indices.element_bytes();
        let bytes = if indices.stride == size { indices.bytes } else { indices.gather()?.into() };
        let indexed = match size {
            _ if size == size_of::<I>() => data.with_indices(pod_collect_to_vec::<u8, I>(&bytes)),
            1 => data.with_indices(bytes).and_then(MeshData::narrow_indices),
            2 => data
                .with_indices(pod_collect_to_vec::<u8, u16>(&bytes))
                .and_then(MeshData::narrow_indices),
            _ => data
                .with_indices(pod_collect_to_vec::<u8, u32>(&bytes))
                .and_then(MeshData::narrow_indices),
        };
        indexed.map_err(|error| self.in_indices(Error::of_packing(error)))
    }
}

/// An accessor of one value. It holds floats unless integers are wanted, and 32 bits hold them.
fn single_element(value: &[f64], wants_integers: bool) -> Accessor<'static> {
    let are_integers_in = |least: f64, greatest: f64| {
        value.iter().all(|&c| c.fract() == 0.0 && least <= c && c <= greatest)
    };
    let mut words: Vec<u32> = value.iter().map(|&c| c as i64 as u32).collect();
    let (class, component) = if wants_integers && are_integers_in(0.0, u32::MAX.into()) {
        (FormatClass::Int, sys::UNSIGNED_INT)
    } else if wants_integers && are_integers_in(i32::MIN.into(), i32::MAX.into()) {
        (FormatClass::Int, sys::INT)
    } else {
        words = value.iter().map(|&c| (c as f32).to_bits()).collect();
        (FormatClass::Float, sys::FLOAT)
    };
    let format = AnyFormat::from_gl(class, component, value.len() as i32, false);
    Accessor::packed(format.expect("a value has 1 to 4 components"), 1, cast_slice(&words).to_vec())
}

fn entry_for<'a>(mapping: &'a Mapping, field: &Field, position: usize) -> Result<Cow<'a, Entry>> {
    let entry = match field.name() {
        Some(name) => mapping.entries.iter().find(|entry| entry.field == name),
        None => mapping.entries.get(position),
    };
    match (entry, field.name()) {
        (Some(entry), _) => Ok(Cow::Borrowed(entry)),
        (None, Some(name)) if mapping.takes_all => Ok(Cow::Owned(Entry::new(name, name))),
        (None, _) => {
            let named: Vec<&str> = mapping.entries.iter().map(|entry| &*entry.field).collect();
            let message = format!(
                "no attribute feeds {field}, since the mapping's fields are {named:?}. Add \
                 `Mapping::field(attribute, field)`, with glTF's name first."
            );
            Err(Error::new(ErrorKind::Missing, message))
        }
    }
}

/// Whether a name is one of glTF's, an application's or an extension's.
fn can_be_an_attribute(name: &str) -> bool {
    let is_numbered = name.split_once('_').is_some_and(|(stem, set)| {
        ["TEXCOORD", "COLOR", "JOINTS", "WEIGHTS"].contains(&stem) && set.parse::<u32>().is_ok()
    });
    let is_foreign = name.starts_with('_') || name.contains(':');
    is_numbered || is_foreign || ["POSITION", "NORMAL", "TANGENT"].contains(&name)
}

fn are_weights(attribute: &str) -> bool {
    attribute.starts_with("WEIGHTS_")
}

/// Whether the layout reads the first set of weights, and each set that it reads can be made to add up.
fn holds_all_weights(layout: &Layout, mapping: &Mapping) -> bool {
    let mut has_first = false;
    for (position, field) in layout.fields().iter().enumerate() {
        let Ok(entry) = entry_for(mapping, field, position) else { continue };
        if are_weights(&entry.attribute) && !holds_weights(field) {
            return false;
        }
        has_first |= entry.attribute == "WEIGHTS_0";
    }
    has_first
}

fn holds_weights(field: &Field) -> bool {
    let format = field.format();
    let is_unsigned = matches!(format.component_type(), ComponentType::U8 | ComponentType::U16);
    is_unsigned && format.is_normalized() && !format.is_bgra()
}

/// The view, the first offset and the stride of attributes that the file interleaves.
fn shared_run(accessors: &[Accessor<'_>]) -> Option<(usize, usize, usize)> {
    let stride = accessors.first()?.stride;
    let (view, start) = accessors.iter().map(|accessor| accessor.place).min()??;
    for accessor in accessors {
        let (own_view, offset) = accessor.place?;
        if own_view != view || accessor.stride != stride {
            return None;
        }
        let offset = offset - start;
        if offset % accessor.format.alignment() != 0 || offset + accessor.element_bytes() > stride {
            return None;
        }
    }
    if stride <= MOST_STRIDE { Some((view, start, stride)) } else { None }
}

/// Gives each attribute the next offset that is a multiple of four, and also gives the stride.
fn one_after_another(accessors: Vec<Accessor<'_>>) -> (Vec<Placed<'_>>, usize) {
    let mut placed = Vec::new();
    let mut stride = 0;
    for accessor in accessors {
        let size = accessor.element_bytes().next_multiple_of(4);
        placed.push((accessor, stride));
        stride += size;
    }
    (placed, stride)
}

fn layout_of<'a>(
    names: impl Iterator<Item = &'a str>,
    placed: &[Placed<'_>],
    stride: usize,
) -> Result<Layout> {
    let fields = names.zip(placed).map(|(name, (accessor, offset))| {
        Field::new(name, accessor.format, *offset).with_columns(accessor.columns)
    });
    // With no fields, the error is then that there are none.
    let stride = if stride == 0 { Stride::Packed } else { Stride::Bytes(stride) };
    Layout::new("glTF", stride, fields).map_err(Error::of_layout)
}

fn interleave(placed: &[Placed<'_>], stride: usize, count: usize) -> Result<Vec<u8>> {
    let mut vertices = zeros(count, stride)?;
    for start in (0..count).step_by(BLOCK) {
        for (accessor, offset) in placed {
            let out = &mut vertices[start * stride + offset..];
            accessor.copy_to(start..count.min(start + BLOCK), out, stride);
        }
    }
    Ok(vertices)
}
