//! Other GL code in the same context.

use std::ptr;

use glattrib::{sys::*, *};

use crate::{observe::*, rig::*};

/// Raw GL's own array, buffers and program, which draw the point (40, 41).
struct Theirs<'a> {
    gl: &'a Rig,
    array: u32,
    buffers: [u32; 2],
    program: u32,
}

impl<'a> Theirs<'a> {
    fn new(gl: &'a Rig) -> Self {
        let (raw, mut array, mut buffers) = (gl.raw(), 0, [0; 2]);
        let plot = Plot::of_xy(gl).program;
        let program = plot.gl_name();
        std::mem::forget(plot);
        unsafe {
            raw.GenVertexArrays(1, &mut array);
            raw.GenBuffers(2, buffers.as_mut_ptr());
            raw.BindVertexArray(array);
            raw.BindBuffer(ARRAY_BUFFER, buffers[0]);
            raw.BufferData(ARRAY_BUFFER, 12, [39.0_f32, 40.0, 41.0].as_ptr().cast(), STATIC_DRAW);
            raw.BindBuffer(ELEMENT_ARRAY_BUFFER, buffers[1]);
            raw.BufferData(ELEMENT_ARRAY_BUFFER, 1, [1_u8].as_ptr().cast(), STATIC_DRAW);
            for index in 0..2 {
                raw.VertexAttribPointer(
                    index,
                    1,
                    FLOAT,
                    FALSE,
                    4,
                    ptr::without_provenance(4 * index as usize),
                );
                raw.EnableVertexAttribArray(index);
            }
        }
        Self { gl, array, buffers, program }
    }

    fn bind(&self) {
        unsafe {
            self.gl.raw().BindVertexArray(self.array);
            self.gl.raw().UseProgram(self.program);
        }
    }

    fn draw(&self) {
        unsafe { self.gl.raw().DrawElements(POINTS, 1, UNSIGNED_BYTE, ptr::null()) }
    }
}

fn restart_switch(gl: &Rig) -> u32 {
    if gl.info().api == Api::Gl { PRIMITIVE_RESTART } else { PRIMITIVE_RESTART_FIXED_INDEX }
}

#[test]
fn their_draws_and_ours_are_right_between_passes_and_after_invalidate() {
    for gl in paths() {
        // GL's restart index starts as 0, so restart that is left on would swallow our point.
        let (plot, theirs, mesh) = (Plot::of_x(&gl), Theirs::new(&gl), ramp_mesh(&gl, 3, &[0_u8]));
        let meddle = || {
            theirs.bind();
            theirs.draw();
            unsafe { gl.raw().Enable(restart_switch(&gl)) };
        };
        let seen = plot.watch(|program| {
            for _ in 0..2 {
                meddle();
                let mut pass = gl.pass();
                pass.draw(program, &mesh).unwrap();
                meddle();
                pass.invalidate();
                pass.draw(program, &mesh).unwrap();
                pass.draw_with(program, &mesh, Draw::all().restart(true)).unwrap();
                drop(pass);
                assert_eq!(gl.integer(VERTEX_ARRAY_BINDING), 0);
                assert_eq!(unsafe { gl.raw().IsEnabled(restart_switch(&gl)) }, FALSE);
            }
        });
        assert_eq!(seen, [&[(0, 0); 6][..], &[(40, 41); 4]].concat());
    }
}

#[test]
fn uploads_edits_and_uniforms_leave_their_bindings_alone() {
    for gl in paths() {
        let (plot, theirs) = (Plot::of_x(&gl), Theirs::new(&gl));
        theirs.bind();
        let mut mesh = ramp_mesh(&gl, 3, &[0_u16]);
        mesh.indices::<u16>().unwrap().replace(&gl, &[1, 2]).unwrap();
        mesh.vertices().resize(&gl, 9).unwrap();
        mesh.array_mut().clear_index_buffer(&gl).unwrap();
        Stream::<f32>::new(&gl).unwrap().push_indexed(&gl, &[0.0], &[0]).map(drop).unwrap();
        Echo::new(&gl, &[], "uniform float f;", &["f"]).program.set_uniform(&gl, "f", 1.0).unwrap();
        drop(mesh);
        gl.collect_garbage();

        let bound =
            [ARRAY_BUFFER_BINDING, ELEMENT_ARRAY_BUFFER_BINDING].map(|name| gl.integer(name));
        assert_eq!(bound, theirs.buffers);
        assert_eq!(plot.watch(|_| theirs.draw()), [(40, 41)]);
    }
}

#[test]
fn the_guard_puts_back_what_we_touch() {
    for gl in paths() {
        let (plot, theirs) = (Plot::of_x(&gl), Theirs::new(&gl));
        theirs.bind();
        unsafe {
            gl.raw().BindBuffer(COPY_WRITE_BUFFER, theirs.buffers[0]);
            gl.raw().Enable(restart_switch(&gl));
        }
        let names = [
            VERTEX_ARRAY_BINDING,
            CURRENT_PROGRAM,
            ARRAY_BUFFER_BINDING,
            COPY_READ_BUFFER_BINDING,
            COPY_WRITE_BUFFER_BINDING,
        ];
        let state = || {
            (names.map(|name| gl.integer(name)), unsafe { gl.raw().IsEnabled(restart_switch(&gl)) })
        };
        let (before, guard) = (state(), gl.save_state().unwrap());

        let mesh = ramp_mesh(&gl, 3, &[0_u8]);
        mesh.vertices().resize(&gl, 4).unwrap();
        let draws = [Draw::all().base_vertex(1).instances(2).restart(true); 2];
        gl.pass().multi_draw(&plot.program, &mesh, &draws).unwrap();
        assert_ne!(state(), before);
        drop(guard);
        assert_eq!(state(), before);
    }
}

