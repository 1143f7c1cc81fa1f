//! What is different in a browser.

#![cfg(target_arch = "wasm32")]

use glattrib::*;
use js_sys::{Function, Reflect};
use wasm_bindgen::JsValue;
use web_sys::{WebGl2RenderingContext as WebGl, WebGlProgram};

use crate::{observe::*, rig::*};

const COVER: [[f32; 2]; 3] = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];
const VERTEX: &str = "#version 300 es
    layout(location = 0) in vec2 position;
    void main() { gl_Position = vec4(position, 0.0, 1.0); }";
const FRAGMENT: &str = "#version 300 es
    precision highp float;
    uniform float parts[4];
    out vec4 pixel;
    void main() { pixel = vec4(parts[0], parts[1], parts[2], parts[3]) / 255.0; }";

/// A context as a user makes it, with no recorder.
fn canvas() -> (WebGl, Context) {
    let webgl = page::hidden_context((1, 1)).unwrap();
    let gl = Context::from_webgl(&webgl).unwrap();
    (webgl, gl)
}

/// A program that fills the canvas with the bytes in `parts`, and its mesh.
fn fill(gl: &Context) -> (Program, Mesh<[f32; 2]>) {
    let program = Program::new(gl, &[], VERTEX, FRAGMENT).unwrap();
    (program, Mesh::indexed(gl, &COVER, &[0_u16, 1, 2]).unwrap())
}

fn pixel(webgl: &WebGl) -> [u8; 4] {
    let mut pixel = [0; 4];
    let out = Some(&mut pixel[..]);
    webgl.read_pixels_with_opt_u8_array(0, 0, 1, 1, sys::RGBA, sys::UNSIGNED_BYTE, out).unwrap();
    pixel
}

fn foreign_program(webgl: &WebGl) -> WebGlProgram {
    let program = webgl.create_program().unwrap();
    for (kind, source) in [(sys::VERTEX_SHADER, VERTEX), (sys::FRAGMENT_SHADER, FRAGMENT)] {
        let shader = webgl.create_shader(kind).unwrap();
        webgl.shader_source(&shader, source);
        webgl.compile_shader(&shader);
        webgl.attach_shader(&program, &shader);
        webgl.delete_shader(Some(&shader));
    }
    webgl.link_program(&program);
    program
}

fn call(object: &JsValue, method: &str) {
    Function::from(Reflect::get(object, &method.into()).unwrap()).call0(object).unwrap();
}

#[test]
fn the_capabilities_follow_the_extensions() {
    let (_, gl) = canvas();
    let extensions = page::setting("extensions").unwrap();
    assert_eq!(gl.supports(Capability::MultiDraw), extensions != "none");
    assert_eq!(gl.supports(Capability::BaseVertex), extensions == "all");
    assert!(!gl.supports(Capability::FixedFormats) && !gl.supports(Capability::BufferStorage));
    assert_eq!((gl.backend(), gl.limits().max_stride), (Backend::Pointer, 255));
    assert_says!(gl.info(), "WebGL 2 on ANGLE");
}

#[test]
fn a_webgl_1_context_is_refused_at_once() {
    let make = Function::new_no_args("return new OffscreenCanvas(1, 1).getContext('webgl')");
    let old: WebGl = make.call0(&JsValue::NULL).unwrap().into();
    assert_says!(Context::from_webgl(&old).unwrap_err(), "WebGL 1");
}

#[test]
fn two_canvases_can_be_used_in_turns() {
    let (left, left_gl) = canvas();
    let (right, right_gl) = canvas();
    let (left_program, left_mesh) = fill(&left_gl);
    let (right_program, right_mesh) = fill(&right_gl);
    let mut left_pass = left_gl.pass();
    let mut right_pass = right_gl.pass();
    left_program.set_uniform(&left_gl, "parts", &[1.0, 2.0, 3.0, 4.0][..]).unwrap();
    right_program.set_uniform(&right_gl, "parts", &[5.0, 6.0, 7.0, 8.0][..]).unwrap();
    left_pass.draw(&left_program, &left_mesh).unwrap();
    right_pass.draw(&right_program, &right_mesh).unwrap();
    assert_eq!([pixel(&left), pixel(&right)], [[1, 2, 3, 4], [5, 6, 7, 8]]);
    assert!(matches!(left_pass.draw(&left_program, &right_mesh), Err(Error::ForeignObject { .. })));
}

