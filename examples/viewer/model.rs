//! Turns a glTF file's primitives into vertex arrays, without converting their bytes.

use std::collections::{HashMap, HashSet};

use bytemuck::pod_collect_to_vec;
use glam::{BVec3, DMat4, DVec3};
use glattrib::{
    Attachment, Context, Field, IndexBuffer, Layout, Primitive, Program, VertexArray, VertexBuffer,
    sys,
};
use gltf::json::{
    mesh::{self, Mode, Semantic},
    validation::Checked::{Invalid, Valid},
};
use support::{Frame, Result, println};

use crate::{
    accessor::Accessor,
    file::{File, get},
    nodes::place_meshes,
    shading::{self, Instance},
};

pub struct Model {
    program: Program,
    arrays: Vec<VertexArray>,
}

impl Model {
    pub fn new(gl: &Context, file: &File) -> Result<Self> {
        let placed = place_meshes(&file.root)?;
        let mut parts = Vec::new();
        for (&mesh, copies) in &placed {
            for (number, primitive) in
                get(&file.root.meshes, mesh, "mesh")?.primitives.iter().enumerate()
            {
                parts.extend(Part::new(
                    file,
                    primitive,
                    copies,
                    format!("mesh {mesh}, primitive {number}"),
                )?);
            }
        }

        let program = shading::program(gl, &[])?;
        let mut loader =
            Loader { gl, file, program: &program, views: HashMap::new(), printed: HashSet::new() };
        let framing = framing(&parts);
        let arrays = parts.iter().map(|part| {
            loader.array(part, framing).map_err(|error| format!("{}: {error}", part.label))
        });
        let arrays = arrays.collect::<std::result::Result<Vec<_>, _>>()?;
        println!("{} primitive(s) in {} mesh(es)", arrays.len(), placed.len());
        Ok(Self { program, arrays })
    }

    pub fn draw(&self, gl: &Context, frame: &Frame) -> Result {
        shading::set_view(gl, &self.program, frame)?;
        let mut pass = gl.pass();
        // What a primitive reads if it has no normals, or no colours.
        pass.set_constant(self.program.attrib_index("normal")?, [0.0, 0.0, 0.0])?;
        pass.set_constant(self.program.attrib_index("color")?, [1.0, 1.0, 1.0])?;
        // The viewer never looks at an index. This refuses one that is out of range.
        Ok(self.arrays.iter().try_for_each(|array| pass.draw(&self.program, array))?)
    }
}

/// A primitive that has positions.
struct Part<'a> {
    label: String,
    primitive: &'a mesh::Primitive,
    copies: &'a [DMat4],
    /// Each with the shader input that it feeds. The positions come first.
    attributes: Vec<(&'static str, Accessor<'a>)>,
}

impl<'a> Part<'a> {
    fn new(
        file: &'a File,
        primitive: &'a mesh::Primitive,
        copies: &'a [DMat4],
        label: String,
    ) -> Result<Option<Self>> {
        let mut attributes = Vec::new();
        for (name, semantic) in [
            ("position", Semantic::Positions),
            ("normal", Semantic::Normals),
            ("color", Semantic::Colors(0)),
        ] {
            match primitive.attributes.get(&Valid(semantic)) {
                Some(&index) => attributes.push((name, Accessor::new(file, index)?)),
                None if attributes.is_empty() => return Ok(None),
                None => {}
            }
        }
        let positions = attributes[0].1.count;
        match attributes.iter().find(|(_, accessor)| accessor.count < positions) {
            Some((name, short)) => {
                Err(format!("{label} has {positions} positions, but {} {name}s", short.count)
                    .into())
            }
            None => Ok(Some(Self { label, primitive, copies, attributes })),
        }
    }
}

/// The matrix that fits the box around all the parts into the unit sphere.
fn framing(parts: &[Part<'_>]) -> DMat4 {
    let (mut least, mut most) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    for (part, (low, high)) in
        parts.iter().filter_map(|part| Some((part, part.attributes[0].1.bounds()?)))
    {
        let corners = (0..8)
            .map(|i| DVec3::select(BVec3::new(i & 1 == 0, i & 2 == 0, i & 4 == 0), low, high));
        let points = corners.flat_map(|corner| {
            part.copies.iter().map(move |copy| (*copy * corner.extend(1.0)).truncate())
        });
        for point in points.filter(|point| point.is_finite()) {
            (least, most) = (least.min(point), most.max(point));
        }
    }
    let radius = least.distance(most) / 2.0;
    DMat4::from_scale(DVec3::splat(if radius > 0.0 { 1.0 / radius } else { 1.0 }))
        * DMat4::from_translation(-least.midpoint(most))
}

struct Loader<'a> {
    gl: &'a Context,
    file: &'a File,
    program: &'a Program,
    /// Each buffer view is uploaded once.
    views: HashMap<usize, VertexBuffer>,
    printed: HashSet<Layout>,
}

