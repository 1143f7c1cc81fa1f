//! What the shader reads from one element, worked out on the CPU.

use bytemuck::{Pod, pod_read_unaligned};
use half::f16;

use super::{
    PackedSnorm, PackedSscaled, PackedUfloat, PackedUnorm, PackedUscaled, Snorm8, Snorm16, Unorm8,
    Unorm16,
};
use crate::format::{AnyFormat, ComponentType, ScalarType, Value};

impl AnyFormat {
    /// What a shader reads from the element at the start of `bytes`, or `None` if they are too few.
    ///
    /// ```
    /// use glattrib::{Float, Size, Value, VertexFormat};
    ///
    /// let format = VertexFormat::<Float>::u8().normalized().size(Size::Two).erase();
    /// assert_eq!(format.decode(&[255, 0]), Some(Value::Float([1.0, 0.0, 0.0, 1.0])));
    /// ```
    pub fn decode(self, bytes: &[u8]) -> Option<Value> {
        if bytes.len() < self.bytes() {
            return None;
        }
        Some(self.value(bytes))
    }

    /// Like [`decode`](Self::decode), but `bytes` must hold a whole element.
    pub(crate) fn value(self, bytes: &[u8]) -> Value {
        let v = self.widen(bytes);
        match self.scalar_type() {
            ScalarType::Float => Value::Float(v.map(|c| c as f32)),
            ScalarType::Int => Value::Int(v.map(|c| c as i32)),
            ScalarType::Uint => Value::Uint(v.map(|c| c as u32)),
            ScalarType::Double => Value::Double(v),
        }
    }

    /// Whether a component can have more bits than an `f32` holds.
    pub(crate) fn is_wide(self) -> bool {
        use ComponentType as T;
        matches!(self.component_type(), T::I32 | T::U32 | T::Fixed | T::F64)
    }

    /// x, y, z and w as doubles, before a shader would round them to floats.
    #[inline(always)]
    pub(crate) fn widen(self, bytes: &[u8]) -> [f64; 4] {
        // Doubles are what conversions read this way in bulk.
        if self.component_type() == ComponentType::F64 {
            return components(&bytes[..8 * self.components()], |c: f64| c);
        }
        let mut components = self.widen_in_memory_order(bytes);
        if self.is_bgra() {
            components.swap(0, 2);
        }
        components
    }

    fn widen_in_memory_order(self, bytes: &[u8]) -> [f64; 4] {
        use ComponentType as T;
        let bytes = &bytes[..self.bytes()];
        let word = || pod_read_unaligned::<u32>(bytes);
        match (self.component_type(), self.is_normalized()) {
            (T::I8, false) => components(bytes, |c: i8| c),
            (T::U8, false) => components(bytes, |c: u8| c),
            (T::I16, false) => components(bytes, |c: i16| c),
            (T::U16, false) => components(bytes, |c: u16| c),
            (T::I32, false) => components(bytes, |c: i32| c),
            (T::U32, false) => components(bytes, |c: u32| c),
            (T::I8, true) => components(bytes, Snorm8::to_f32),
            (T::U8, true) => components(bytes, Unorm8::to_f32),
            (T::I16, true) => components(bytes, Snorm16::to_f32),
            (T::U16, true) => components(bytes, Unorm16::to_f32),
            (T::I32, true) => {
                components(bytes, |c: i32| (f64::from(c) / f64::from(i32::MAX)).max(-1.0))
            }
            (T::U32, true) => components(bytes, |c: u32| f64::from(c) / f64::from(u32::MAX)),
            (T::F16, _) => components(bytes, |c: u16| f16::from_bits(c).to_f32()),
            (T::F32, _) => components(bytes, |c: f32| c),
            (T::F64, _) => components(bytes, |c: f64| c),
            (T::Fixed, _) => components(bytes, |c: i32| f64::from(c) / 65536.0),
            (T::Int2_10_10_10, false) => PackedSscaled(word()).to_f32().map(f64::from),
            (T::Int2_10_10_10, true) => PackedSnorm(word()).to_f32().map(f64::from),
            (T::Uint2_10_10_10, false) => PackedUscaled(word()).to_f32().map(f64::from),
            (T::Uint2_10_10_10, true) => PackedUnorm(word()).to_f32().map(f64::from),
            (T::Ufloat10_11_11, _) => {
                let [x, y, z] = PackedUfloat(word()).to_f32();
                [x, y, z, 1.0].map(f64::from)
            }
        }
    }
}

#[inline]
fn components<T: Pod, U: Into<f64>>(bytes: &[u8], read: fn(T) -> U) -> [f64; 4] {
    let mut out = [0.0, 0.0, 0.0, 1.0];
    // A loop of a constant length is unrolled.
    for (c, out) in out.iter_mut().enumerate() {
        if let Some(bytes) = bytes.get(c * size_of::<T>()..(c + 1) * size_of::<T>()) {
            *out = read(pod_read_unaligned(bytes)).into();
        }
    }
    out
}