#[test]
fn uniforms_that_wait_for_their_program_arrive_in_order() {
    let (webgl, gl) = canvas();
    let (program, mesh) = fill(&gl);
    let other = foreign_program(&webgl);
    webgl.use_program(Some(&other));
    program.set_uniform(&gl, "parts[2]", 9.0).unwrap();
    program.set_uniform(&gl, "parts", &[1.0, 2.0, 3.0, 4.0][..]).unwrap();
    program.set_uniform(&gl, "parts", &[5.0, 6.0][..]).unwrap();
    program.set_uniform(&gl, "parts[2]", 7.0).unwrap();
    assert_eq!(webgl.get_parameter(sys::CURRENT_PROGRAM).unwrap(), JsValue::from(other));

    let mut pass = gl.pass();
    pass.draw(&program, &mesh).unwrap();
    assert_eq!(pixel(&webgl), [5, 6, 7, 4]);
    program.set_uniform(&gl, "parts[3]", 8.0).unwrap();
    pass.draw(&program, &mesh).unwrap();
    assert_eq!(pixel(&webgl), [5, 6, 7, 8]);
}

#[test]
fn other_code_draws_with_our_buffers_and_program() {
    let (webgl, gl) = canvas();
    let (program, _) = fill(&gl);
    let vertices = VertexBuffer::new(&gl, &COVER).unwrap();
    let indices = IndexBuffer::new(&gl, &[2_u8, 1, 0]).unwrap();
    program.set_uniform(&gl, "parts", &[1.0, 2.0, 3.0, 4.0][..]).unwrap();

    webgl.use_program(gl.webgl_program(program.gl_name()).as_ref());
    webgl.bind_buffer(sys::ARRAY_BUFFER, gl.webgl_buffer(vertices.gl_name()).as_ref());
    webgl.bind_buffer(sys::ELEMENT_ARRAY_BUFFER, gl.webgl_buffer(indices.gl_name()).as_ref());
    webgl.vertex_attrib_pointer_with_i32(0, 2, sys::FLOAT, false, 0, 0);
    webgl.enable_vertex_attrib_array(0);
    webgl.draw_elements_with_i32(sys::TRIANGLES, 3, sys::UNSIGNED_BYTE, 0);
    assert_eq!(pixel(&webgl), [1, 2, 3, 4]);

    // Neither a later value nor a new index buffer needs that code to bind anything again.
    program.set_uniform(&gl, "parts[1]", 9.0).unwrap();
    IndexBuffer::new(&gl, &[0_u8; 3]).unwrap();
    webgl.draw_elements_with_i32(sys::TRIANGLES, 3, sys::UNSIGNED_BYTE, 0);
    assert_eq!(pixel(&webgl), [1, 9, 3, 4]);
    assert_eq!((gl.webgl_buffer(0), gl.webgl_program(999)), (None, None));
}

#[test]
fn the_buffers_and_the_program_of_other_code_are_adopted() {
    let (webgl, gl) = canvas();
    let upload = |target, bytes: &[u8]| {
        let buffer = webgl.create_buffer().unwrap();
        webgl.bind_buffer(target, Some(&buffer));
        webgl.buffer_data_with_u8_array(target, bytes, sys::STATIC_DRAW);
        gl.import_webgl_buffer(&buffer).unwrap()
    };
    let vertex_name = upload(sys::ARRAY_BUFFER, bytemuck::cast_slice(&COVER));
    let index_name = upload(sys::ELEMENT_ARRAY_BUFFER, &[0, 1, 2]);
    let program_name = gl.import_webgl_program(&foreign_program(&webgl)).unwrap();
    let borrowed = Ownership::Borrowed;
    let vertices = unsafe { VertexBuffer::<[f32; 2]>::adopt(&gl, vertex_name, borrowed) }.unwrap();
    let indices = unsafe { IndexBuffer::<u8>::adopt(&gl, index_name, borrowed) }.unwrap();
    let program = unsafe { Program::adopt(&gl, program_name, borrowed) }.unwrap();

    let mut array = VertexArray::new(&gl).unwrap();
    array.attach(&gl, &vertices).unwrap();
    array.set_index_buffer(&gl, &indices).unwrap();
    program.set_uniform(&gl, "parts", &[1.0, 2.0, 3.0, 4.0][..]).unwrap();
    gl.pass().draw(&program, &array).unwrap();
    assert_eq!(pixel(&webgl), [1, 2, 3, 4]);

    page::expect_warning("bindBuffer");
    let as_indices = unsafe { IndexBuffer::<u8>::adopt(&gl, vertex_name, borrowed) };
    assert_says!(as_indices.unwrap_err(), "cannot be adopted", "WebGL");
    let as_vertices = unsafe { VertexBuffer::<u8>::adopt(&gl, index_name, borrowed) };
    assert_says!(as_vertices.unwrap_err(), "cannot be adopted", "WebGL");
    assert_eq!(webgl.get_error(), sys::NO_ERROR);
}

