//! Formats that drivers convert on the CPU, beside other attributes and other draws.

use glattrib::*;

use crate::{observe::*, rig::*};

const INPUTS: &str = "layout(location = 0) in vec2 a; layout(location = 1) in vec2 b;";
const NUMBERS: usize = 4096;

/// Two components of each such type that the context has, and the bytes of the numbers from 0 on.
fn wide_formats(gl: &Context) -> Vec<(AnyFormat, Vec<u8>)> {
    fn of<T: bytemuck::Pod>(number: impl Fn(i32) -> T) -> (AnyFormat, Vec<u8>)
    where
        [T; 2]: Attribute,
    {
        let numbers: Vec<T> = (0..NUMBERS as i32).map(number).collect();
        (Field::of::<[T; 2]>("", 0).format(), bytemuck::cast_slice(&numbers).to_vec())
    }
    let mut formats = vec![of(Scaled::<i32>), of(|number| Scaled(number as u32))];
    if gl.supports(Capability::FixedFormats) {
        formats.push(of(|number| Fixed(number << 16)));
    }
    if gl.supports(Capability::NarrowedFormats) {
        formats.push((VertexFormat::<Float>::f64(Size::Two).erase(), of(f64::from).1));
    }
    formats
}

/// A buffer that the GPU has filled, of which a driver has no copy on the CPU.
fn on_gpu(gl: &Context, bytes: &[u8]) -> VertexBuffer<u8> {
    let source = VertexBuffer::new(gl, bytes).unwrap();
    let buffer = VertexBuffer::zeroed(gl, bytes.len()).unwrap();
    buffer.copy_from(gl, 0, &source, 0..bytes.len()).unwrap();
    buffer
}

/// An array with an attribute for each format and offset.
fn reading(
    gl: &Context,
    buffer: &VertexBuffer<u8>,
    stride: usize,
    attribs: &[(AnyFormat, usize)],
) -> VertexArray {
    let mut array = VertexArray::new(gl).unwrap();
    for (location, &(format, offset)) in (0..).zip(attribs) {
        let index = gl.attrib_index(location).unwrap();
        array.set_pointer(gl, index, format, buffer, Stride::Bytes(stride), offset).unwrap();
        array.enable(gl, index).unwrap();
    }
    array
}

/// What the third vertex reads, rounded, since llvmpipe's fixed point is a little off.
fn third(gl: &Context, echo: &Echo, array: &VertexArray) -> [f32; 4] {
    echo.read(gl, array, 3)[2].map(f32::round)
}

#[test]
fn a_converted_attribute_may_lie_far_from_the_others_in_its_buffer() {
    for gl in native_and_bare() {
        let both = Echo::new(&gl, &[], INPUTS, &["a, b"]);
        for (format, bytes) in wide_formats(&gl) {
            let pair = format.bytes();
            let buffer = on_gpu(&gl, &bytes);
            let array = reading(&gl, &buffer, pair, &[(format, 0), (format, 50 * pair)]);
            assert_eq!(third(&gl, &both, &array), [4.0, 5.0, 104.0, 105.0], "{format}");
        }
    }
}

#[test]
fn a_converted_attribute_may_end_beyond_its_stride() {
    for gl in backends() {
        let first = Echo::new(&gl, &[], INPUTS, &["a, 0, 0"]);
        for (format, bytes) in wide_formats(&gl) {
            let pair = format.bytes();
            let buffer = on_gpu(&gl, &bytes);
            let mut array = reading(&gl, &buffer, pair, &[(format, 0)]);
            array.set_format(&gl, gl.attrib_index(0).unwrap(), format, 70 * pair).unwrap();
            assert_eq!(third(&gl, &first, &array), [144.0, 145.0, 0.0, 0.0], "{format}");
        }
    }
}

/// As in a shadow pass, which reads the positions, before a pass that reads the rest too.
#[test]
fn a_draw_that_reads_only_converted_attributes_does_not_spoil_the_next() {
    let bytes_format = Field::of::<[Scaled<u8>; 2]>("", 0).format();
    for gl in native_and_bare() {
        let first = Echo::new(&gl, &[], INPUTS, &["a, 0, 0"]);
        let both = Echo::new(&gl, &[], INPUTS, &["a, b"]);
        for (format, mut bytes) in wide_formats(&gl) {
            let stride = 2 * format.bytes();
            bytes[2 * stride + format.bytes()..][..2].copy_from_slice(&[77, 78]);
            let buffer = on_gpu(&gl, &bytes);
            let attribs = [(format, 0), (bytes_format, format.bytes())];
            let array = reading(&gl, &buffer, stride, &attribs);
            for _ in 0..2 {
                assert_eq!(third(&gl, &first, &array), [8.0, 9.0, 0.0, 0.0], "{format}");
                assert_eq!(third(&gl, &both, &array), [8.0, 9.0, 77.0, 78.0], "{format}");
            }
        }
    }
}

#[derive(Clone, Copy, Vertex, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Seen {
    number: f32,
    id: f32,
}

