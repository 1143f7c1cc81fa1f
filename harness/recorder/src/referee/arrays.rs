//! The enabled arrays of the bound vertex array. GL may fetch one that no input reads.

use std::{ops::RangeInclusive, ptr};

use glattrib::sys;

use super::{Driver, Rule, Verdict, buffers::Buffer, draws::Draw, foul, inputs::Class};

pub struct Array {
    pub location: u32,
    pub buffer: Buffer,
    /// `None` for doubles, where the driver cannot say whether it narrows them.
    pub class: Option<Class>,
    pub components: u32,
    element_bytes: u64,
    offset: u64,
    stride: u64,
    divisor: u32,
}

pub fn enabled(driver: &Driver) -> Verdict<Vec<Array>> {
    let mut arrays = Vec::new();
    for location in 0..driver.integer(sys::MAX_VERTEX_ATTRIBS) {
        if driver.attrib(location, sys::VERTEX_ATTRIB_ARRAY_ENABLED) != 0 {
            arrays.push(Array::at(driver, location)?);
        }
    }
    Ok(arrays)
}

fn is_packed(component_type: u32) -> bool {
    matches!(
        component_type,
        sys::INT_2_10_10_10_REV
            | sys::UNSIGNED_INT_2_10_10_10_REV
            | sys::UNSIGNED_INT_10F_11F_11F_REV
    )
}

/// The size of one component, or of a packed word.
fn type_bytes(component_type: u32) -> u64 {
    match component_type {
        sys::BYTE | sys::UNSIGNED_BYTE => 1,
        sys::SHORT | sys::UNSIGNED_SHORT | sys::HALF_FLOAT => 2,
        sys::DOUBLE => 8,
        _ => 4,
    }
}

fn class(driver: &Driver, location: u32, component_type: u32) -> Option<Class> {
    if driver.attrib(location, sys::VERTEX_ATTRIB_ARRAY_INTEGER) != 0 {
        let is_signed = matches!(component_type, sys::BYTE | sys::SHORT | sys::INT);
        return Some(if is_signed { Class::Signed } else { Class::Unsigned });
    }
    if component_type != sys::DOUBLE {
        return Some(Class::Float);
    }
    if !driver.has_long_query {
        return None;
    }
    let is_long = driver.attrib(location, sys::VERTEX_ATTRIB_ARRAY_LONG) != 0;
    Some(if is_long { Class::Double } else { Class::Float })
}

impl Array {
    fn at(driver: &Driver, location: u32) -> Verdict<Self> {
        let attrib = |name: u32| driver.attrib(location, name);
        let name = attrib(sys::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING);
        let role = format!("attribute {location}");
        let buffer = Buffer::look_at(driver, name, &role, Rule::NoVertexBuffer)?;

        let component_type = attrib(sys::VERTEX_ATTRIB_ARRAY_TYPE);
        let size = attrib(sys::VERTEX_ATTRIB_ARRAY_SIZE);
        let components = if size == sys::BGRA { 4 } else { size };
        let words = if is_packed(component_type) { 1 } else { u64::from(components) };
        let element_bytes = words * type_bytes(component_type);

        let offset: u64;
        let stride: u64;
        let divisor: u32;
        if driver.has_attrib_binding {
            let binding = attrib(sys::VERTEX_ATTRIB_BINDING);
            let relative_offset = u64::from(attrib(sys::VERTEX_ATTRIB_RELATIVE_OFFSET));
            offset =
                driver.size_at(sys::VERTEX_BINDING_OFFSET, binding).saturating_add(relative_offset);
            stride = driver.integer_at(sys::VERTEX_BINDING_STRIDE, binding).into();
            divisor = driver.integer_at(sys::VERTEX_BINDING_DIVISOR, binding);
        } else {
            let mut pointer = ptr::null_mut();
            let name = sys::VERTEX_ATTRIB_ARRAY_POINTER;
            // SAFETY: the answer is one pointer.
            unsafe { driver.gl.GetVertexAttribPointerv(location, name, &raw mut pointer) };
            offset = pointer.addr() as u64;
            // To the `Pointer` calls, a stride of 0 means that the elements are packed.
            let given = attrib(sys::VERTEX_ATTRIB_ARRAY_STRIDE);
            stride = if given == 0 { element_bytes } else { given.into() };
            divisor = attrib(sys::VERTEX_ATTRIB_ARRAY_DIVISOR);
        }

        // Khronos's own tests read doubles at multiples of 4.
        let alignment = type_bytes(component_type).min(4);
        if offset % alignment != 0 || stride % alignment != 0 {
            let message = format!(
                "{role} has offset {offset} and stride {stride}, which must be multiples of {alignment}"
            );
            return foul(Rule::Misaligned, message);
        }
        let class = class(driver, location, component_type);
        Ok(Self { location, buffer, class, components, element_bytes, offset, stride, divisor })
    }

    /// `vertices` are the least and the greatest that the draw fetches, with its base added.
    pub fn check_fetch(&self, vertices: &RangeInclusive<i64>, draw: &Draw) -> Verdict {
        if self.divisor != 0 {
            let last = (draw.instances - 1) / i64::from(self.divisor) + draw.base_instance;
            return self.check_element(last, "instance element", Rule::InstanceRange);
        }
        self.check_element(*vertices.start(), "vertex", Rule::VertexRange)?;
        self.check_element(*vertices.end(), "vertex", Rule::VertexRange)
    }

    fn check_element(&self, element: i64, noun: &str, rule: Rule) -> Verdict {
        let start = i128::from(self.offset) + i128::from(element) * i128::from(self.stride);
        let end = start + i128::from(self.element_bytes);
        if element >= 0 && end <= i128::from(self.buffer.bytes) {
            return Ok(());
        }
        let Buffer { name, bytes } = self.buffer;
        let message = format!(
            "attribute {} would fetch {noun} {element} at bytes {start}..{end} of buffer {name}, which has {bytes}",
            self.location
        );
        foul(rule, message)
    }
}