#[test]
fn names_for_the_deleted_objects_of_other_code_do_not_pile_up() {
    let (webgl, gl) = canvas();
    let kept = webgl.create_buffer().unwrap();
    webgl.bind_buffer(sys::ARRAY_BUFFER, Some(&kept));
    let kept_name = gl.import_webgl_buffer(&kept).unwrap();
    for _ in 0..1000 {
        let buffer = webgl.create_buffer().unwrap();
        webgl.bind_buffer(sys::ARRAY_BUFFER, Some(&buffer));
        assert!(gl.import_webgl_buffer(&buffer).unwrap() < 100);
        webgl.delete_buffer(Some(&buffer));
    }
    assert_eq!(gl.webgl_buffer(kept_name), Some(kept));
}

#[test]
fn a_stride_above_255_and_fixed_point_are_refused() {
    let gl = Rig::new();
    let bytes = VertexBuffer::new(&gl, &[0_u8; 512]).unwrap();
    let layout =
        |stride| Layout::new("Wide", Stride::Bytes(stride), [Field::of::<u8>("x", 0)]).unwrap();
    let mut array = VertexArray::new(&gl).unwrap();
    array.attach(&gl, Attachment::new(&bytes).layout(&layout(255))).unwrap();
    let mut array = VertexArray::new(&gl).unwrap();
    let wide = array.attach(&gl, Attachment::new(&bytes).layout(&layout(256)));
    assert_says!(wide.unwrap_err(), "is 256", "0..256");

    let fixed = Mesh::new(&gl, &[Fixed(1)]).unwrap_err();
    assert!(matches!(fixed, Error::Unsupported { capability: Capability::FixedFormats, .. }));
    assert_says!(fixed, "WebGL");
}

fn check_all_ones<I: IndexValue + From<u8>>(all_ones: I) {
    let last: u32 = all_ones.into();
    let vertices: Vec<f32> = (0..=last).map(|vertex| (vertex % 64) as f32).collect();
    let indices = [I::from(1), I::from(2), all_ones];
    let is_refused = |result: Result<(), Error>| matches!(result, Err(Error::RestartIndexAsVertex { index, .. }) if index == last);
    for gl in native_and_bare() {
        let plot = Plot::of_x(&gl);
        let mut mesh =
            Mesh::indexed(&gl, &vertices, &indices).unwrap().with_primitive(Primitive::Points);
        let mut pool = MeshPool::<f32, I>::new(&gl).unwrap();
        let small = pool.insert(&gl, &[0.0], &[I::from(0)]).unwrap();
        let large = pool.insert(&gl, &vertices, &indices).unwrap();
        let mut stream = Stream::<f32, I>::new(&gl).unwrap();
        let batch = stream.push_indexed(&gl, &vertices, &indices).unwrap();
        let unindexed = stream.push(&gl, &vertices).unwrap();
        stream.set_fixed_indices(&gl, &IndexBuffer::new(&gl, &indices).unwrap()).unwrap();
        let some = |range| Draw::elements(range).primitive(Primitive::Points);

        let drawn = plot.watch(|program| {
            let pass = &mut gl.pass();
            assert!(is_refused(pass.draw(program, &mesh)));
            assert!(is_refused(pass.draw_with(program, &mesh, some(2..3).base_vertex(0))));
            assert!(is_refused(pass.multi_draw(program, &mesh, &[some(0..1), some(1..3)])));
            assert!(is_refused(pool.draw(pass, program, &[large])));
            assert!(is_refused(pool.draw(pass, program, &[small, large])));
            assert!(is_refused(pool.draw_instanced(pass, program, &[(large, 0..1)])));
            assert!(is_refused(stream.draw(pass, program, batch)));
            assert!(is_refused(stream.draw_with(pass, program, unindexed, some(0..3))));

            // A range without that index is drawn.
            pass.draw_with(program, &mesh, some(0..1)).unwrap();
            stream.draw_with(pass, program, batch, some(1..2)).unwrap();
            stream.draw_with(pass, program, unindexed, some(1..2)).unwrap();
        });
        assert_eq!(xs(drawn), [1, 2, 2]);

        mesh.array_mut().set_restart(true);
        assert_eq!(plot.xs(&mesh, Draw::all()), [1, 2]);
        let without = gl.pass().draw_with(&plot.program, &mesh, Draw::all().restart(false));
        assert_says!(without.unwrap_err(), last, "WebGL", "wider index type");
    }
}

#[test]
fn the_all_ones_index_is_never_drawn_as_a_hole() {
    check_all_ones(u8::MAX);
    check_all_ones(u16::MAX);
}

