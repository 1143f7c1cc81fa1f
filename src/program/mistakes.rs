//! Uses of a program that are legal, but almost always mistakes. A debug build logs them.

use std::fmt::Display;

use super::Program;
use crate::{
    context::Context,
    layout::Vertex,
    value::Scalar,
    wiring::{EnabledAttrib, FieldColumn, Wiring},
};

impl Program {
    /// The warnings for the program's first draw with `wiring`.
    pub(super) fn likely_mistakes(
        &self,
        gl: &Context,
        wiring: &Wiring,
        array: &dyn Display,
    ) -> impl Iterator<Item = String> {
        let attribs = &wiring.signature.supply.attribs;
        let warnings = [
            self.flat_slice(attribs, array),
            self.crossed_names(attribs, array),
            self.shared_unit(gl),
        ];
        warnings.into_iter().flatten()
    }

    /// A flat slice of `f32`s feeds a vector, which gets only its x from it.
    fn flat_slice(&self, attribs: &[EnabledAttrib], array: &dyn Display) -> Option<String> {
        let flat = <f32 as Vertex>::layout();
        for attrib in attribs {
            if attrib.column.as_ref().map(FieldColumn::field) != flat.fields().first() {
                continue;
            }
            if let Some(input) =
                self.inputs_at(attrib.location).find(|input| input.components() > 1)
            {
                let size = input.components();
                return Some(format!(
                    "{array} feeds the shader input `{input}` from a flat slice of `f32`s, so each \
                     number is a whole vertex. To read {size} numbers for each vertex, upload a \
                     `&[[f32; {size}]]`, which `bytemuck::cast_slice` makes without a copy."
                ));
            }
        }
        None
    }

    /// An input is fed by its location, though another field has its name.
    fn crossed_names(&self, attribs: &[EnabledAttrib], array: &dyn Display) -> Option<String> {
        let fields =
            || attribs.iter().filter_map(|at| Some((at.location, at.column.as_ref()?.field())));
        for (location, field) in fields() {
            let Some(input) = self.inputs_at(location).next() else { continue };
            if field.name() == Some(input.name()) {
                continue;
            }
            if let Some((_, namesake)) =
                fields().find(|(_, other)| other.name() == Some(input.name()))
            {
                return Some(format!(
                    "{array} feeds the shader input `{input}` from {field}, and not from {namesake}, \
                     since the adopted {} is matched by location. Reorder the fields, or call \
                     `VertexArray::set_locations_from`.",
                    self.handle
                ));
            }
        }
        None
    }

    /// Samplers of two types are on one texture unit, for which GL drops every draw.
    fn shared_unit(&self, gl: &Context) -> Option<String> {
        let samplers = self.uniforms.iter().filter(|uniform| uniform.ty.scalar == Scalar::Sampler);
        if samplers.count() < 2 || self.has_warned_of_samplers.get() {
            return None;
        }
        let samplers = gl.assume_current().sampler_units(self.gl_name());
        for (index, (first, first_type, unit)) in samplers.iter().enumerate() {
            for (second, second_type, second_unit) in &samplers[index + 1..] {
                if unit == second_unit && first_type != second_type {
                    self.has_warned_of_samplers.set(true);
                    return Some(format!(
                        "the samplers `{first}` and `{second}` of {} have different types, and are \
                         both on texture unit {unit}, so GL draws nothing. Give each its own unit \
                         with `set_uniform`.",
                        self.handle
                    ));
                }
            }
        }
        None
    }
}
