//! What each program does with the context that the guide's lines give it.

use glattrib::{Context, Mesh, Program, sys};

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Panics unless `source` holds the guide's block that names `call`, and `gl` draws.
pub fn check(gl: &Context, source: &str, call: &str) -> Result {
    let guide = include_str!("../../../../docs/guide.md");
    let mut blocks =
        guide.split("```rust,ignore\n").skip(1).filter_map(|rest| rest.split("```").next());
    let block = blocks.find(|block| block.contains(call)).expect("the guide has the block");
    let unindent = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    assert!(unindent(source).contains(&unindent(block)), "the guide has other lines:\n{block}");

    let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
    let fragment = "out vec4 pixel; void main() { pixel = vec4(1.0, 0.0, 1.0, 1.0); }";
    let program = Program::new(gl, &[], vertex, fragment)?;
    let mesh = Mesh::new(gl, &[[-1.0_f32, -1.0], [3.0, -1.0], [-1.0, 3.0]])?;
    gl.pass().draw(&program, &mesh)?;

    let mut pixel = [0_u8; 4];
    // SAFETY: a pixel has four bytes.
    unsafe {
        gl.sys().ReadPixels(9, 9, 1, 1, sys::RGBA, sys::UNSIGNED_BYTE, pixel.as_mut_ptr().cast())
    };
    assert_eq!(pixel, [255, 0, 255, 255]);
    assert!(!gl.info().compatibility);
    println!("{call}: drew with {}", gl.info());
    Ok(())
}
