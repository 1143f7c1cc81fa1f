//! The quick check and the exact one agree, both in the verdict and in the call that is sent.
//!
//! Two arrays have the same data, but one has a further index that names no vertex. So what is known of
//! its whole index buffer passes no draw, and it is edited before each, which makes its limits stale.

use std::mem::discriminant;

use fastrand::Rng;
use glattrib::*;

use crate::{observe::*, rig::*};

const RESTART: u8 = u8::MAX;

fn random_draw(rng: &mut Rng, indices: u32) -> Draw {
    let start = rng.u32(..=indices);
    let end = if rng.u32(..20) == 0 {
        rng.u32(..=indices)
    } else {
        rng.u32(start..=indices.min(start + 3))
    };
    let mut draw =
        if rng.u32(..4) == 0 { Draw::arrays(start..end) } else { Draw::elements(start..end) };
    let mut sometimes = |change: fn(Draw, &mut Rng) -> Draw| {
        if rng.u32(..4) == 0 {
            draw = change(draw, rng);
        }
    };
    sometimes(|draw, rng| draw.base_vertex(rng.i32(-3..5)));
    sometimes(|draw, rng| draw.instances(rng.u32(..7)));
    sometimes(|draw, rng| draw.base_instance(rng.u32(..4)));
    sometimes(|draw, rng| draw.restart(rng.bool()));
    sometimes(|draw, rng| draw.index_bounds(rng.u32(..3)..=rng.u32(2..12)));
    draw
}

#[test]
fn the_quick_check_and_the_exact_one_agree_on_random_draws() {
    let (mut drawn, mut refused) = (0, 0);
    for (seed, gl) in (0..).zip(paths()) {
        let (plot, mut rng) = (Plot::of_xy(&gl), Rng::with_seed(seed));
        for _ in 0..12 {
            let mut indices: Vec<u8> = (0..10).map(|_| rng.u8(1..6)).collect();
            for _ in 0..rng.usize(..2) * rng.usize(..6) {
                indices[rng.usize(..10)] = RESTART;
            }
            let ys = VertexBuffer::new(&gl, &ramp(0..rng.u32(..5))).unwrap();
            let (divisor, restart, is_listed) = (rng.u32(1..3), rng.bool(), rng.bool());
            let make = |indices: &[u8]| {
                let mut mesh = ramp_mesh(&gl, 8, indices);
                mesh.array_mut().set_restart(restart);
                if !is_listed {
                    mesh.array_mut().attach(&gl, Attachment::new(&ys).divisor(divisor)).unwrap();
                }
                mesh
            };
            let (quick, mut exact) = (make(&indices), make(&[&indices[..], &[200]].concat()));

            let mut pass = gl.pass();
            let mut send = |mesh: &Mesh<f32>, draw: Draw| {
                let (result, mut made) = recorder::record(|| match is_listed {
                    true => pass.instanced(ys.instances(..).unwrap()).draw_with(
                        &plot.program,
                        mesh,
                        draw,
                    ),
                    false => pass.draw_with(&plot.program, mesh, draw),
                });
                made.retain(|call| call.name.contains("Draw"));
                (result.map_err(|error| discriminant(&error)), made)
            };
            for _ in 0..40 {
                let draw = random_draw(&mut rng, 10);
                exact.array_mut().set_restart(restart);
                let expected = send(&exact, draw);
                for _ in 0..2 {
                    assert_eq!(send(&quick, draw), expected, "{draw:?} of {indices:?}");
                }
                drawn += expected.1.len();
                refused += usize::from(expected.0.is_err());
            }
        }
    }
    assert!(drawn > 100 && refused > 100, "{drawn} {refused}");
}
