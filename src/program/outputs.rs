//! The match between a program's outputs and the fields of the buffer that captures them.

use std::ffi::CString;

use super::scan::{Known, Scan};
use crate::{
    capability::Capability,
    context::Context,
    driver::{Driver, FeedbackPlace, IN_BROWSER, Object, Primitive, Variable},
    error::Error,
    format::{ComponentType, FormatClass},
    layout::{Field, Layout},
    value::{GlslType, Scalar},
};

/// What a program that was built with `ProgramBuilder::capture` writes.
pub(crate) struct Outputs {
    pub layout: Layout,
    /// What its geometry or tessellation stage emits. Without either, the draw's primitive decides.
    pub primitive: Option<Primitive>,
}

/// The outputs that are to fill a layout, before the program is linked.
pub(super) struct OutputPlan<'a> {
    layout: &'a Layout,
    /// Each field with its output's name, in the order of their offsets.
    fields: Vec<(&'a Field, CString)>,
    /// The same names for GL, with its placeholders for the bytes between the fields.
    pub varyings: Vec<CString>,
}

impl<'a> OutputPlan<'a> {
    /// Refuses a layout that this context cannot capture into.
    pub fn new(gl: &Context, layout: &'a Layout, prefix: &str) -> Result<Self, Error> {
        layout.check()?;
        let mut fields = Vec::new();
        for (number, field) in layout.fields().iter().enumerate() {
            check_format(field, layout.stride())?;
            let name = match field.name() {
                Some(name) => format!("{prefix}{name}"),
                None if layout.fields().len() == 1 => prefix.to_owned(),
                None => format!("{prefix}{number}"),
            };
            match CString::new(name.as_str()) {
                Ok(output) if !name.is_empty() => fields.push((field, output)),
                _ => return Err(Error::InvalidName { name }),
            }
        }
        fields.sort_by_key(|(field, _)| field.offset());

        let mut varyings = Vec::new();
        let mut end = 0;
        for (field, name) in &fields {
            let Some(gap) = field.offset().checked_sub(end) else {
                return Err(refusal(field, "it overlaps another field; give each its own bytes"));
            };
            skip(gl, &mut varyings, gap, field, "before")?;
            varyings.push(name.clone());
            end = field.offset() + field.columns() as usize * field.format().bytes();
        }
        let (last, _) = fields[fields.len() - 1];
        let Some(gap) = layout.stride().checked_sub(end) else {
            return Err(refusal(last, "it ends beyond the stride; give each vertex its own bytes"));
        };
        skip(gl, &mut varyings, gap, last, "after")?;
        Ok(Self { layout, fields, varyings })
    }

    /// Checks the type and the place of each output of the linked program.
    pub fn check(&self, driver: &Driver, program: u32, stages: &[Scan]) -> Result<Outputs, Error> {
        let outputs = driver.feedback_outputs(program);
        let mentions_xfb = stages.iter().any(|stage| stage.mentions("xfb_") != Known::No);
        let may_be_placed = driver.features().has_output_qualifiers && mentions_xfb;
        if may_be_placed && !self.is_placed_rightly(driver, program, &outputs) {
            let reason = "the shader's `xfb_` qualifiers would decide the offsets; remove them";
            return Err(refusal(self.fields[0].0, reason));
        }
        for (field, name) in &self.fields {
            let name = name.to_string_lossy();
            let wanted = output_type(field);
            let Some(output) = outputs.iter().find(|output| output.name == name) else {
                return Err(refusal(field, format!("declare an output `{wanted} {name}`")));
            };
            let columns = output.len.saturating_mul(output.ty.columns.into());
            let column = GlslType { columns: 1, ..output.ty };
            if column != column_type(field) || columns != field.columns() {
                let declared = output.ty.array_of(output.len as usize);
                let reason = format!(
                    "it holds a `{wanted}`, but the output `{name}` is a `{declared}`; make them agree"
                );
                return Err(refusal(field, reason));
            }
        }
        Ok(Outputs { layout: self.layout.clone(), primitive: driver.emitted_primitive(program) })
    }

