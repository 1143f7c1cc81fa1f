//! A field of columns, which the panel shapes.

use glattrib::{Context, Mesh, Program, Stream, Vertex};
use support::{Frame, Result};

#[derive(Clone, Copy, Vertex)]
struct Corner {
    position: [f32; 3],
    light: f32,
}

#[derive(Clone, Copy, Vertex)]
pub struct Column {
    place: [f32; 2],
    height: f32,
}

const VERTEX: &str = "
    in vec3 position;
    in float light;
    in vec2 place;
    in float height;
    uniform mat4 camera;
    uniform float width;
    out vec3 tint;
    void main() {
        vec3 at = position * vec3(width, height, width) + vec3(place.x, -0.25, place.y);
        gl_Position = camera * vec4(at, 1.0);
        // This leaves room for the panel.
        gl_Position.x += 0.26 * gl_Position.w;
        tint = light * mix(vec3(0.1, 0.4, 0.7), vec3(1.0, 0.75, 0.35), 2.0 * height);
    }";

const FRAGMENT: &str = "in vec3 tint; out vec4 pixel; void main() { pixel = vec4(tint, 1.0); }";

/// From the middle of the field to its edge.
const RADIUS: f32 = 0.95;

pub struct Scene {
    /// The columns along each side.
    pub side: u32,
    pub swell: f32,
    pub is_round: bool,
    program: Program,
    column: Mesh<Corner>,
    instances: Stream<Column>,
}

impl Scene {
    pub fn new(gl: &Context) -> Result<Self> {
        Ok(Self {
            side: 32,
            swell: 0.35,
            is_round: true,
            program: Program::new(gl, &[Corner::layout(), Column::layout()], VERTEX, FRAGMENT)?,
            column: Mesh::new(gl, &unit_column())?,
            instances: Stream::new(gl)?,
        })
    }

    pub fn columns(&self, time: f32) -> impl Iterator<Item = Column> + use<> {
        let Self { side, swell, is_round, .. } = *self;
        (0..side * side).filter_map(move |cell| {
            let place = [cell % side, cell / side]
                .map(|step| RADIUS * ((2 * step + 1) as f32 / side as f32 - 1.0));
            let distance = place[0].hypot(place[1]);
            if is_round && distance > RADIUS {
                return None;
            }
            let wave = 0.5 + 0.5 * (10.0 * distance - 1.5 * time).cos();
            Some(Column { place, height: 0.04 + swell * wave * (1.3 - distance).max(0.0) })
        })
    }

    pub fn draw(&mut self, gl: &Context, frame: &Frame) -> Result {
        self.program.set_uniform(gl, "camera", frame.view_projection().to_cols_array_2d())?;
        self.program.set_uniform(gl, "width", 1.7 * RADIUS / self.side as f32)?;
        let batch = self.instances.push_iter(gl, self.columns(frame.time))?;
        let instances = self.instances.instances(batch)?;
        gl.pass().instanced(instances).draw(&self.program, &self.column)?;
        Ok(self.instances.next_frame(gl)?)
    }
}

/// The triangles of a cube that stands on the origin.
fn unit_column() -> Vec<Corner> {
    let mut corners = Vec::new();
    for (axis, light) in [0.55, 1.0, 0.75].into_iter().enumerate() {
        for side in [-0.5, 0.5] {
            for step in [0_u8, 1, 2, 2, 1, 3] {
                let mut position = [side, f32::from(step % 2) - 0.5, f32::from(step / 2) - 0.5];
                position.rotate_right(axis);
                position[1] += 0.5;
                corners.push(Corner { position, light });
            }
        }
    }
    corners
}
