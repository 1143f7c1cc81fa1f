//! Faults that other projects report of drivers that cannot run here, each imitated over a real one.

use std::{cell::Cell, ffi::c_void};

use glattrib::{sys::*, *};

use crate::{imitation::*, observe::*};

const ADRENO: Strings =
    Strings { vendor: "Qualcomm", renderer: "Adreno (TM) 306", after_version: " V@140.0 AU@" };

#[test]
fn mali_valhall_gets_no_base_vertex() {
    let strings =
        Strings { vendor: "ARM", renderer: "Mali-G78", after_version: " v1.r32p1-00pxl0" };
    let mali = Imitation::new(&strings, &[("glDrawElementsBaseVertex", no_base_vertex as _)]);
    let can_show = mali.rig.supports(Capability::BaseVertex);
    mali.assert_mended_by(Workaround::MaliValhallBrokenBases, can_show);
    assert!(!mali.context().supports(Capability::BaseInstance));
}

#[test]
fn intel_on_windows_gets_no_indirect_draw() {
    extern "system" fn dropped(_: u32, _: u32, _: *const c_void, _: i32, _: i32) {}

    let strings = Strings {
        vendor: "Intel",
        renderer: "Intel(R) UHD Graphics 630",
        after_version: ".0 - Build 31.0.101.2115",
    };
    let intel = Imitation::new(&strings, &[("glMultiDrawElementsIndirect", dropped as _)]);
    let can_show = intel.rig.supports(Capability::MultiDrawIndirect);
    intel.assert_mended_by(Workaround::IntelWindowsBrokenIndirect, can_show);

    // What the GPU chooses can only be drawn indirectly.
    let gl = intel.context();
    let pool = MeshPool::<f32>::new(&gl).unwrap();
    let mut scene = Scene::<f32>::new(&gl).unwrap();
    scene.upload(&gl, &pool).unwrap();
    let choices = VertexBuffer::zeroed(&gl, 0).unwrap();
    let mut pass = gl.pass();
    let refusal =
        assert_refused!(scene.choose_from(&mut pass, &pool, &choices), Error::Unsupported { .. });
    assert_says!(refusal, "intel-windows-broken-indirect", "FrameScene");
    assert!(!gl.supports(Capability::ComputeShaders));
}

#[test]
fn intel_on_macos_gets_no_first_vertex_with_a_divisor() {
    /// Reading other instances could overrun the real driver, so such a draw is dropped.
    extern "system" fn spoilt(mode: u32, first: i32, count: i32, instances: i32) {
        let mut divisor = 0;
        unsafe { real().GetVertexAttribiv(1, VERTEX_ATTRIB_ARRAY_DIVISOR, &mut divisor) };
        if first == 0 || divisor == 0 {
            unsafe { real().DrawArraysInstanced(mode, first, count, instances) }
        }
    }

    let strings = Strings {
        vendor: "Intel Inc.",
        renderer: "Intel(R) Iris(TM) Plus Graphics 655",
        after_version: " INTEL-20.6.4",
    };
    let mut intel = Imitation::new(&strings, &[("glDrawArraysInstanced", spoilt as _)]);
    intel.options = Options::new().backend(Backend::Pointer).without(Capability::BaseInstance);
    intel.assert_mended_by(Workaround::IntelMacosFirstVertex, true);
}

#[test]
fn adreno_gets_a_first_vertex_only_if_the_shader_could_miss_it() {
    extern "system" fn from_zero_only(mode: u32, first: i32, count: i32) {
        if first == 0 {
            unsafe { real().DrawArrays(mode, first, count) }
        }
    }

    let adreno = Imitation::new(&ADRENO, &[("glDrawArrays", from_zero_only as _)]);
    adreno.assert_mended_by(Workaround::AdrenoFirstVertex, true);
    drop(adreno);

    let adreno = Imitation::new(&ADRENO, &[]);
    let gl = adreno.context();
    let echo = Echo::new(&gl, &[], "layout(location = 0) in float x;", &["x, gl_VertexID, 0, 0"]);
    let draw = Draw::arrays(2..3).primitive(Primitive::Points);
    let read = echo.read_in(&mut gl.pass(), &Mesh::new(&gl, &ramp(5..8)).unwrap(), draw, 1);
    assert_eq!(read.unwrap(), [[7.0, 2.0, 0.0, 0.0]]);
}