#[test]
fn a_guard_that_outlives_a_pass_does_not_bring_its_array_back() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[0_u8]));
    let mut pass = gl.pass();
    pass.draw_with(&plot.program, &mesh, Draw::all().restart(true)).unwrap();
    pass.invalidate();
    let guard = gl.save_state().unwrap();
    drop(pass);
    drop(guard);
    assert_eq!(gl.integer(VERTEX_ARRAY_BINDING), 0);
    assert!(!calls(|| drop(gl.save_state())).contains(&"glEnable".to_owned()));
}

#[test]
fn their_buffers_and_programs_can_be_borrowed_or_taken_over() {
    for gl in backends() {
        let (plot, theirs) = (Plot::of_x(&gl), Theirs::new(&gl));
        for (ownership, survives) in [(Ownership::Borrowed, TRUE), (Ownership::Owned, FALSE)] {
            let vertices =
                unsafe { VertexBuffer::<f32>::adopt(&gl, theirs.buffers[0], ownership) }.unwrap();
            let indices =
                unsafe { IndexBuffer::<u8>::adopt(&gl, theirs.buffers[1], ownership) }.unwrap();
            let program = unsafe { Program::adopt(&gl, theirs.program, ownership) }.unwrap();
            let mut array = VertexArray::new(&gl).unwrap();
            // An adopted program is matched by location, whatever the names.
            array.attach(&gl, Attachment::new(&vertices).name("y")).unwrap();
            array.attach(&gl, Attachment::new(&vertices).name("x").offset(4)).unwrap();
            array.set_index_buffer(&gl, &indices).unwrap();
            array.set_primitive(Primitive::Points);
            let mut made = Vec::new();
            assert_eq!(
                plot.watch(|_| made = calls(|| gl.pass().draw(&program, &array).unwrap())),
                [(40, 41)]
            );
            assert!(!made.contains(&"glLinkProgram".to_owned()));
            if ownership == Ownership::Borrowed {
                assert_says!(
                    assert_refused!(vertices.resize(&gl, 9), Error::BufferAccess { .. }),
                    "borrowed"
                );
            }

            drop((array, vertices, indices, program));
            gl.collect_garbage();
            assert_eq!(
                unsafe {
                    [gl.raw().IsBuffer(theirs.buffers[0]), gl.raw().IsProgram(theirs.program)]
                },
                [survives; 2]
            );
        }
    }
}

#[test]
fn indices_that_they_change_are_checked_again_after_a_rescan() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[1_u8]));
    let (indices, mut pass) = (mesh.indices::<u8>().unwrap(), gl.pass());
    pass.draw(&plot.program, &mesh).unwrap();
    unsafe {
        gl.raw().BindBuffer(COPY_WRITE_BUFFER, indices.gl_name());
        gl.raw().BufferSubData(COPY_WRITE_BUFFER, 0, 1, [3_u8].as_ptr().cast());
    }
    indices.rescan(&gl).unwrap();
    assert_refused!(pass.draw(&plot.program, &mesh), Error::IndexOutOfRange { index: 3, .. });
}

#[test]
fn a_name_that_is_not_what_it_is_adopted_as_is_refused() {
    let gl = Rig::new();
    let (theirs, borrowed) = (Theirs::new(&gl), Ownership::Borrowed);
    unsafe {
        assert_refused!(
            VertexBuffer::<u8>::adopt(&gl, 9999, borrowed),
            Error::CannotAdopt { name: 9999, .. }
        );
        assert_refused!(
            Program::adopt(&gl, gl.raw().CreateProgram(), borrowed),
            Error::CannotAdopt { .. }
        );
        if IN_BROWSER {
            // Nothing can be mapped there.
            return;
        }
        gl.raw().MapBufferRange(ARRAY_BUFFER, 0, 4, MAP_READ_BIT);
        assert_says!(
            VertexBuffer::<u8>::adopt(&gl, theirs.buffers[0], borrowed).unwrap_err(),
            "mapped"
        );
    }
}

#[test]
fn immutable_storage_is_read_and_checked_but_not_written() {
    let first = Rig::new();
    if !first.supports(Capability::BufferStorage) {
        return assert!(first.info().version < (4, 4));
    }
    // Our option does not stop other code from making such a buffer.
    let gl = first.sibling(Options::new().without(Capability::BufferStorage));
    let mut name = 0;
    let indices = unsafe {
        gl.raw().GenBuffers(1, &mut name);
        gl.raw().BindBuffer(COPY_WRITE_BUFFER, name);
        first.sys().BufferStorage(COPY_WRITE_BUFFER, 2, [7_u8, 8].as_ptr().cast(), 0);
        IndexBuffer::<u8>::adopt(&gl, name, Ownership::Owned).unwrap()
    };
    assert_refused!(indices.write(&gl, 0, &[0]), Error::BufferAccess { .. });
    assert_eq!(indices.read(&gl, ..).unwrap(), [7, 8]);
    indices.resize(&gl, 3).unwrap();
    indices.write(&gl, 0, &[1]).unwrap();
    assert_eq!(indices.read(&gl, ..).unwrap(), [1, 8, 0]);
}
