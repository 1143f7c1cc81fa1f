//! Each kind of draw, by the points that it leaves and the call that it becomes.

use checks::glsl_header;
use glattrib::{Primitive::*, *};

use crate::{observe::*, rig::*};

#[test]
fn ranges_and_bases_read_the_same_on_every_path() {
    for gl in paths() {
        let (plot, instances) = (Plot::of_xy(&gl), VertexBuffer::new(&gl, &ramp(10..14)).unwrap());
        let mut mesh = ramp_mesh(&gl, 8, &[5_u16, 1, 2, 2]);
        mesh.array_mut().attach(&gl, Attachment::new(&instances).divisor(2)).unwrap();
        let cases: [(Draw, &[(u32, u32)]); 8] = [
            (Draw::arrays(6..8), &[(6, 10), (7, 10)]),
            (Draw::arrays(1..2).base_vertex(3), &[(4, 10)]),
            (Draw::elements(1..4), &[(1, 10), (2, 10), (2, 10)]),
            (Draw::elements(0..2).base_vertex(2), &[(3, 10), (7, 10)]),
            (Draw::elements(0..2).index_bounds(1..=5).base_vertex(1), &[(2, 10), (6, 10)]),
            (Draw::elements(0..1).instances(3), &[(5, 10), (5, 10), (5, 11)]),
            (Draw::arrays(0..1).instances(3).base_instance(2), &[(0, 12), (0, 12), (0, 13)]),
            (Draw::elements(0..1).base_vertex(1).base_instance(3), &[(6, 13)]),
        ];
        for (draw, expected) in cases {
            assert_eq!(plot.pairs(&mesh, draw), expected, "{draw:?}");
        }
        let mut together: Vec<_> = cases.iter().flat_map(|case| case.1.to_vec()).collect();
        together.sort();
        let draws = cases.map(|case| case.0);
        assert_eq!(
            plot.watch(|program| gl.pass().multi_draw(program, &mesh, &draws).unwrap()),
            together
        );
        // A whole draw takes every index and every instance, from unmoved offsets.
        assert_eq!(plot.pairs(&mesh, Draw::all()).len(), 4 * 8);
    }
}

#[test]
fn each_draw_becomes_the_plainest_call() {
    use Capability::*;
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 8, &[0_u32, 1, 2]));
    let (arrays, elements) = (Draw::arrays(0..3), Draw::elements(0..3));
    let cases: &[(&[Draw], &[Capability], &str)] = &[
        (&[arrays], &[], "glDrawArrays"),
        (&[elements], &[], "glDrawElements"),
        (&[elements.index_bounds(0..=2)], &[], "glDrawRangeElements"),
        (&[arrays.instances(2)], &[], "glDrawArraysInstanced"),
        (&[elements.instances(2)], &[], "glDrawElementsInstanced"),
        (&[elements.base_vertex(1)], &[BaseVertex], "glDrawElementsBaseVertex"),
        (
            &[elements.base_vertex(1).index_bounds(0..=2)],
            &[BaseVertex],
            "glDrawRangeElementsBaseVertex",
        ),
        (
            &[elements.base_vertex(1).instances(2)],
            &[BaseVertex],
            "glDrawElementsInstancedBaseVertex",
        ),
        (&[arrays.base_instance(1)], &[BaseInstance], "glDrawArraysInstancedBaseInstance"),
        (
            &[elements.base_instance(1)],
            &[BaseInstance],
            "glDrawElementsInstancedBaseVertexBaseInstance",
        ),
        (&[arrays; 2], &[MultiDraw], "glMultiDrawArrays"),
        (&[elements; 2], &[MultiDraw], "glMultiDrawElements"),
        (
            &[elements, elements.base_vertex(1)],
            &[MultiDraw, BaseVertex],
            "glMultiDrawElementsBaseVertex",
        ),
        (&[arrays.instances(2); 2], &[MultiDrawIndirect], "glMultiDrawArraysIndirect"),
        (&[elements.instances(2); 2], &[MultiDrawIndirect], "glMultiDrawElementsIndirect"),
    ];
    for &(draws, needs, call) in cases {
        let made = draw_calls(|| gl.pass().multi_draw(&plot.program, &mesh, draws).unwrap());
        match needs.iter().all(|&capability| gl.supports(capability)) {
            true => assert_eq!(made, [call]),
            false => assert!(made.len() == draws.len() && made[0] != call, "{made:?}"),
        }
    }
}