#[test]
fn an_old_adreno_gets_no_mapped_write() {
    thread_local! {
        static WAS_MAPPED: Cell<bool> = const { Cell::new(false) };
    }
    extern "system" fn map(target: u32, offset: isize, bytes: isize, access: u32) -> *mut c_void {
        WAS_MAPPED.set(WAS_MAPPED.get() || access & MAP_WRITE_BIT != 0);
        unsafe { real().MapBufferRange(target, offset, bytes, access) }
    }
    extern "system" fn draw(mode: u32, first: i32, count: i32) {
        if !WAS_MAPPED.get() {
            unsafe { real().DrawArrays(mode, first, count) }
        }
    }

    let faults = [("glMapBufferRange", map as _), ("glDrawArrays", draw as _)];
    let mut adreno = Imitation::new(&ADRENO, &faults);
    adreno.options = Options::new().backend(Backend::Pointer).without(Capability::BufferStorage);
    // Only a persistent mapping could show the fault, and that driver has none.
    adreno.assert_mended_by(Workaround::AdrenoBrokenMapping, false);

    let gl = adreno.context();
    let buffer = VertexBuffer::new(&gl, &[1.0_f32, 2.0]).unwrap();
    let (read, made) = recorder::record(|| buffer.read(&gl, ..).unwrap());
    assert_eq!(read, [1.0, 2.0]);
    if let Some(map) = made.iter().position(|call| call.name == "glMapBufferRange") {
        let bound = made[..map].iter().rfind(|call| call.name == "glBindBuffer").unwrap();
        assert_ne!(bound.arguments[1], buffer.gl_name().into(), "the buffer itself was mapped");
    }
}

/// The pixels that the instances of one point light. Its `x` is 3, and `ys` gives its `y`.
fn plot_instances(
    driver: &Imitation,
    gl: &Context,
    ys: Attachment,
    instances: u32,
) -> Result<Vec<(u32, u32)>, Error> {
    let vertex = "layout(location = 0) in float x; layout(location = 1) in float y;
        void main() { gl_Position = vec4((vec2(x, y) + 0.5) / 32.0 - 1.0, 0, 1); gl_PointSize = 1.0; }";
    let program = Program::new(gl, &[], vertex, COUNTING)?;
    let mut mesh = Mesh::new(gl, &[3.0_f32])?;
    mesh.array_mut().attach(gl, ys)?;
    let mut outcome = Ok(());
    let mut lit = Plot::of_xy(&driver.rig).watch(|_| {
        outcome = gl.pass().draw_with(&program, &mesh, points(1).instances(instances));
    });
    lit.dedup();
    outcome.map(|()| lit)
}

/// The error of a draw of so many instances, by a program that reads their numbers.
fn refusal_with_instance_id(gl: &Context, array: &VertexArray, instances: u32) -> String {
    let vertex = "void main() { gl_Position = vec4(gl_InstanceID); gl_PointSize = 1.0; }";
    let program = Program::new(gl, &[], vertex, COUNTING).unwrap();
    let mut pass = gl.pass();
    let draw = points(1).instances(instances);
    assert_refused!(pass.draw_with(&program, array, draw), Error::OutOfLimits { .. })
}

