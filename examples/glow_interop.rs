//! Two libraries in one context: glow owns the texture, the programs and a draw of its own, and
//! glattrib owns the mesh.

use std::{f32::consts::TAU, process::ExitCode};

use glam::{Mat4, Vec3};
use glattrib::{Api, Context, Mesh, Ownership, PackedSnorm, Program, Vertex, f16};
use glow::HasContext;
use support::{Frame, Host, Result};

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 3],
    normal: PackedSnorm,
    uv: [f16; 2],
}

/// The locations are not the struct's, as with any shader that is not yours.
const RING: [&str; 2] = [
    "layout(location = 5) in vec2 uv;
     layout(location = 3) in vec3 position;
     layout(location = 0) in vec3 normal;
     uniform mat4 camera, model;
     out vec2 texel;
     out float light;
     void main() {
         gl_Position = camera * model * vec4(position, 1.0);
         light = 0.65 + 0.4 * dot(mat3(model) * normal, vec3(0.2, 0.85, 0.49));
         texel = uv * vec2(12.0, 4.0);
     }",
    "in vec2 texel; in float light; uniform sampler2D tiles; out vec4 pixel;
     void main() { pixel = vec4(light * texture(tiles, texel).rgb, 1.0); }",
];

const SKY: [&str; 2] = [
    "out float y;
     void main() { y = float(gl_VertexID / 2) * 4.0 - 1.0; gl_Position = vec4(gl_VertexID % 2 * 4 - 1, y, 1, 1); }",
    "in float y; out vec4 pixel;
     void main() { pixel = vec4(mix(vec3(0.5, 0.3, 0.3), vec3(0.08, 0.12, 0.3), 0.5 + 0.5 * y), 1.0); }",
];

fn main() -> ExitCode {
    support::run("glow_interop", |gl| {
        // SAFETY: the context stays current, and glow touches only what it made.
        let (glow, ring, sky, sky_array) = unsafe {
            let glow = load_glow(gl)?;
            let (ring, sky) = (link(&glow, gl.info().api, RING)?, link(&glow, gl.info().api, SKY)?);
            let sky_array = glow.create_vertex_array()?;
            bind_tiles(&glow)?;
            (glow, ring, sky, sky_array)
        };

        // SAFETY: glow neither relinks nor deletes the program.
        let program =
            unsafe { Program::adopt(gl, name_of(gl, &glow, ring)?, Ownership::Borrowed) }?;
        let (corners, indices) = torus();
        let mut mesh = Mesh::indexed(gl, &corners, &indices)?;
        mesh.array_mut().set_locations_from(gl, &program)?;

        Ok(move |gl: &Context, frame: &Frame| {
            // SAFETY: the sky reads no buffer. Between passes, any GL code may run.
            unsafe {
                glow.use_program(Some(sky));
                glow.bind_vertex_array(Some(sky_array));
                glow.draw_arrays(glow::TRIANGLES, 0, 3);
            }

            // The guard gives glow its bindings back, for an engine that remembers them.
            let _guard = gl.save_state()?;
            let mut pass = gl.pass();
            pass.use_program(&program)?;
            for (x, turn) in [(-0.36, 0.0), (0.36, TAU / 4.0)] {
                let model = Mat4::from_translation(x * Vec3::X)
                    * Mat4::from_rotation_x(turn + 0.45 * frame.time);
                for (name, matrix) in [("camera", frame.view_projection()), ("model", model)] {
                    // SAFETY: the slice is one matrix. During a pass, uniforms and textures are free.
                    unsafe {
                        glow.uniform_matrix_4_f32_slice(
                            glow.get_uniform_location(ring, name).as_ref(),
                            false,
                            &matrix.to_cols_array(),
                        )
                    };
                }
                pass.draw(&program, &mesh)?;
            }
            Ok(())
        })
    })
}

/// # Safety
///
/// The context is current.
#[cfg(not(target_arch = "wasm32"))]
unsafe fn load_glow(gl: &Host<'_>) -> Result<glow::Context> {
    // SAFETY: the caller's contract.
    Ok(unsafe { glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name)) })
}

