//! Applies morph targets and a skin to a part's vertices.
//!
//! The viewer shows one fixed pose, so it does this once, on the CPU. The guide skins in a shader.

use std::collections::HashSet;

use glam::{Mat3, Mat4, Vec3};
use glattrib::Vertex;
use glattrib_gltf::{Part, Skin};
use support::Result;

#[derive(Clone, Copy, Vertex)]
pub struct Posed {
    #[vertex(into = [f32; 3])]
    position: Vec3,
    #[vertex(into = [f32; 3])]
    normal: Vec3,
    color: [f32; 3],
}

/// The part's vertices as the file has them.
pub fn unposed(part: Part<'_>) -> Result<Vec<Posed>> {
    let floats = |name: &str| -> Result<Vec<[f32; 3]>> {
        Ok(part.attribute(name)?.map_or(Vec::new(), |accessor| accessor.floats()))
    };
    let normals = floats("NORMAL")?;
    let colors = floats("COLOR_0")?;
    let vertex = |(n, position): (usize, [f32; 3])| Posed {
        position: position.into(),
        normal: normals.get(n).map_or(Vec3::ZERO, |&normal| normal.into()),
        color: colors.get(n).copied().unwrap_or([1.0; 3]),
    };
    Ok(floats("POSITION")?.into_iter().enumerate().map(vertex).collect())
}

pub fn morphed(part: Part<'_>, weights: &[f32], vertices: &[Posed]) -> Result<Vec<Posed>> {
    let mut vertices = vertices.to_vec();
    let names: HashSet<&str> = part.attribute_names().collect();
    for (target, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        let mut add = |name: &str, field: fn(&mut Posed, Vec3)| -> Result {
            if !names.contains(name) {
                return Ok(());
            }
            let Some(steps) = part.morph_target(target, name)? else { return Ok(()) };
            for (vertex, step) in vertices.iter_mut().zip(steps.floats()) {
                field(vertex, weight * Vec3::from(step));
            }
            Ok(())
        };
        add("POSITION", |vertex, step| vertex.position += step)?;
        add("NORMAL", |vertex, step| vertex.normal += step)?;
        add("COLOR_0", |vertex, step| vertex.color = (Vec3::from(vertex.color) + step).into())?;
    }
    Ok(vertices)
}

pub fn skinned(part: Part<'_>, skin: &Skin, vertices: &[Posed]) -> Result<Vec<Posed>> {
    let mut blends = vec![Mat4::ZERO; vertices.len()];
    for set in 0.. {
        let joints = part.attribute(&format!("JOINTS_{set}"))?;
        let weights = part.attribute(&format!("WEIGHTS_{set}"))?;
        let (Some(joints), Some(weights)) = (joints, weights) else {
            if set == 0 {
                return Err(format!("{part}: it lacks `JOINTS_0` or `WEIGHTS_0`").into());
            }
            break;
        };
        let components = weights.format().components();
        let influences = joints.floats::<4>().into_iter().zip(weights.floats::<4>());
        for (blend, (joints, weights)) in blends.iter_mut().zip(influences) {
            for (joint, weight) in joints.into_iter().zip(weights).take(components) {
                match skin.rest_pose.get(joint as usize) {
                    Some(matrix) => *blend += Mat4::from_cols_array_2d(matrix) * weight,
                    None if weight == 0.0 => {}
                    None => {
                        let count = skin.joints.len();
                        return Err(format!("{part}: it uses joint {joint} of {count}").into());
                    }
                }
            }
        }
    }
    Ok(vertices.iter().zip(blends).map(|(vertex, blend)| moved(vertex, blend)).collect())
}

fn moved(vertex: &Posed, blend: Mat4) -> Posed {
    // The last element is the sum of the weights, which not every file makes 1.
    let sum = blend.w_axis.w;
    if sum == 0.0 {
        return *vertex;
    }
    let blend = blend / sum;
    let Mat3 { x_axis: x, y_axis: y, z_axis: z } = Mat3::from_mat4(blend / blend.x_axis.length());
    let cofactors = Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
    Posed {
        position: (blend * vertex.position.extend(1.0)).truncate(),
        normal: (cofactors * vertex.normal).normalize_or_zero(),
        color: vertex.color,
    }
}