#[test]
fn powervr_gets_many_instances_in_parts() {
    const MOST: usize = 1 << 14;
    extern "system" fn crashing(mode: u32, first: i32, count: i32, instances: i32) {
        if instances as usize <= MOST {
            unsafe { real().DrawArraysInstanced(mode, first, count, instances) }
        }
    }

    let strings = Strings {
        vendor: "Imagination Technologies",
        renderer: "PowerVR Rogue GE8320",
        after_version: " build 1.13@5776728",
    };
    let powervr = Imitation::new(&strings, &[("glDrawArraysInstanced", crashing as _)]);
    // All are off the screen but those at each end, and on each side of the cut.
    let mut ys = vec![-9.0_f32; MOST + 3];
    for (y, instance) in [0, MOST - 1, MOST, MOST + 2].into_iter().enumerate() {
        ys[instance] = y as f32;
    }
    let draw = |gl: &Context, divisor| {
        let attachment = Attachment::new(&VertexBuffer::new(gl, &ys).unwrap()).divisor(divisor);
        plot_instances(&powervr, gl, attachment, ys.len() as u32)
    };
    assert_eq!(draw(&powervr.unprotected(Workaround::PowervrManyInstances), 1).unwrap(), []);
    let gl = powervr.context();
    assert_eq!(draw(&gl, 1).unwrap(), [(3, 0), (3, 1), (3, 2), (3, 3)]);
    assert!(matches!(draw(&gl, 2), Err(Error::OutOfLimits { .. })));
    let message = refusal_with_instance_id(&gl, &VertexArray::new(&gl).unwrap(), 20_000);
    assert_says!(message, "20000", "0..16385", "powervr-many-instances");
    assert_eq!(powervr.differences(&gl), [""; 0]);
}

#[test]
fn v3d_never_gets_more_instances_than_a_divisor_can_count() {
    /// Queries give what was set, so the divisor is cut only for the draw.
    extern "system" fn clamping(mode: u32, first: i32, count: i32, instances: i32) {
        let mut divisor = 0;
        unsafe {
            real().GetVertexAttribiv(1, VERTEX_ATTRIB_ARRAY_DIVISOR, &mut divisor);
            real().VertexAttribDivisor(1, divisor.min(0xFFFF) as u32);
            real().DrawArraysInstanced(mode, first, count, instances);
            real().VertexAttribDivisor(1, divisor as u32);
        }
    }

    let strings =
        Strings { vendor: "Broadcom", renderer: "V3D 4.2", after_version: " Mesa 23.2.1" };
    let v3d = Imitation::new(&strings, &[("glDrawArraysInstanced", clamping as _)]);
    let same = |gl: &Context| {
        Attachment::new(&VertexBuffer::new(gl, &[5.0_f32, 6.0]).unwrap())
            .stride(Stride::SameElement)
    };
    let draw = |gl: &Context| plot_instances(&v3d, gl, same(gl), 0x1_0000).unwrap();
    assert_eq!(draw(&v3d.unprotected(Workaround::V3dClampedDivisor)), [(3, 5), (3, 6)]);
    let gl = v3d.context();
    assert_eq!(draw(&gl), [(3, 5)]);

    let mut array = VertexArray::new(&gl).unwrap();
    array.attach(&gl, same(&gl)).unwrap();
    assert_says!(refusal_with_instance_id(&gl, &array, 0x1_0000), "v3d-clamped-divisor");
}

#[test]
fn amds_stale_element_buffer_is_no_alarm() {
    thread_local! {
        /// The bound array's element buffer before an edit, until an array is bound again.
        static STALE: Cell<Option<i32>> = const { Cell::new(None) };
    }
    extern "system" fn edit(array: u32, buffer: u32) {
        let mut before = 0;
        unsafe {
            real().GetIntegerv(ELEMENT_ARRAY_BUFFER_BINDING, &mut before);
            real().VertexArrayElementBuffer(array, buffer);
        }
        STALE.set(STALE.get().or(Some(before)));
    }
    extern "system" fn bind(array: u32) {
        STALE.set(None);
        unsafe { real().BindVertexArray(array) }
    }
    extern "system" fn query(name: u32, value: *mut i32) {
        match STALE.get() {
            Some(stale) if name == ELEMENT_ARRAY_BUFFER_BINDING => unsafe { *value = stale },
            _ => unsafe { real().GetIntegerv(name, value) },
        }
    }

    let strings = Strings {
        vendor: "ATI Technologies Inc.",
        renderer: "AMD Radeon RX 580",
        after_version: ".0 Core Profile Context",
    };
    let faults = [
        ("glVertexArrayElementBuffer", edit as _),
        ("glBindVertexArray", bind as _),
        ("glGetIntegerv", query as _),
    ];
    let amd = Imitation::new(&strings, &faults);
    let gl = amd.context();
    let vertex = "layout(location = 0) in float x;
        void main() { gl_Position = vec4((x + 0.5) / 32.0 - 1.0, 0.01, 0, 1); gl_PointSize = 1.0; }";
    let program = Program::new(&gl, &[], vertex, COUNTING).unwrap();
    let mut mesh = ramp_mesh(&gl, 4, &[1_u8]);
    let seen = Plot::of_x(&amd.rig).watch(|_| {
        let mut pass = gl.pass();
        pass.draw(&program, &mesh).unwrap();
        mesh.array_mut().set_index_buffer(&gl, &IndexBuffer::new(&gl, &[2_u8]).unwrap()).unwrap();
        pass.draw(&program, &mesh).unwrap();
    });
    assert_eq!(xs(seen), [1, 2]);
}

