use glattrib::*;

fn specify(gl: &Context, array: &mut VertexArray, index: AttribIndex, buffer: &VertexBuffer) {
    let format = VertexFormat::<Float>::f32(Size::One);
    // An index has been checked against the context's limit.
    let _ = array.enable(gl, 99);
    // No stride is negative.
    let _ = array.set_pointer(gl, index, format, buffer, Stride::Bytes(-4), 0);
    // There is always a buffer, so an offset is never a pointer into client memory.
    let _ = array.set_pointer(gl, index, format, &[0.0_f32], Stride::Packed, 0);
    // There is always an array, which is never a bare name.
    let _ = VertexArray::set_format(0, gl, index, format, 0);
}

fn main() {}