#[test]
fn a_negative_base_vertex_works_as_far_as_it_can_be_emulated() {
    for gl in paths() {
        let (plot, buffer) = (Plot::of_x(&gl), VertexBuffer::new(&gl, &ramp(0..8)).unwrap());
        let mut array = VertexArray::new(&gl).unwrap();
        array.attach(&gl, Attachment::new(&buffer).offset(8)).unwrap();
        array.set_index_buffer(&gl, &IndexBuffer::new(&gl, &[3_u8, 4]).unwrap()).unwrap();
        array.set_primitive(Points);
        assert_eq!(plot.xs(&array, Draw::all().base_vertex(-2)), [3, 4]);
        if gl.supports(Capability::BaseVertex) {
            assert_eq!(plot.xs(&array, Draw::all().base_vertex(-3)), [2, 3]);
        } else {
            let mut pass = gl.pass();
            assert_refused!(
                pass.draw_with(&plot.program, &array, Draw::all().base_vertex(-3)),
                Error::Unsupported { .. }
            );
        }
    }
}

#[test]
fn the_all_ones_index_restarts_only_when_asked() {
    for gl in paths() {
        let plot = Plot::of_x(&gl);
        let mut vertices = ramp(0..256);
        vertices[255] = 50.0;
        let bytes = Mesh::indexed(&gl, &vertices, &[1_u8, 255, 2]).unwrap().with_primitive(Points);
        let mut shorts = ramp_mesh(&gl, 9, &[7, u16::MAX]);
        shorts.array_mut().set_restart(true);
        let words = ramp_mesh(&gl, 20, &[u32::MAX, 9]);
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            pass.draw_with(program, &bytes, Draw::all().restart(true)).unwrap();
            pass.draw(program, &shorts).unwrap();
            // The restart index is compared before the base is added.
            pass.draw_with(program, &words, Draw::all().restart(true).base_vertex(10)).unwrap();
            if IN_BROWSER {
                assert_refused!(pass.draw(program, &bytes), Error::RestartIndexAsVertex { .. });
            } else {
                pass.draw(program, &bytes).unwrap();
            }
            assert_refused!(
                pass.draw(program, &words),
                Error::IndexOutOfRange { index: u32::MAX, .. }
            );
        });
        let expected: &[u32] = if IN_BROWSER { &[1, 2, 7, 19] } else { &[1, 1, 2, 2, 7, 19, 50] };
        assert_eq!(xs(seen), expected);
    }
}

/// A program with a further stage, whose points a [`Plot`] can count.
fn staged(gl: &Context, stage: ShaderStage, source: &str) -> Result<Program, Error> {
    let header = glsl_header(gl);
    let vertex = format!(
        "{header}layout(location = 0) in float x; void main() {{ gl_Position = vec4(x + 0.5, 0.5, 0, 32); }}"
    );
    let control = format!(
        "{header}layout(vertices = 1) out; void main() {{
             gl_out[gl_InvocationID].gl_Position = gl_in[0].gl_Position;
             gl_TessLevelOuter[0] = 1.0; gl_TessLevelOuter[1] = 1.0; }}"
    );
    let (fragment, source) = (format!("{header}{COUNTING}"), format!("{header}{source}"));
    let builder = Program::builder(&vertex, &fragment).stage(stage, &source);
    match stage {
        ShaderStage::TessEvaluation => builder.stage(ShaderStage::TessControl, &control).build(gl),
        _ => builder.build(gl),
    }
}