#[test]
fn apples_refusal_to_report_constant_0_is_no_alarm() {
    /// Up to GL 4.1 this is an error, and writes nothing.
    extern "system" fn query(index: u32, name: u32, value: *mut f32) {
        let info = real_info();
        let refuses = index == 0 && info.api == Api::Gl && info.version < (4, 2);
        unsafe { real().GetVertexAttribfv(if refuses { u32::MAX } else { index }, name, value) }
    }

    let strings = Strings { vendor: "Apple", renderer: "Apple M1", after_version: " Metal - 88" };
    let apple = Imitation::new(&strings, &[("glGetVertexAttribfv", query as _)]);
    let gl = apple.context();
    let echo = Echo::new(&gl, &[], "layout(location = 0) in vec4 v;", &["v"]);
    let index = gl.attrib_index(0).unwrap();
    let mut pass = gl.pass();
    pass.set_constant(index, [1.0, 2.0, 3.0, 4.0]).unwrap();
    let read = echo.read_in(&mut pass, &VertexArray::new(&gl).unwrap(), points(1), 1);
    assert_eq!(read.unwrap(), [[1.0, 2.0, 3.0, 4.0]]);
    assert_eq!(apple.rig.take_error(), NO_ERROR);

    let info = gl.info();
    let queried = pass.query_constant(index);
    if info.api == Api::Gl && (info.compatibility || info.version < (4, 2)) {
        assert!(matches!(queried, Err(Error::Unreadable { .. })), "{queried:?}");
    } else {
        assert_eq!(queried, Ok(Value::Float([1.0, 2.0, 3.0, 4.0])));
    }
}

#[test]
fn es_draws_no_index_above_its_limit() {
    const MOST: u32 = (1 << 24) - 1;
    extern "system" fn least_allowed(name: u32, value: *mut i64) {
        match name {
            MAX_ELEMENT_INDEX => unsafe { *value = MOST.into() },
            _ => unsafe { real().GetInteger64v(name, value) },
        }
    }

    let strings = Strings { vendor: "Vivante", renderer: "GC7000", after_version: " V6.4.3" };
    let driver = Imitation::new(&strings, &[("glGetInteger64v", least_allowed as _)]);
    let gl = driver.context();
    let vertex = "layout(location = 0) in uint x; void main() { gl_Position = vec4(x); }";
    let program = Program::new(&gl, &[], vertex, COUNTING).unwrap();
    let mut array = VertexArray::new(&gl).unwrap();
    array.attach(&gl, &VertexBuffer::<u8>::zeroed(&gl, MOST as usize + 9).unwrap()).unwrap();
    array.set_index_buffer(&gl, &IndexBuffer::new(&gl, &[MOST, MOST + 1]).unwrap()).unwrap();
    array.set_primitive(Primitive::Points);

    let mut pass = gl.pass();
    let mut draw = |draw| pass.draw_with(&program, &array, draw);
    draw(Draw::elements(0..1)).unwrap();
    draw(Draw::elements(0..1).base_vertex(8)).unwrap();
    draw(Draw::arrays(MOST..MOST + 9)).unwrap();
    let mut beyond = vec![Draw::all(), Draw::elements(1..2)];
    if gl.supports(Capability::BaseVertex) {
        beyond.push(Draw::all().base_vertex(-8));
    }
    for beyond in beyond {
        match draw(beyond) {
            Ok(()) => assert_eq!(gl.info().api, Api::Gl, "{beyond:?}"),
            Err(error) => {
                assert_eq!(gl.info().api, Api::Gles);
                assert_says!(error, "16777216", "GL_MAX_ELEMENT_INDEX");
            }
        }
    }
}
