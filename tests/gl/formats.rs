//! The 100 formats, against the specification and against the driver.

use std::{collections::BTreeSet, ptr};

use checks::{Probe, check_constants, check_formats, spec};
use fastrand::Rng;
use glattrib::{sys::*, *};

use crate::{observe::points, rig::*};

#[test]
fn every_format_reads_as_the_specification_says() {
    for gl in backends() {
        let report = check_formats(&gl).unwrap();
        assert!(report.differences.is_empty(), "{report}");
        let lacking = [
            (Capability::BgraFormats, 3),
            (Capability::FixedFormats, 4),
            (Capability::NarrowedFormats, 4),
            (Capability::DoubleInputs, 4),
            (Capability::UfloatFormat, 1),
        ];
        let lacking =
            lacking.iter().filter(|(needs, _)| !gl.supports(*needs)).map(|row| row.1).sum();
        assert_eq!((report.checked, report.unsupported), (100 - lacking, lacking));
    }
}

#[test]
fn a_format_that_the_context_lacks_names_what_it_needs() {
    let first = Rig::new();
    let bgra = VertexFormat::<Float>::u8().normalized().bgra().erase();
    let doubles = VertexFormat::<Double>::f64(Size::Two).erase();
    let cases = [
        (bgra, Capability::BgraFormats, "OpenGL 3.3"),
        (doubles, Capability::DoubleInputs, "GL_ARB_vertex_attrib_64bit"),
    ];
    for (format, capability, needs) in cases {
        // ES must refuse them by itself, though Mesa would take BGRA there.
        let es = first.info().api == Api::Gles;
        let gl =
            first.sibling(if es { Options::new() } else { Options::new().without(capability) });
        let (mut array, index) = (VertexArray::new(&gl).unwrap(), gl.attrib_index(0).unwrap());
        let message =
            assert_refused!(array.set_format(&gl, index, format, 0), Error::Unsupported { .. });
        assert_says!(message, format, needs);
    }
}

#[test]
fn our_verdict_on_every_tuple_is_the_drivers() {
    let gl = Rig::new();
    let (raw, buffer) = (gl.raw(), VertexBuffer::new(&gl, &[0_u8; 64]).unwrap());
    let mut array = 0;
    unsafe {
        raw.GenVertexArrays(1, &mut array);
        raw.BindVertexArray(array);
        raw.BindBuffer(ARRAY_BUFFER, buffer.gl_name());
    }
    let mut types: Vec<_> = spec::formats().iter().map(|tuple| tuple.ty).collect();
    types.extend([0, BOOL, UNSIGNED_SHORT_5_6_5, UNSIGNED_INT_10_10_10_2, FLOAT_VEC2]);
    let mut legal = std::collections::HashSet::new();
    for class in [FormatClass::Float, FormatClass::Int, FormatClass::Double] {
        for &ty in &BTreeSet::from_iter(types.clone()) {
            for (size, normalized) in [-1, 0, 1, 2, 3, 4, 5, BGRA as i32, RGBA as i32]
                .into_iter()
                .flat_map(|size| [(size, false), (size, true)])
            {
                let ours = AnyFormat::from_gl(class, ty, size, normalized);
                legal.extend(ours);
                // An older context refuses more, so there only what we would send is compared.
                let has =
                    |format: AnyFormat| format.required_capability().is_none_or(|c| gl.supports(c));
                if !(gl.info().version >= (4, 5) || ours.is_ok_and(has)) {
                    continue;
                }
                unsafe {
                    match class {
                        FormatClass::Float => {
                            raw.VertexAttribPointer(1, size, ty, normalized.into(), 0, ptr::null())
                        }
                        FormatClass::Int => raw.VertexAttribIPointer(1, size, ty, 0, ptr::null()),
                        _ => raw.VertexAttribLPointer(1, size, ty, 0, ptr::null()),
                    }
                }
                let ours = ours.map_or_else(|error| error.gl_error(), |_| NO_ERROR);
                assert_eq!(ours, gl.take_error(), "{class:?} {ty:#x} {size} {normalized}");
            }
        }
    }
    assert_eq!(legal.len(), 100);
}