#[test]
fn more_converted_instances_than_vertices_are_read_or_refused_even_without_indirect_draws() {
    let native = Rig::new();
    for gl in [&native.sibling(Options::new().without(Capability::DrawIndirect)), &native] {
        let numbers = VertexBuffer::new(gl, &[10, 11, 12, 13, 14].map(Scaled::<i32>)).unwrap();
        let seen = VertexBuffer::<Seen>::zeroed(gl, 10).unwrap();
        for (divisor, reads_id) in [(1, false), (1, true), (2, false), (2, true)] {
            let id = if reads_id { "gl_InstanceID" } else { "0" };
            let vertex = format!(
                "layout(location = 0) in float x; out float seen_number, seen_id;
                 void main() {{ seen_number = x; seen_id = float({id}); }}"
            );
            let builder = ProgramBuilder::without_fragment(&vertex);
            let program = builder.capture(&Seen::layout(), "seen_").build(gl).unwrap();
            let mut array = VertexArray::new(gl).unwrap();
            array.attach(gl, Attachment::new(&numbers).divisor(divisor)).unwrap();

            match gl.pass().capture_with(&program, &array, &seen, points(2).instances(5)) {
                Ok(_) => {}
                Err(error) if reads_id => {
                    assert_says!(error, "mesa-clamped-conversion");
                    continue;
                }
                Err(error) => panic!("{error}"),
            }
            for (place, seen) in (0_u32..).zip(seen.read(gl, ..).unwrap()) {
                let instance = place / 2;
                assert_eq!(seen.number, (10 + instance / divisor) as f32);
                assert_eq!(seen.id, if reads_id { instance as f32 } else { 0.0 });
            }
        }
    }
}

#[test]
fn converted_vertices_that_lie_far_apart_keep_their_numbers() {
    for gl in native_and_bare() {
        let vertex = format!(
            "layout(location = 0) in float x;
             void main() {{
                 vec2 pixel = vec2(x, gl_VertexID / 100);
                 gl_Position = vec4((pixel + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0.0, 1.0);
                 gl_PointSize = 1.0;
             }}"
        );
        let by_number = Program::new(&gl, &[], &vertex, COUNTING).unwrap();
        let plot = Plot::of_x(&gl);
        let vertices: Vec<_> = (0..1000).map(|number| Scaled::<i32>(number / 50)).collect();
        let mesh = Mesh::indexed(&gl, &vertices, &[0_u16, 500, 900]).unwrap();
        let mesh = mesh.with_primitive(Primitive::Points);
        let mut pool = MeshPool::new(&gl).unwrap();
        pool.array_mut().set_primitive(Primitive::Points);
        let pooled = pool.insert(&gl, &vertices, &[0_u16, 500, 900]).unwrap();
        // All ones is a vertex here, and so restart has to be off again.
        let last =
            Mesh::indexed(&gl, &vertices, &[if IN_BROWSER { 254 } else { u8::MAX }]).unwrap();
        let last = last.with_primitive(Primitive::Points);

        let seen = plot.watch(|_| {
            let mut pass = gl.pass();
            pass.draw(&by_number, &mesh).unwrap();
            pass.draw(&by_number, &last).unwrap();
        });
        assert_eq!(seen, [(0, 0), (5, 2), (10, 5), (18, 9)]);
        let seen = plot.watch(|_| pool.draw(&mut gl.pass(), &by_number, &[pooled]).unwrap());
        assert_eq!(seen, [(0, 0), (10, 5), (18, 9)]);

        let mut stream = Stream::new(&gl).unwrap();
        stream.set_primitive(Primitive::Points);
        let batch = stream.push_indexed(&gl, &vertices, &[0_u16, 500, 900]).unwrap();
        let seen = plot.watch(|_| stream.draw(&mut gl.pass(), &by_number, batch).unwrap());
        assert_eq!(seen, [(0, 0), (10, 5), (18, 9)]);

        mesh.indices::<u16>().unwrap().rescan(&gl).unwrap();
        for _ in 0..2 {
            let seen = plot.watch(|_| gl.pass().draw(&by_number, &mesh).unwrap());
            assert_eq!(seen, [(0, 0), (10, 5), (18, 9)]);
        }
    }
}

#[test]
fn a_program_without_inputs_draws_right_after_a_converted_draw() {
    for gl in native_and_bare() {
        let plot = Plot::of_x(&gl);
        let vertex = "void main() { gl_Position = vec4(0.5, 0.5, 0.0, 1.0); gl_PointSize = 1.0; }";
        let no_inputs = Program::new(&gl, &[], vertex, COUNTING).unwrap();
        let converted = Mesh::new(&gl, &[Scaled(1_i32)]).unwrap();
        let seen = plot.watch(|program| {
            let mut pass = gl.pass();
            pass.draw_with(program, &converted, points(1)).unwrap();
            pass.draw_with(&no_inputs, &converted, points(1)).unwrap();
        });
        assert_eq!(seen.len(), 2);
    }
}

#[test]
fn the_same_bytes_can_be_read_converted_and_as_they_are_in_turns() {
    let bytes_format = Field::of::<[Scaled<u8>; 2]>("", 0).format();
    for gl in native_and_bare() {
        let first = Echo::new(&gl, &[], INPUTS, &["a, 0, 0"]);
        let no_inputs = Echo::new(&gl, &[], "", &["1"]);
        for (format, mut bytes) in wide_formats(&gl) {
            let pair = format.bytes();
            bytes[2 * pair..][..2].copy_from_slice(&[77, 78]);
            let buffer = on_gpu(&gl, &bytes);
            let converted = reading(&gl, &buffer, pair, &[(format, 0)]);
            let plain = reading(&gl, &buffer, pair, &[(bytes_format, 0)]);
            let expected = [77.0, 78.0, 0.0, 0.0];

            // Within one pass, across two, and with a draw in between that reads nothing.
            let mut pass = gl.pass();
            for _ in 0..2 {
                first.read_in(&mut pass, &converted, points(3), 3).unwrap();
                let read = first.read_in(&mut pass, &plain, points(3), 3).unwrap();
                assert_eq!(read[2], expected, "{format}");
            }
            drop(pass);
            first.read(&gl, &converted, 3);
            assert_eq!(third(&gl, &first, &plain), expected, "{format}");
            first.read(&gl, &converted, 3);
            no_inputs.read(&gl, &plain, 3);
            assert_eq!(third(&gl, &first, &plain), expected, "{format}");
        }
    }
}
