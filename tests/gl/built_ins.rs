//! `gl_VertexID`, `gl_DrawID` and `gl_PrimitiveID`, on each route that a draw can take.

use glattrib::*;

use crate::{observe::*, rig::*};

/// It plots `x` against a built-in. The result is `None` if the driver has no such built-in.
fn plotter(gl: &Context, header: &str, built_in: &str) -> Option<Program> {
    let vertex = format!(
        "{header}
         layout(location = 0) in float x;
         void main() {{
             gl_Position = vec4((vec2(x, {built_in}) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
             gl_PointSize = 1.0;
         }}"
    );
    match Program::new(gl, &[], &vertex, COUNTING) {
        Err(Error::Compile { .. }) if !header.is_empty() => None,
        program => Some(program.unwrap()),
    }
}

#[test]
fn a_batch_counts_its_vertices_from_zero_in_every_frame() {
    for gl in paths() {
        let (plot, program) = (Plot::of_x(&gl), plotter(&gl, "", "gl_VertexID").unwrap());
        let mut stream = Stream::<f32>::new(&gl).unwrap();
        stream.set_primitive(Primitive::Points);
        let mut fixed = Stream::<f32>::new(&gl).unwrap();
        fixed.set_primitive(Primitive::Points);
        fixed.set_fixed_indices(&gl, &IndexBuffer::new(&gl, &[2_u8, 0]).unwrap()).unwrap();
        for _ in 0..4 {
            let _ = (stream.push(&gl, &[0.0; 5]).unwrap(), fixed.push(&gl, &[0.0; 5]).unwrap());
            let plain = stream.push(&gl, &ramp(10..13)).unwrap();
            let indexed = stream.push_indexed(&gl, &ramp(20..23), &[2, 1]).unwrap();
            let quads = fixed.push(&gl, &ramp(30..33)).unwrap();
            let seen = plot.watch(|_| {
                let pass = &mut gl.pass();
                stream.draw_with(pass, &program, plain, Draw::arrays(1..3)).unwrap();
                stream.draw(pass, &program, indexed).unwrap();
                fixed.draw_with(pass, &program, quads, Draw::elements(0..2)).unwrap();
            });
            assert_eq!(seen, [(11, 1), (12, 2), (21, 1), (22, 2), (30, 0), (32, 2)]);
            stream.next_frame(&gl).and(fixed.next_frame(&gl)).unwrap();
        }
    }
}

#[test]
fn each_mesh_of_a_list_counts_its_primitives_from_zero() {
    let vertex = format!(
        "layout(location = 0) in float x;
         void main() {{
             gl_Position = vec4((vec2(x, 0) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
             gl_PointSize = 1.0;
         }}"
    );
    // The plot counts a point once more than its number.
    let fragment =
        "out vec4 pixel; void main() { pixel = vec4(float(gl_PrimitiveID + 1) / 255.0); }";
    for gl in paths() {
        let program = match Program::new(&gl, &[], &vertex, fragment) {
            Err(Error::Compile { .. }) if gl.info().api != Api::Gl => continue,
            program => program.unwrap(),
        };
        let plot = Plot::of_x(&gl);
        let renderer = &gl.info().renderer;
        if renderer.contains("softpipe") {
            // It draws no point at all with such a shader.
            let alone = Mesh::new(&gl, &[1.0_f32]).unwrap().with_primitive(Primitive::Points);
            assert_eq!(plot.watch(|_| gl.pass().draw(&program, &alone).unwrap()), []);
            continue;
        }
        // Zink makes a multi-draw of any loop of draws.
        if renderer.contains("zink") && !gl.supports(Capability::MultiDrawIndirect) {
            continue;
        }
        let indexed = MeshPool::<f32>::new(&gl).unwrap();
        let unindexed = MeshPool::<f32>::new(&gl).unwrap().without_indices(&gl).unwrap();
        for (mut pool, indices) in [(indexed, &[0, 1][..]), (unindexed, &[])] {
            pool.array_mut().set_primitive(Primitive::Points);
            let meshes = [0.0, 2.0, 4.0].map(|x| pool.insert(&gl, &[x, x + 1.0], indices).unwrap());
            let seen = plot.watch(|_| pool.draw(&mut gl.pass(), &program, &meshes).unwrap());
            assert_eq!(xs(seen), [0, 1, 1, 2, 3, 3, 4, 5, 5]);
        }
    }
}

#[test]
fn draw_id_is_the_place_in_the_list_or_the_list_is_refused() {
    let (header, name) = match IN_BROWSER {
        true => ("#extension GL_ANGLE_multi_draw : require", "gl_DrawID"),
        false => ("#extension GL_ARB_shader_draw_parameters : require", "gl_DrawIDARB"),
    };
    let mut rigs = paths();
    rigs.push(rigs[0].sibling(Options::new().without(Capability::MultiDrawIndirect)));
    for gl in rigs {
        let Some(program) = plotter(&gl, header, name) else {
            assert!(gl.info().api == Api::Gles || gl.info().version < (4, 5));
            continue;
        };
        let has_all = gl.supports(Capability::MultiDraw)
            && gl.supports(Capability::MultiDrawIndirect)
            && gl.supports(Capability::BaseInstance);
        let check = |expected: &[(u32, u32)], draw: &dyn Fn(&mut Pass) -> Result<(), Error>| {
            let mut result = Ok(());
            let seen = Plot::of_x(&gl).watch(|_| result = draw(&mut gl.pass()));
            match result {
                Ok(()) => assert_eq!(seen, expected),
                Err(error) => {
                    assert!(!has_all && seen.is_empty(), "{error}");
                    assert_says!(error, "`gl_DrawID`");
                }
            }
        };
        for restart in [false, true] {
            let mut pool = MeshPool::<f32>::new(&gl).unwrap();
            pool.array_mut().set_primitive(Primitive::Points);
            pool.array_mut().set_restart(restart);
            let [a, c] = [1.0, 3.0].map(|x| pool.insert(&gl, &[x], &[0]).unwrap());
            let empty = pool.insert(&gl, &[], &[]).unwrap();
            check(&[(1, 0), (3, 1)], &|pass| pool.draw(pass, &program, &[a, c]));
            check(&[(1, 0), (3, 2)], &|pass| pool.draw(pass, &program, &[a, empty, c]));
            check(&[(1, 1), (3, 3)], &|pass| {
                pool.draw(pass, &program, &[empty, a, empty, c, empty])
            });
            check(&[(3, 1)], &|pass| pool.draw(pass, &program, &[empty, c]));
            let list = [(a, 0..1), (a, 0..0), (c, 0..2)];
            check(&[(1, 0), (3, 2), (3, 2)], &|pass| pool.draw_instanced(pass, &program, &list));

            let mut scene = Scene::<f32>::new(&gl).unwrap();
            scene.add(a, 0.0).unwrap();
            scene.add(c, 0.0).unwrap();
            scene.upload(&gl, &pool).unwrap();
            check(&[(1, 0), (3, 1)], &|pass| scene.draw(pass, &program, &pool));
            let zeros = VertexBuffer::zeroed(&gl, scene.slot_count()).unwrap();
            if scene.choose_from(&mut gl.pass(), &pool, &zeros).is_ok() {
                check(&[(1, 0), (3, 1)], &|pass| scene.draw_chosen(pass, &program, &pool));
            }
        }
        let mesh = ramp_mesh(&gl, 9, &[4_u8]);
        let ranges = [0..0, 5..6, 3..3, 7..8].map(Draw::arrays);
        check(&[(5, 1), (7, 3)], &|pass| pass.multi_draw(&program, &mesh, &ranges));
        let mixed = [Draw::arrays(0..1), Draw::all()];
        let mut pass = gl.pass();
        assert_refused!(pass.multi_draw(&program, &mesh, &mixed), Error::DrawIdUnavailable { .. });
    }
}