#[test]
fn a_pools_list_is_one_call_for_each_base() {
    let gl = Rig::new();
    let plot = Plot::of_x(&gl);
    // Bytes share a base for 128 vertices, and so for four of these meshes.
    let mut pool = MeshPool::<f32, u8>::new(&gl).unwrap();
    pool.array_mut().set_primitive(Primitive::Points);
    let insert = |x: u32| pool.insert(&gl, &[x as f32; 32], &[31]).unwrap();
    let meshes: Vec<_> = (0..8).map(insert).collect();
    let list = [0, 2, 7, 5].map(|x| meshes[x]);

    let mut made = Vec::new();
    let drawn = plot.watch(|program| {
        made = draw_calls(|| pool.draw(&mut gl.pass(), program, &list).unwrap());
    });
    assert_eq!(xs(drawn), [0, 2, 5, 7]);
    match page::setting("extensions").unwrap().as_str() {
        "all" => assert_eq!(made, ["glMultiDrawElementsBaseVertex"]),
        "released" => assert_eq!(made, ["glMultiDrawElements"; 2]),
        _ => assert_eq!(made, ["glDrawElements"; 4]),
    }
}

#[test]
fn an_upload_is_right_after_the_memory_has_grown() {
    let (_, gl) = canvas();
    let buffer = VertexBuffer::new(&gl, &[1_u32, 2]).unwrap();
    assert_ne!(std::arch::wasm32::memory_grow(0, 16), usize::MAX);
    buffer.write(&gl, 1, &[3]).unwrap();
    assert_eq!(buffer.read(&gl, ..).unwrap(), [1, 3]);
}

#[cfg(debug_assertions)]
#[test]
fn the_shadow_finds_what_other_code_has_changed() {
    let webgl = page::hidden_context((1, 1)).unwrap();
    let gl = Context::from_webgl_with(&Options::new().strict_shadow(true), &webgl).unwrap();
    let (program, mesh) = fill(&gl);
    let mut pass = gl.pass();
    pass.draw(&program, &mesh).unwrap();
    webgl.vertex_attrib_divisor(0, 3);
    page::expect_panic("divisor is 0 in glattrib's shadow, but 3");
    pass.draw(&program, &mesh).unwrap();
}

#[test]
fn a_lost_context_is_an_error_and_a_restored_one_starts_again() {
    fn is_lost<T>(result: Result<T, Error>) -> bool {
        matches!(result, Err(Error::ContextLost { .. }))
    }
    let (webgl, gl) = canvas();
    let idle = Context::from_webgl(&webgl).unwrap();
    let (program, mesh) = fill(&gl);
    let buffer = VertexBuffer::new(&gl, &[1.0_f32]).unwrap();
    let early: Vec<_> = (0..4).map(|_| Context::from_webgl(&webgl).unwrap()).collect();
    let early_buffer = VertexBuffer::new(&early[0], &[1.0_f32]).unwrap();
    let switch: JsValue = webgl.get_extension("WEBGL_lose_context").unwrap().unwrap().into();
    call(&switch, "loseContext");

    // The event has not come yet, so each of these has to find out for itself.
    assert!(is_lost(Context::from_webgl(&webgl)));
    assert!(is_lost(early_buffer.read(&early[0], ..)));
    assert!(is_lost(VertexBuffer::new(&early[1], &[1.0_f32])));
    assert!(is_lost(Program::new(&early[2], &[], VERTEX, FRAGMENT)));
    assert!(is_lost(Mesh::indexed(&early[3], &COVER, &[0_u16, 1, 2])));

    let check_old = move || {
        assert!(is_lost(gl.pass().draw(&program, &mesh)));
        assert!(is_lost(program.set_uniform(&gl, "parts", &[0.0; 4][..])));
        assert!(is_lost(buffer.write(&gl, 0, &[2.0])));
        assert!(is_lost(VertexArray::new(&gl)));
        assert_eq!(gl.webgl_buffer(buffer.gl_name()), None);
    };
    let restored = webgl.clone();
    page::after_event(&webgl, "webglcontextlost", move || {
        check_old();
        page::after_event(&restored.clone(), "webglcontextrestored", move || {
            check_old();
            assert!(is_lost(VertexBuffer::new(&idle, &[1.0_f32])));
            let gl = Context::from_webgl(&restored).unwrap();
            let (program, mesh) = fill(&gl);
            program.set_uniform(&gl, "parts", &[1.0, 2.0, 3.0, 4.0][..]).unwrap();
            gl.pass().draw(&program, &mesh).unwrap();
            assert_eq!(pixel(&restored), [1, 2, 3, 4]);
        });
        call(&switch, "restoreContext");
    });
}
