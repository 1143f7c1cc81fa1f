use glam::{Mat4, Vec3, Vec4};
use glattrib::{Context, sys};

/// The moment and the view to draw.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// Seconds since the start.
    pub time: f32,
    /// The width and the height in pixels.
    pub size: (u32, u32),
    /// Where the mouse is, in pixels from the top left.
    pub pointer: (f32, f32),
    /// Whether its left button is down.
    pub is_pressed: bool,
    pub(crate) yaw: f32,
    pub(crate) pitch: f32,
    pub(crate) distance: f32,
}

impl Frame {
    /// The colour that each frame starts as.
    pub const BACKGROUND: [f32; 4] = [0.07, 0.08, 0.11, 1.0];

    pub(crate) fn new(size: (u32, u32), time: f32) -> Self {
        Self {
            time,
            size,
            pointer: (-1.0, -1.0),
            is_pressed: false,
            yaw: 0.6,
            pitch: 0.45,
            distance: 2.9,
        }
    }

    /// The width over the height.
    pub fn aspect(&self) -> f32 {
        self.size.0 as f32 / self.size.1 as f32
    }

    /// Where the camera is. It looks at the origin.
    pub fn eye(&self) -> Vec3 {
        let flat = self.pitch.cos();
        self.distance * Vec3::new(flat * self.yaw.sin(), self.pitch.sin(), flat * self.yaw.cos())
    }

    /// From the world to clip space. At first, the unit sphere just fits.
    pub fn view_projection(&self) -> Mat4 {
        let back = self.eye().normalize();
        let right = Vec3::Y.cross(back).normalize();
        let camera = Mat4::from_cols(
            right.extend(0.0),
            back.cross(right).extend(0.0),
            back.extend(0.0),
            self.eye().extend(1.0),
        );
        let (focal, near) = (2.7 * self.aspect().min(1.0), 0.02 * self.distance);
        // A perspective whose far plane is at infinity.
        let projection = Mat4::from_cols(
            Vec4::X * focal / self.aspect(),
            Vec4::Y * focal,
            Vec4::new(0.0, 0.0, -1.0, -1.0),
            Vec4::Z * -2.0 * near,
        );
        projection * camera.inverse()
    }

    /// Turns the camera for a drag of so many pixels.
    pub(crate) fn orbit(&mut self, right: f32, down: f32) {
        self.yaw -= 0.006 * right;
        self.pitch = (self.pitch + 0.006 * down).clamp(-1.5, 1.5);
    }

    /// Moves the camera in for so many lines of the wheel.
    pub(crate) fn zoom(&mut self, lines: f32) {
        self.distance = (self.distance * 0.9_f32.powf(lines)).clamp(0.05, 30.0);
    }

    pub(crate) fn clear(&self, gl: &Context) {
        let ([r, g, b, a], gl) = (Self::BACKGROUND, gl.sys());
        // SAFETY: passes no pointer.
        unsafe {
            gl.Viewport(0, 0, self.size.0 as i32, self.size.1 as i32);
            gl.ClearColor(r, g, b, a);
            gl.Clear(sys::COLOR_BUFFER_BIT | sys::DEPTH_BUFFER_BIT);
        }
    }
}
