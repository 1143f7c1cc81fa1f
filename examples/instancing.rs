//! Instances that are chosen in each frame: 2,500 boxes are culled, and the rest are streamed.

use std::process::ExitCode;

use glam::{Mat4, Quat, Vec3, Vec4};
use glattrib::{Context, Mesh, PackedSnorm, Program, Stream, Unorm8, Vertex};
use support::Frame;

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 3],  // location 0
    normal: PackedSnorm, // location 1
}

#[derive(Clone, Copy, Vertex)]
struct Instance {
    model: [[f32; 4]; 4], // locations 2 to 5; with the `glam-034` feature, this can be a `Mat4`
    color: [Unorm8; 4],   // location 6
}

const VERTEX: &str = "
    in vec3 position;
    in vec3 normal;
    in mat4 model;
    in vec4 color;
    uniform mat4 camera;
    out vec3 tint;
    void main() {
        gl_Position = camera * model * vec4(position, 1.0);
        float sun = dot(normalize(mat3(model) * normal), vec3(0.2, 0.85, 0.49));
        tint = color.rgb * (0.35 + 0.75 * max(sun, 0.0));
    }";

const FRAGMENT: &str = "in vec3 tint; out vec4 pixel; void main() { pixel = vec4(tint, 1.0); }";

const SIDE: usize = 50;

fn main() -> ExitCode {
    support::run("instancing", |gl| {
        let program = Program::new(gl, &[Corner::layout(), Instance::layout()], VERTEX, FRAGMENT)?;
        let (corners, indices) = cube();
        let cube = Mesh::indexed(gl, &corners, &indices)?;
        let mut instances = Stream::<Instance>::new(gl)?;

        Ok(move |gl: &Context, frame: &Frame| {
            let camera = frame.view_projection();
            let boxes = (0..SIDE * SIDE).map(|i| instance(i, frame.time));
            let visible = instances.push_iter(gl, boxes.filter(|one| is_visible(one, camera)))?;

            program.set_uniform(gl, "camera", camera.to_cols_array_2d())?;
            gl.pass().instanced(instances.instances(visible)?).draw(&program, &cube)?;
            Ok(instances.next_frame(gl)?)
        })
    })
}

/// Whether the centre of a box is on the screen, or near enough for some of the box to be.
fn is_visible(instance: &Instance, camera: Mat4) -> bool {
    const MARGIN: f32 = 0.2;
    let clip = camera * Vec4::from(instance.model[3]);
    clip.x.abs().max(clip.y.abs()) <= clip.w + MARGIN
}

fn instance(i: usize, time: f32) -> Instance {
    let [x, z] = [i % SIDE, i / SIDE].map(|cell| 2.0 * (cell as f32 + 0.5) / SIDE as f32 - 1.0);
    let wave = (9.0 * x.hypot(z) - 1.5 * time).sin();
    let scale = Vec3::new(0.016, 0.05, 0.016);
    let place = Vec3::new(x, 0.1 * wave + 0.1, z);
    let model =
        Mat4::from_scale_rotation_translation(scale, Quat::from_rotation_y(0.5 * wave), place);
    let color = [0.6 + 0.4 * wave, 0.55 + 0.2 * x, 0.65 - 0.35 * wave, 1.0];
    Instance { model: model.to_cols_array_2d(), color: color.map(Unorm8::from_f32) }
}

fn cube() -> (Vec<Corner>, Vec<u8>) {
    let mut corners = Vec::new();
    let mut indices = Vec::new();
    for normal in [Vec3::X, Vec3::Y, Vec3::Z, -Vec3::X, -Vec3::Y, -Vec3::Z] {
        let u = Vec3::new(normal.y, normal.z, normal.x);
        let v = normal.cross(u);
        let packed = PackedSnorm::from_f32(normal.extend(0.0).into());
        indices.extend([0, 1, 2, 2, 1, 3].map(|corner| corners.len() as u8 + corner));
        corners.extend(
            [-u - v, u - v, v - u, u + v]
                .map(|side| Corner { position: (normal + side).into(), normal: packed }),
        );
    }
    (corners, indices)
}
