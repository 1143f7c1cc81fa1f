//! The program's inputs, and the class of what each would read.

use std::{collections::HashMap, ffi::CString};

use glattrib::sys;

use super::{Driver, Rule, Verdict, arrays::Array, foul};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Float,
    Signed,
    Unsigned,
    Double,
}

/// A GLSL type. A scalar or a vector has one column.
pub struct Shape {
    pub class: Class,
    pub columns: u32,
    pub rows: u32,
}

/// Each class with its types, by their columns and then by their rows. 0 stands for no type.
#[rustfmt::skip]
const TYPES: [(Class, &[[u32; 4]]); 4] = [
    (Class::Signed, &[[sys::INT, sys::INT_VEC2, sys::INT_VEC3, sys::INT_VEC4]]),
    (Class::Unsigned, &[
        [sys::UNSIGNED_INT, sys::UNSIGNED_INT_VEC2, sys::UNSIGNED_INT_VEC3, sys::UNSIGNED_INT_VEC4],
    ]),
    (Class::Float, &[
        [sys::FLOAT, sys::FLOAT_VEC2, sys::FLOAT_VEC3, sys::FLOAT_VEC4],
        [0, sys::FLOAT_MAT2, sys::FLOAT_MAT2x3, sys::FLOAT_MAT2x4],
        [0, sys::FLOAT_MAT3x2, sys::FLOAT_MAT3, sys::FLOAT_MAT3x4],
        [0, sys::FLOAT_MAT4x2, sys::FLOAT_MAT4x3, sys::FLOAT_MAT4],
    ]),
    (Class::Double, &[
        [sys::DOUBLE, sys::DOUBLE_VEC2, sys::DOUBLE_VEC3, sys::DOUBLE_VEC4],
        [0, sys::DOUBLE_MAT2, sys::DOUBLE_MAT2x3, sys::DOUBLE_MAT2x4],
        [0, sys::DOUBLE_MAT3x2, sys::DOUBLE_MAT3, sys::DOUBLE_MAT3x4],
        [0, sys::DOUBLE_MAT4x2, sys::DOUBLE_MAT4x3, sys::DOUBLE_MAT4],
    ]),
];

/// An input or an output of a program.
pub struct Variable {
    pub name: String,
    /// `None` for a marker such as `gl_NextBuffer`.
    pub shape: Option<Shape>,
    /// The length of an array, or 1.
    pub elements: u32,
}

fn shape(glsl_type: u32) -> Option<Shape> {
    if glsl_type == sys::NONE {
        return None;
    }
    for (class, table) in TYPES {
        for (columns, types) in (1..).zip(table) {
            if let Some(row) = types.iter().position(|&other| other == glsl_type) {
                return Some(Shape { class, columns, rows: row as u32 + 1 });
            }
        }
    }
    None
}

/// `glGetActiveAttrib` or `glGetTransformFeedbackVarying`.
type Describe =
    unsafe fn(&sys::Gl, u32, u32, i32, *mut i32, *mut i32, *mut u32, *mut sys::types::GLchar);

/// As many variables as the program's parameter `count` says.
pub fn variables(driver: &Driver, program: u32, count: u32, describe: Describe) -> Vec<Variable> {
    let mut variables = Vec::new();
    for index in 0..driver.program(program, count) {
        let mut name = [0_u8; 1100];
        let mut len = 0;
        let mut elements = 0;
        let mut glsl_type = 0;
        let room = name.len() as i32;
        let text = name.as_mut_ptr().cast();
        // SAFETY: `text` has `room` bytes, and the others hold one value each.
        unsafe {
            describe(
                &driver.gl,
                program,
                index,
                room,
                &mut len,
                &mut elements,
                &mut glsl_type,
                text,
            )
        };
        variables.push(Variable {
            name: String::from_utf8_lossy(&name[..len as usize]).into_owned(),
            shape: shape(glsl_type),
            elements: elements as u32,
        });
    }
    variables
}

/// What feeds a location.
#[derive(Clone, Copy)]
struct Supply {
    class: Class,
    components: u32,
}

impl Supply {
    /// Missing components have defaults, except those of doubles.
    fn suits(self, input: &Shape) -> bool {
        self.class == input.class && (self.class != Class::Double || self.components >= input.rows)
    }
}

/// The current values that have changed, by location. `None` is an undefined one.
#[derive(Default)]
pub struct CurrentValues(HashMap<u32, Option<Supply>>);

impl CurrentValues {
    /// `suffix` is what follows `glVertexAttrib` in the name of a call, such as `I4uiv`.
    pub fn note_call(&mut self, suffix: &str, location: i64) {
        // The calls that describe arrays have no digit.
        let Some(components) = suffix.chars().find_map(|c| c.to_digit(10)) else {
            return;
        };
        let class = match suffix.as_bytes()[0] {
            b'I' if suffix.contains('u') => Class::Unsigned,
            b'I' => Class::Signed,
            b'L' => Class::Double,
            _ => Class::Float,
        };
        self.0.insert(location as u32, Some(Supply { class, components }));
    }

    pub fn spoil(&mut self, location: u32) {
        self.0.insert(location, None);
    }

    fn at(&self, location: u32) -> Option<Supply> {
        let initial = Supply { class: Class::Float, components: 4 };
        self.0.get(&location).copied().unwrap_or(Some(initial))
    }
}

fn first_location(driver: &Driver, program: u32, name: &str) -> Option<u32> {
    // A compatibility profile feeds the fixed position from attribute 0.
    if name == "gl_Vertex" {
        return Some(0);
    }
    if name.starts_with("gl_") {
        return None;
    }
    let name = CString::new(name).ok()?;
    // SAFETY: the name is a C string.
    u32::try_from(unsafe { driver.gl.GetAttribLocation(program, name.as_ptr()) }).ok()
}

pub fn check(driver: &Driver, program: u32, arrays: &[Array], current: &CurrentValues) -> Verdict {
    if program == 0 {
        return foul(Rule::BadCall, "no program is in use".into());
    }
    for input in variables(driver, program, sys::ACTIVE_ATTRIBUTES, sys::Gl::GetActiveAttrib) {
        let Some(first) = first_location(driver, program, &input.name) else {
            continue;
        };
        let Some(shape) = &input.shape else {
            return foul(Rule::BadCall, format!("the type of `{}` is unknown", input.name));
        };
        for location in first..first + input.elements * shape.columns {
            let array = arrays.iter().find(|array| array.location == location);
            check_location(&input.name, shape, location, array, current)?;
        }
    }
    Ok(())
}

fn check_location(
    name: &str,
    input: &Shape,
    location: u32,
    array: Option<&Array>,
    current: &CurrentValues,
) -> Verdict {
    let mismatch = |rule: Rule, source: String| {
        let Shape { class, rows, .. } = input;
        foul(
            rule,
            format!("`{name}` reads {rows} of {class:?} at location {location}, from {source}"),
        )
    };
    if let Some(array) = array {
        let presumed = if input.class == Class::Double { Class::Double } else { Class::Float };
        let class = array.class.unwrap_or(presumed);
        let components = array.components;
        if !(Supply { class, components }).suits(input) {
            return mismatch(Rule::ArrayClass, format!("an array with {components} of {class:?}"));
        }
        return Ok(());
    }
    match current.at(location) {
        Some(value) if value.suits(input) => Ok(()),
        Some(Supply { class, components }) => {
            mismatch(Rule::CurrentClass, format!("a current value with {components} of {class:?}"))
        }
        None => mismatch(Rule::CurrentClass, "a current value that a draw left undefined".into()),
    }
}
