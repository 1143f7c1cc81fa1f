//! The maths crates' types as fields, constants and uniforms.

#![cfg(any(feature = "glam-034", feature = "mint-05", feature = "nalgebra-035"))]

use glattrib::*;

use crate::{fields::arrives, observe::*, rig::*};

/// `matrix` has the columns (1, 2, 3), (4, 5, 6) and (7, 8, 9), and `vector` is (1, 0, 2).
fn check<M, V>(matrix: M, vector: V)
where
    M: Attribute + ConstantValue + UniformValue,
    V: Attribute + ConstantValue + UniformValue,
{
    #[derive(Clone, Copy, Vertex)]
    struct Both<M, V> {
        v: V,
        m: M,
    }
    let product = [15.0, 18.0, 21.0, 0.0];
    arrives(
        &[Both { v: vector, m: matrix }; 2],
        "in vec3 v; in mat3 m;",
        &["m * v, 0"],
        &[product; 2],
    );

    let gl = Rig::new();
    let inputs = "in vec3 v; in mat3 m; uniform vec3 uv; uniform mat3 um;";
    let echo = Echo::new(&gl, &[], inputs, &["m * v, 0", "um * uv, 0"]);
    let (program, mut array) = (&echo.program, VertexArray::new(&gl).unwrap());
    array.set_constant(&gl, program.attrib_index("v").unwrap(), vector).unwrap();
    array.set_constant(&gl, program.attrib_index("m").unwrap(), matrix).unwrap();
    program.set_uniform(&gl, "uv", vector).unwrap();
    program.set_uniform(&gl, "um", matrix).unwrap();
    assert_eq!(echo.read(&gl, &array, 1), [product; 2]);
}

const COLUMNS: [[f32; 3]; 3] = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]];
const VECTOR: [f32; 3] = [1.0, 0.0, 2.0];

#[test]
#[cfg(feature = "glam-034")]
fn glam_types_arrive_with_or_without_padding() {
    use glam::*;
    check(Mat3::from_cols_array_2d(&COLUMNS), Vec3::from(VECTOR));
    check(Mat3A::from_cols_array_2d(&COLUMNS), Vec3A::from(VECTOR));

    #[derive(Clone, Copy, Vertex)]
    #[repr(C)]
    struct Padded {
        a: Vec3,
        b: Vec4,
        c: Vec3A,
    }
    let padded = [1.0, 2.0].map(|n| Padded {
        a: Vec3::splat(n),
        b: Vec4::splat(n + 2.0),
        c: Vec3A::splat(n + 4.0),
    });
    let expected = [[1.0, 3.0, 5.0, 1.0], [2.0, 4.0, 6.0, 1.0]];
    arrives(&padded, "in vec3 a; in vec4 b; in vec4 c;", &["a.z, b.w, c.z, c.w"], &expected);
}

#[test]
#[cfg(feature = "glam-034")]
fn glam_affine_types_are_fields() {
    use glam::*;
    #[derive(Clone, Copy, Vertex)]
    struct Placed {
        flat_map: Affine2,
        plain: Affine3,
        padded: Affine3A,
    }
    let placed = [1.0, 2.0].map(|n| Placed {
        flat_map: Affine2::from_cols_array(&[n, 2.0, 3.0, 4.0, 5.0, 6.0]),
        plain: Affine3::from_translation(vec3(n, 7.0, 8.0)),
        padded: Affine3A::from_translation(vec3(9.0, 10.0, n)),
    });
    let inputs = "in mat3x2 flat_map; in mat4x3 plain; in mat4x3 padded;";
    let outputs = ["flat_map * vec3(1), plain[3].x, padded[3].z"];
    arrives(&placed, inputs, &outputs, &[[9.0, 12.0, 1.0, 1.0], [10.0, 12.0, 2.0, 2.0]]);

    for (layout, columns) in [(DAffine2::layout(), 3), (DAffine3::layout(), 4)] {
        assert_eq!(layout.fields()[0].columns(), columns);
    }
    let shift = DAffine3::from_translation(dvec3(1.0, 2.0, 3.0));
    let columns = DAffine3::layout().decode(&vertex_bytes(&[shift]).unwrap()).unwrap();
    assert!(matches!(columns[3], Value::Double([1.0, 2.0, 3.0, _])), "{columns:?}");
}

#[test]
#[cfg(feature = "glam-034")]
fn glam_references_and_arrays_are_uniforms() {
    use glam::*;
    let gl = Rig::new();
    let inputs = "uniform mat4 one, many[2]; uniform vec3 padded[2]; uniform mat3x2 flat_map;";
    let outputs = ["one[3].x, many[1][3].y, padded[1].z, flat_map[2].y + many[0][0].y"];
    let echo = Echo::new(&gl, &[], inputs, &outputs);
    let read = || echo.read(&gl, &VertexArray::new(&gl).unwrap(), 1)[0];
    let shift = Mat4::from_translation(vec3(1.0, 2.0, 3.0));
    let borrowed = &shift;
    echo.program.set_uniform(&gl, "one", borrowed).unwrap();
    echo.program.set_uniform(&gl, "many", [Mat4::IDENTITY, shift]).unwrap();
    echo.program.set_uniform(&gl, "padded", [Vec3A::ZERO, vec3a(0.0, 0.0, 3.0)]).unwrap();
    echo.program.set_uniform(&gl, "flat_map", Affine2::from_translation(vec2(0.0, 4.0))).unwrap();
    assert_eq!(read(), [1.0, 2.0, 3.0, 4.0]);

    let borrowed = &[Mat4::IDENTITY, shift * shift];
    echo.program.set_uniform(&gl, "many", borrowed).unwrap();
    assert_eq!(read()[1], 4.0);
}

#[test]
#[cfg(feature = "mint-05")]
fn mint_types_arrive() {
    check(mint::ColumnMatrix3::from(COLUMNS), mint::Vector3::from(VECTOR));
    check(mint::ColumnMatrix3::from(COLUMNS), mint::Point3::from(VECTOR));
}

#[test]
#[cfg(feature = "nalgebra-035")]
fn nalgebra_types_arrive() {
    check(nalgebra::Matrix3::from(COLUMNS), nalgebra::Vector3::from(VECTOR));
    check(nalgebra::Matrix3::from(COLUMNS), nalgebra::Point3::from(VECTOR));
}