#[test]
fn every_primitive_mode_reaches_the_driver() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), Mesh::new(&gl, &ramp(0..12)).unwrap());
    let modes = [
        (Points, sys::POINTS, "points", 12),
        (Lines, sys::LINES, "lines", 6),
        (LineLoop, sys::LINE_LOOP, "lines", 12),
        (LineStrip, sys::LINE_STRIP, "lines", 11),
        (Triangles, sys::TRIANGLES, "triangles", 4),
        (TriangleStrip, sys::TRIANGLE_STRIP, "triangles", 10),
        (TriangleFan, sys::TRIANGLE_FAN, "triangles", 10),
        (LinesAdjacency, sys::LINES_ADJACENCY, "lines_adjacency", 3),
        (LineStripAdjacency, sys::LINE_STRIP_ADJACENCY, "lines_adjacency", 9),
        (TrianglesAdjacency, sys::TRIANGLES_ADJACENCY, "triangles_adjacency", 2),
        (TriangleStripAdjacency, sys::TRIANGLE_STRIP_ADJACENCY, "triangles_adjacency", 4),
    ];
    for (primitive, token, input, count) in modes {
        let (draw, mut pass) = (Draw::all().primitive(primitive), gl.pass());
        let source = format!(
            "layout({input}) in; layout(points, max_vertices = 1) out;
             void main() {{ gl_Position = gl_in[0].gl_Position; EmitVertex(); }}"
        );
        match staged(&gl, ShaderStage::Geometry, &source) {
            Ok(program) => {
                assert_eq!(
                    plot.watch(|_| pass.draw_with(&program, &mesh, draw).unwrap()).len() as u32,
                    count,
                    "{primitive:?}"
                );
                let other = draw.primitive(if primitive == Points { Lines } else { Points });
                assert_refused!(
                    pass.draw_with(&program, &mesh, other),
                    Error::PrimitiveMismatch { .. }
                );
            }
            Err(error) => assert!(
                matches!(error, Error::Unsupported { capability: Capability::GeometryShaders, .. }),
                "{error}"
            ),
        }
        match recorder::record(|| pass.draw_with(&plot.program, &mesh, draw)) {
            (Ok(()), calls) => assert_eq!(calls.last().unwrap().arguments, [token.into(), 0, 12]),
            (Err(error), _) => {
                assert!(input.ends_with("adjacency") && matches!(error, Error::Unsupported { .. }))
            }
        }
    }
}

#[test]
fn patches_carry_their_size_and_need_tessellation() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), Mesh::new(&gl, &ramp(0..12)).unwrap());
    let (patches, mut pass) = (|size| Draw::all().primitive(Patches(size)), gl.pass());
    let source =
        "layout(isolines, point_mode) in; void main() { gl_Position = gl_in[0].gl_Position; }";
    let program = staged(&gl, ShaderStage::TessEvaluation, source);
    if !gl.supports(Capability::Tessellation) {
        assert_says!(program.unwrap_err(), "OpenGL 4.0");
        assert_refused!(
            pass.draw_with(&plot.program, &mesh, patches(3)),
            Error::Unsupported { .. }
        );
        return;
    }
    let program = program.unwrap();
    // Each patch gives the two ends of a line.
    for size in [4, 2, 3] {
        assert_eq!(
            plot.watch(|_| pass.draw_with(&program, &mesh, patches(size)).unwrap()).len() as u32,
            2 * 12 / size
        );
    }
    assert_refused!(pass.draw(&program, &mesh), Error::PrimitiveMismatch { .. });
    assert_refused!(
        pass.draw_with(&plot.program, &mesh, patches(3)),
        Error::PrimitiveMismatch { .. }
    );
    for size in [0, gl.limits().max_patch_vertices + 1] {
        assert_refused!(pass.draw_with(&program, &mesh, patches(size)), Error::OutOfLimits { .. });
    }
}

#[test]
fn nothing_to_draw_is_no_error_and_no_call() {
    let gl = Rig::new();
    let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 3, &[0_u8, 1]));
    let (empty, no_indices) = (Mesh::<f32>::new(&gl, &[]).unwrap(), ramp_mesh::<u16>(&gl, 0, &[]));
    let made = draw_calls(|| {
        let mut pass = gl.pass();
        pass.draw(&plot.program, &empty).unwrap();
        pass.draw(&plot.program, &no_indices).unwrap();
        pass.draw_with(&plot.program, &mesh, Draw::all().instances(0)).unwrap();
        pass.multi_draw(&plot.program, &mesh, &[]).unwrap();
    });
    assert_eq!(made, [""; 0]);
}