#[cfg(not(target_arch = "wasm32"))]
fn name_of(_: &Context, _: &glow::Context, program: glow::Program) -> Result<u32> {
    Ok(program.0.get())
}

/// # Safety
///
/// In a browser, it asks for nothing.
#[cfg(target_arch = "wasm32")]
unsafe fn load_glow(gl: &Host<'_>) -> Result<glow::Context> {
    Ok(glow::Context::from_webgl2_context(gl.webgl().ok_or("the context is lost")?))
}

/// In a browser, glow keeps its objects to itself. WebGL gives that of the current program.
#[cfg(target_arch = "wasm32")]
fn name_of(gl: &Context, glow: &glow::Context, program: glow::Program) -> Result<u32> {
    // SAFETY: the browser checks the call.
    unsafe { glow.use_program(Some(program)) };
    let current = gl.webgl().and_then(|webgl| webgl.get_parameter(glow::CURRENT_PROGRAM).ok());
    Ok(gl.import_webgl_program(&current.ok_or("the context is lost")?.into())?)
}

/// # Safety
///
/// The context is current.
unsafe fn link(glow: &glow::Context, api: Api, sources: [&str; 2]) -> Result<glow::Program> {
    let header = if api == Api::Gl {
        "#version 330 core"
    } else {
        "#version 300 es\nprecision highp float;"
    };
    // SAFETY: the caller's contract.
    unsafe {
        let program = glow.create_program()?;
        for (stage, source) in [glow::VERTEX_SHADER, glow::FRAGMENT_SHADER].into_iter().zip(sources)
        {
            let shader = glow.create_shader(stage)?;
            glow.shader_source(shader, &format!("{header}\n{source}"));
            glow.compile_shader(shader);
            glow.attach_shader(program, shader);
        }
        glow.link_program(program);
        if glow.get_program_link_status(program) {
            Ok(program)
        } else {
            Err(glow.get_program_info_log(program).into())
        }
    }
}

/// # Safety
///
/// The context is current.
unsafe fn bind_tiles(glow: &glow::Context) -> Result {
    let (gold, teal): ([u8; 4], [u8; 4]) = ([250, 200, 90, 255], [30, 150, 160, 255]);
    let texels = [gold, teal, teal, gold];
    let data = glow::PixelUnpackData::Slice(Some(texels.as_flattened()));
    // SAFETY: the caller's contract, and the data is 2 by 2 texels.
    unsafe {
        glow.bind_texture(glow::TEXTURE_2D, Some(glow.create_texture()?));
        glow.tex_image_2d(
            glow::TEXTURE_2D,
            0,
            glow::RGBA8 as i32,
            2,
            2,
            0,
            glow::RGBA,
            glow::UNSIGNED_BYTE,
            data,
        );
        for filter in [glow::TEXTURE_MIN_FILTER, glow::TEXTURE_MAG_FILTER] {
            glow.tex_parameter_i32(glow::TEXTURE_2D, filter, glow::NEAREST as i32);
        }
    }
    Ok(())
}

fn torus() -> (Vec<Corner>, Vec<u16>) {
    const N: u16 = 65;
    let corner = |i: u16| {
        let uv = [i / N, i % N].map(|step| f32::from(step) / f32::from(N - 1));
        let out = Vec3::new((TAU * uv[0]).cos(), 0.0, (TAU * uv[0]).sin());
        let normal = out * (TAU * uv[1]).cos() + Vec3::Y * (TAU * uv[1]).sin();
        let position = (0.62 * out + 0.2 * normal).into();
        Corner {
            position,
            normal: PackedSnorm::from_f32(normal.extend(0.0).into()),
            uv: uv.map(f16::from_f32),
        }
    };
    let cells = (0..N * (N - 1)).filter(|i| i % N < N - 1);
    (
        (0..N * N).map(corner).collect(),
        cells.flat_map(|i| [i, i + 1, i + N, i + N, i + 1, i + N + 1]).collect(),
    )
}
