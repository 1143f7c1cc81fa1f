//! Meshes that were prepared on the CPU, and the encodings that a shader undoes.

use glattrib::*;

use crate::{observe::*, rig::*};

#[test]
fn prepared_data_draws_what_its_slices_draw() {
    fn check<I: IndexValue>(gl: &Rig, indices: &[I]) {
        let plot = Plot::of_x(gl);
        let data = MeshData::indexed(&ramp(0..6), indices).unwrap();
        let mesh = Mesh::from_data(gl, &data.with_primitive(Primitive::Points)).unwrap();
        assert_eq!(plot.xs(&mesh, Draw::all()), [1, 3, 3, 5]);
        assert_eq!(plot.xs(&mesh, Draw::elements(1..3).base_vertex(2)), [3, 5]);
        let mut pass = gl.pass();
        assert_refused!(
            pass.draw_with(&plot.program, &mesh, Draw::all().base_vertex(1)),
            Error::IndexOutOfRange { .. }
        );
        assert!(mesh.indices::<I>().unwrap().read(gl, ..).unwrap() == indices);

        // It is a mesh like any other from here on.
        mesh.vertices().resize(gl, 5).unwrap();
        assert_refused!(pass.draw(&plot.program, &mesh), Error::IndexOutOfRange { .. });
    }
    for gl in paths() {
        check(&gl, &[5_u8, 1, 3, 3]);
        check(&gl, &[5_u16, 1, 3, 3]);
        check(&gl, &[5_u32, 1, 3, 3]);
    }
}

#[test]
fn prepared_data_brings_its_restart_and_may_be_empty() {
    for gl in paths() {
        let plot = Plot::of_x(&gl);
        let points =
            |count| MeshData::new(&ramp(0..count)).unwrap().with_primitive(Primitive::Points);
        let restarting = points(3).with_restarting_indices([2, u32::MAX, 0]).unwrap();
        let mesh = Mesh::from_data(&gl, &restarting.narrow_indices::<u16>().unwrap()).unwrap();
        assert_eq!(plot.xs(&mesh, Draw::all()), [0, 2]);

        assert_eq!(plot.xs(&Mesh::from_data(&gl, &points(2)).unwrap(), Draw::all()), [0, 1]);
        assert_eq!(plot.xs(&Mesh::from_data(&gl, &points(0)).unwrap(), Draw::all()), [0; 0]);
        let no_indices = points(2).with_indices([0_u16; 0]).unwrap();
        assert_eq!(plot.xs(&Mesh::from_data(&gl, &no_indices).unwrap(), Draw::all()), [0; 0]);
    }
}

#[test]
fn a_run_time_layout_feeds_the_inputs_of_its_names() {
    let fields = [Field::of::<[Unorm8; 2]>("shade", 4), Field::of::<f32>("x", 0)];
    let layout = Layout::new("File", 8, fields).unwrap();
    let bytes = [&2.0_f32.to_ne_bytes()[..], &[255, 0, 9, 9], &3.0_f32.to_ne_bytes(), &[0, 255]];
    let data = MeshData::from_bytes(&layout, bytes.concat()).unwrap();
    for gl in backends() {
        let echo = Echo::new(&gl, layout.as_ref(), "in float x; in vec2 shade;", &["x, shade, 0"]);
        let mesh = Mesh::from_data(&gl, &data).unwrap();
        assert_eq!(mesh.array().vertex_count(), Some(2));
        assert_eq!(echo.read(&gl, &mesh, 2), [[2.0, 1.0, 0.0, 0.0], [3.0, 0.0, 1.0, 0.0]]);
    }
}

#[test]
fn the_glsl_decodes_octahedral_directions() {
    #[derive(Clone, Copy, Vertex)]
    struct Frame<N, T> {
        normal: N,
        tangent: T,
    }

    fn check<T: Attribute>(gl: &Rig, tolerance: f32) {
        let mut rng = fastrand::Rng::with_seed(24);
        let mut frame = |_| {
            let normal = [(); 3].map(|()| rng.f32() - 0.5);
            let length = normal.iter().map(|c| c * c).sum::<f32>().sqrt();
            let [x, y, z] = normal.map(|c| c / length);
            Frame { normal: [x, y, z], tangent: [y, z, x, if rng.bool() { 1.0_f32 } else { -1.0 }] }
        };
        let frames: Vec<_> = (0..500).map(&mut frame).collect();
        let fit = Fit::new().octahedral_normal("normal").octahedral_tangent("tangent");
        let (data, _) = MeshData::new(&frames).unwrap().convert::<Frame<T, T>>(&fit).unwrap();

        let inputs = format!("{}in vec2 normal; in vec2 tangent;", pack::OCTAHEDRAL_GLSL);
        let outputs = ["decode_normal(normal), 0", "decode_tangent(tangent)"];
        let echo = Echo::new(gl, data.layout().as_ref(), &inputs, &outputs);
        let read = echo.read(gl, &Mesh::from_data(gl, &data).unwrap(), 500);
        for (frame, read) in frames.iter().zip(read.chunks(2)) {
            let pairs = frame.normal.iter().zip(read[0]).chain(frame.tangent.iter().zip(read[1]));
            for (expected, seen) in pairs {
                assert!((expected - seen).abs() < tolerance, "{:?}: {read:?}", frame.tangent);
            }
        }
    }
    // The sines of the stated angles, and as much again for the older rule of signed types.
    let gl = Rig::new();
    check::<[Snorm8; 2]>(&gl, 2.0 * 0.0257);
    check::<[Snorm16; 2]>(&gl, 2.0 * 0.0001);
}

#[test]
fn a_range_of_prepared_restarts_alone_never_reaches_the_driver() {
    const RESTART: u16 = u16::MAX;
    let data = MeshData::new(&ramp(1..4)).unwrap().with_primitive(Primitive::Points);
    let data = data.with_restarting_indices([0, RESTART, RESTART, 2]).unwrap();
    for gl in native_and_bare() {
        let plot = Plot::of_x(&gl);
        let mesh = Mesh::from_data(&gl, &data).unwrap();
        let mut stream = Stream::new(&gl).unwrap();
        stream.set_primitive(Primitive::Points);
        stream.set_restart(true);
        let batch = stream.push_data(&gl, &data).unwrap();
        let mut pool = MeshPool::new(&gl).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        pool.array_mut().set_restart(true);
        let pooled = pool.insert_data(&gl, &data).unwrap();

        let draw_each_way = |program: &Program, range: std::ops::Range<u32>| {
            let mut pass = gl.pass();
            let draw = Draw::elements(range.clone());
            pass.draw_with(program, &mesh, draw).unwrap();
            stream.draw_with(&mut pass, program, batch, draw).unwrap();
            pass.draw_with(program, pool.array(), draw).unwrap();
            pool.draw_parts(&mut pass, program, &[pooled.part(range)]).unwrap();
        };
        assert_eq!(draw_calls(|| draw_each_way(&plot.program, 1..3)), [""; 0]);
        assert_eq!(xs(plot.watch(|program| draw_each_way(program, 1..4))), [3; 4]);
    }
}