#[test]
fn no_divisor_or_enabled_array_leaks_into_the_next_mesh() {
    for gl in backends() {
        let (plot, ys) = (Plot::of_xy(&gl), VertexBuffer::new(&gl, &ramp(10..12)).unwrap());
        let mut instanced = ramp_mesh(&gl, 1, &[0_u8]).with_instances(&gl, &ys).unwrap();
        for _ in 0..3 {
            instanced
                .array_mut()
                .attach(&gl, &VertexBuffer::new(&gl, &ramp(0..1)).unwrap())
                .unwrap();
        }
        let mut plain = Mesh::new(&gl, &ramp(5..7)).unwrap().with_primitive(Points);
        plain.array_mut().attach(&gl, &ys).unwrap();
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            pass.draw(program, &instanced).unwrap();
            pass.draw(program, &plain).unwrap();
            let mut enabled = 1;
            unsafe {
                gl.raw().GetVertexAttribiv(4, sys::VERTEX_ATTRIB_ARRAY_ENABLED, &mut enabled)
            };
            assert_eq!(enabled, 0);
        });
        assert_eq!(seen, [(0, 10), (0, 11), (5, 10), (6, 11)]);
    }
}

#[test]
fn commands_and_indices_that_the_gpu_holds_are_drawn_through_unsafe_calls() {
    for gl in paths() {
        let (plot, mesh) = (Plot::of_x(&gl), ramp_mesh(&gl, 9, &[0_u16, 1, 2]));
        let seen = plot.watch(|program| {
            unsafe { gl.pass().draw_unchecked(program, &mesh, Draw::elements(1..3)) }.unwrap()
        });
        assert_eq!(xs(seen), [1, 2]);

        let unindexed = Mesh::new(&gl, &ramp(20..30)).unwrap().with_primitive(Points);
        let for_elements =
            VertexBuffer::new(&gl, &[3_u32, 9, 0, 0, 0, 1, 2, 2, 0, 0, 2, 1, 0, 5, 0]).unwrap();
        let for_arrays = VertexBuffer::new(&gl, &[1_u32, 1, 0, 0, 2, 1, 3, 0]).unwrap();
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            let drawn = unsafe {
                pass.draw_indirect(program, &mesh, for_elements.gl_name(), 1..3)
                    .and(pass.draw_indirect(program, &unindexed, for_arrays.gl_name(), 0..2))
            };
            assert_eq!(drawn.is_ok(), gl.supports(Capability::DrawIndirect));
        });
        let expected: &[u32] =
            if gl.supports(Capability::DrawIndirect) { &[2, 2, 5, 6, 20, 23, 24] } else { &[] };
        assert_eq!(xs(seen), expected);
    }
}

#[test]
fn draws_that_follow_a_whole_one_are_as_right_and_as_checked() {
    for gl in paths() {
        let (plot, ys) = (Plot::of_xy(&gl), VertexBuffer::new(&gl, &ramp(10..12)).unwrap());
        let indexed = ramp_mesh(&gl, 9, &[7_u16, 8]).with_instances(&gl, &ys).unwrap();
        let plain = Mesh::new(&gl, &ramp(1..3))
            .unwrap()
            .with_primitive(Points)
            .with_instances(&gl, &ys)
            .unwrap();
        for (mesh, range, x) in
            [(&indexed, Draw::elements as fn(_) -> _, 7), (&plain, Draw::arrays, 1)]
        {
            let mut pass = gl.pass();
            let mut seen =
                |draw| plot.watch(|program| pass.draw_with(program, mesh, draw).unwrap());
            for _ in 0..2 {
                assert_eq!(seen(Draw::all()), [(x, 10), (x, 11), (x + 1, 10), (x + 1, 11)]);
                assert_eq!(seen(Draw::all().instances(1)), [(x, 10), (x + 1, 10)]);
                assert_eq!(seen(range(1..2)), [(x + 1, 10)]);
                assert_eq!(seen(range(0..1).base_instance(1)), [(x, 11)]);
                assert_eq!(seen(range(0..1).instances(2)), [(x, 10), (x, 11)]);
            }
            refused(|| pass.draw_with(&plot.program, mesh, range(1..3)));
            refused(|| pass.draw_with(&plot.program, mesh, range(0..1).instances(3)));
        }
    }
}