    /// Whether the program captures just our outputs, each into its field. Qualifiers in a shader
    /// overrule what we ask for.
    fn is_placed_rightly(&self, driver: &Driver, program: u32, outputs: &[Variable]) -> bool {
        let is_gap = |output: &&Variable| output.name.starts_with("gl_SkipComponents");
        if outputs.len() - outputs.iter().filter(is_gap).count() != self.fields.len() {
            return false;
        }
        let stride = self.layout.stride();
        self.fields.iter().all(|(field, name)| {
            let wanted = FeedbackPlace { binding: 0, offset: field.offset(), stride };
            driver.feedback_place(program, name) == Some(wanted)
        })
    }

    /// The error for a program that has failed to link, if one of the outputs is the cause.
    pub fn missing_output(&self, driver: &Driver, program: u32) -> Option<Error> {
        let link_copy = |varyings: &[CString]| {
            let copy = driver.copy_program(program);
            let linked = driver.link(copy, varyings);
            driver.delete(Object::Program(copy));
            linked
        };
        link_copy(&[]).ok()?;
        for (field, name) in &self.fields {
            if let Err(log) = link_copy(std::slice::from_ref(name)) {
                let name = name.to_string_lossy();
                let wanted = output_type(field);
                let advice = if IN_BROWSER && wanted.ends_with(']') {
                    "Chromium captures no arrays, so split the field into vectors or matrices"
                } else {
                    "Declare and write that, or drop the field"
                };
                let reason = format!(
                    "it needs an output `{name}`, a `{wanted}`, in the last stage before the fragment \
                     shader. {advice}. The linker says: {log}"
                );
                return Some(refusal(field, reason));
            }
        }
        None
    }
}

/// Transform feedback writes whole words, with no conversion and no gaps between columns.
fn check_format(field: &Field, stride: usize) -> Result<(), Error> {
    let format = field.format();
    let component_bytes = match (format.class(), format.component_type()) {
        (FormatClass::Float, ComponentType::F32) => 4,
        (FormatClass::Int, ComponentType::I32 | ComponentType::U32) => 4,
        (FormatClass::Double, _) => 8,
        _ => {
            let reason = format!(
                "it is {format}, and transform feedback converts nothing. Make it of `f32`, `i32`, \
                 `u32` or `f64`."
            );
            return Err(refusal(field, reason));
        }
    };
    if field.columns() > 1 && field.column_offset(1) - field.offset() != format.bytes() {
        return Err(refusal(field, "its columns have padding; use arrays such as `[[f32; 3]; 3]`"));
    }
    if field.offset() % component_bytes != 0 || stride % component_bytes != 0 {
        let reason = format!("its offset and the stride must be multiples of {component_bytes}");
        return Err(refusal(field, reason));
    }
    Ok(())
}

/// Adds GL's placeholders for `bytes` that the capture leaves as they are, on one `side` of a field.
fn skip(
    gl: &Context,
    varyings: &mut Vec<CString>,
    bytes: usize,
    field: &Field,
    side: &str,
) -> Result<(), Error> {
    if bytes > 0 && !gl.supports(Capability::CaptureGaps) {
        let reason = format!(
            "the {bytes} bytes {side} it are padding or a skipped field, and passing over them \
             needs {}. Fill them with a field that the shader writes.",
            Capability::CaptureGaps.requirement()
        );
        return Err(refusal(field, reason));
    }
    let strides = 0..gl.limits().max_stride as u64 + 1;
    let what = format!("the gap {side} {field}");
    Error::check_limit(what, bytes as u64, strides, "GL_MAX_VERTEX_ATTRIB_STRIDE")?;
    let placeholders = [
        c"gl_SkipComponents1",
        c"gl_SkipComponents2",
        c"gl_SkipComponents3",
        c"gl_SkipComponents4",
    ];
    let mut words = bytes / 4;
    while words > 0 {
        let skipped = words.min(4);
        varyings.push(placeholders[skipped - 1].to_owned());
        words -= skipped;
    }
    Ok(())
}

fn column_type(field: &Field) -> GlslType {
    let format = field.format();
    GlslType::new(Scalar::Number(format.scalar_type()), 1, format.components() as u8)
}

/// The GLSL type of an output for `field`. It is a matrix where one fits, since Chromium captures no
/// arrays.
fn output_type(field: &Field) -> String {
    let column = column_type(field);
    let columns = field.columns() as usize;
    match column.times(columns) {
        Some(matrix) if column.rows > 1 => matrix.to_string(),
        _ => column.array_of(columns),
    }
}

fn refusal(field: &Field, reason: impl Into<String>) -> Error {
    Error::CannotCapture { field: field.to_string(), reason: reason.into() }
}