#[test]
fn safe_code_reaches_all_81_entry_points() {
    let is_entry_point = |name: &&str| {
        let rest =
            name.trim_start_matches("glVertexAttrib").trim_start_matches("glVertexArrayAttrib");
        let rest = rest.strip_prefix(['I', 'L', 'P']).filter(|_| rest != "Pointer").unwrap_or(rest);
        let core = name.ends_with(|c: char| c.is_ascii_lowercase());
        core && (["Pointer", "Format"].contains(&rest) || rest.starts_with(['1', '2', '3', '4']))
    };
    let rigs = backends();
    let made = calls(|| {
        for gl in &rigs {
            check_formats(gl).unwrap();
        }
        let as_they_are = Options::new()
            .workaround(Workaround::OldSnormConstants, false)
            .workaround(Workaround::MesaStaleConstantComponents, false);
        check_constants(&rigs[0].sibling(as_they_are)).unwrap();
    });
    let made: BTreeSet<_> = made.iter().map(String::as_str).filter(is_entry_point).collect();
    let advertised = recorder::advertised(rigs[0].raw(), rigs[0].info());
    assert_eq!(made, advertised.into_iter().filter(is_entry_point).collect());
    if rigs[0].info().version >= (4, 5) {
        assert_eq!(made.len(), 81);
    }
}

/// The driver decodes what `pack::encode` made of floats in `low..high` to within `error`.
fn check_packed<T>(gl: &Rig, probe: &Probe, (low, high): (f32, f32), error: [f64; 4])
where
    T: pack::Packable + Attribute,
{
    let (mut rng, components) = (Rng::with_seed(5), T::FORMAT.components());
    let floats: Vec<_> = (0..64 * components).map(|_| low + (high - low) * rng.f32()).collect();
    let mut packed = [T::zeroed(); 64];
    pack::encode(&floats, &mut packed).unwrap();
    let mesh = match Mesh::new(gl, &packed) {
        Err(Error::Unsupported { capability, .. }) => return assert!(!gl.supports(capability)),
        mesh => mesh.unwrap(),
    };
    let read =
        probe.read(&mut gl.pass(), 64, |pass, program| pass.draw_with(program, &mesh, points(64)));
    for (floats, read) in floats.chunks(components).zip(read.unwrap()) {
        for ((&float, read), error) in floats.iter().zip(read).zip(error) {
            assert!(
                (f64::from(float) - read).abs() <= error,
                "{}: {float} read as {read}",
                T::FORMAT
            );
        }
    }
}

#[test]
fn the_driver_decodes_what_was_packed() {
    let gl = Rig::new();
    let probe = Probe::new(&gl, 0, ScalarType::Float, 4).unwrap();
    let (unit, signed) = ((0.0, 1.0), (-1.0, 1.0));
    check_packed::<Unorm8>(&gl, &probe, unit, [0.00197; 4]);
    check_packed::<Snorm8>(&gl, &probe, signed, [0.00394; 4]);
    check_packed::<Unorm16>(&gl, &probe, unit, [7.8e-6; 4]);
    check_packed::<Snorm16>(&gl, &probe, signed, [1.54e-5; 4]);
    check_packed::<Unorm32>(&gl, &probe, unit, [2.4e-7; 4]);
    check_packed::<Snorm32>(&gl, &probe, signed, [1.2e-7; 4]);
    check_packed::<f16>(&gl, &probe, (-2.0, 2.0), [1.0 / 2048.0; 4]);
    // Half a step, and as much again for llvmpipe's scale.
    check_packed::<Fixed>(&gl, &probe, (-0.5, 0.5), [1.53e-5; 4]);
    check_packed::<Bgra8>(&gl, &probe, unit, [0.00197; 4]);
    check_packed::<PackedUnorm>(&gl, &probe, unit, [0.00049, 0.00049, 0.00049, 0.167]);
    check_packed::<PackedUnormBgra>(&gl, &probe, unit, [0.00049, 0.00049, 0.00049, 0.167]);
    check_packed::<PackedSnorm>(&gl, &probe, signed, [0.00098, 0.00098, 0.00098, 0.5]);
    check_packed::<PackedSnormBgra>(&gl, &probe, signed, [0.00098, 0.00098, 0.00098, 0.5]);
    check_packed::<PackedUfloat>(
        &gl,
        &probe,
        (0.0, 2.0),
        [1.0 / 128.0, 1.0 / 128.0, 1.0 / 64.0, 0.0],
    );
}
