use glattrib::*;

fn set(gl: &Context, pass: &mut Pass, program: &Program, index: AttribIndex) {
    let _ = pass.set_constant(index, 1.0_f64);
    let _ = pass.set_constant_f64(index, 1.0_f32);
    let _ = program.set_uniform(gl, "scale", 1.0_f64);
    let _ = IndexBuffer::new(gl, &[0_i32]);
}

fn main() {}