impl Loader<'_> {
    fn array(&mut self, part: &Part<'_>, framing: DMat4) -> Result<VertexArray> {
        let (gl, primitive) = (self.gl, part.primitive);
        let mut array = VertexArray::new(gl)?;
        array.set_label(gl, &part.label)?;
        array.set_locations_from(gl, self.program)?;
        array.set_primitive(primitive_of(primitive)?);

        // Attributes that lie within one stride of each other in a view are one interleaved layout.
        let mut attributes: Vec<_> = part.attributes.iter().collect();
        attributes.sort_by_key(|(_, accessor)| (accessor.view, accessor.offset));
        let interleaved = |a: &Accessor<'_>, b: &Accessor<'_>| {
            a.view.is_some()
                && (a.view, a.stride) == (b.view, b.stride)
                && b.offset - a.offset < a.stride
        };
        for group in attributes.chunk_by(|a, b| interleaved(&a.1, &b.1)) {
            array.attach(gl, self.attachment(group)?.count(part.attributes[0].1.count))?;
        }

        let [r, g, b] = self.file.base_color(primitive.material.map(|material| material.value()));
        // Points and lines have no surface to light.
        let lit = matches!(
            primitive.mode,
            Valid(Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)
        );
        let instance = |copy: &DMat4| {
            Instance::new((framing * *copy).as_mat4(), [r, g, b, u8::from(lit).into()])
        };
        let instances =
            VertexBuffer::new(gl, &part.copies.iter().map(instance).collect::<Vec<_>>())?;
        array.attach(gl, Attachment::new(&instances).per_instance())?;

        if let Some(index) = primitive.indices {
            let indices = Accessor::new(self.file, index)?;
            let wrong = || {
                format!("its indices are {}, but must be single unsigned integers", indices.format)
            };
            let (ty, bytes) = (indices.index_type().ok_or_else(wrong)?, indices.gather());
            match ty {
                sys::UNSIGNED_BYTE => array.set_index_buffer(gl, &IndexBuffer::new(gl, &bytes)?),
                sys::UNSIGNED_SHORT => array.set_index_buffer(
                    gl,
                    &IndexBuffer::<u16>::new(gl, &pod_collect_to_vec(&bytes))?,
                ),
                _ => array.set_index_buffer(
                    gl,
                    &IndexBuffer::<u32>::new(gl, &pod_collect_to_vec(&bytes))?,
                ),
            }?;
        }
        Ok(array)
    }

    fn attachment(&mut self, group: &[&(&str, Accessor<'_>)]) -> Result<Attachment> {
        let first = &group[0].1;
        let start = first.offset - first.offset % 4;
        let fields = group
            .iter()
            .map(|(name, accessor)| Field::new(name, accessor.format, accessor.offset - start));
        let layout = Layout::new("glTF", first.stride, fields)?;
        if self.printed.insert(layout.clone()) {
            println!("{layout}");
        }

        let known = first.view.and_then(|view| self.views.get(&view).cloned());
        let buffer = known.map_or_else(|| VertexBuffer::new(self.gl, &first.bytes), Ok)?;
        self.views.extend(first.view.map(|view| (view, buffer.clone())));
        Ok(Attachment::new(&buffer).layout(&layout).offset(start))
    }
}

fn primitive_of(primitive: &mesh::Primitive) -> Result<Primitive> {
    Ok(match primitive.mode {
        Valid(Mode::Points) => Primitive::Points,
        Valid(Mode::Lines) => Primitive::Lines,
        Valid(Mode::LineLoop) => Primitive::LineLoop,
        Valid(Mode::LineStrip) => Primitive::LineStrip,
        Valid(Mode::Triangles) => Primitive::Triangles,
        Valid(Mode::TriangleStrip) => Primitive::TriangleStrip,
        Valid(Mode::TriangleFan) => Primitive::TriangleFan,
        Invalid => return Err("its `mode` is not from 0 to 6".into()),
    })
}
