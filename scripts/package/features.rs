//! A use of what each feature adds. scripts/package.sh builds this with each feature alone.

use glattrib::{Layout, Vertex};

#[derive(Clone, Copy, Vertex)]
pub struct Corner {
    pub position: [f32; 3],
    #[cfg(feature = "glam-034")]
    pub normal: glam::Vec3,
    #[cfg(feature = "mint-05")]
    pub normal: mint::Vector3<f32>,
    #[cfg(feature = "nalgebra-035")]
    pub normal: nalgebra::Vector3<f32>,
}

pub fn layout() -> Layout {
    Corner::layout()
}

#[cfg(feature = "headless")]
pub use glattrib::Headless;
#[cfg(all(feature = "winit-030", not(target_arch = "wasm32")))]
pub use glattrib::Windowed;
#[cfg(feature = "gltf")]
pub use glattrib_gltf::Model;

#[cfg(all(feature = "webgl", target_arch = "wasm32"))]
pub fn is_in_browser(gl: &glattrib::Context) -> bool {
    gl.webgl().is_some()
}
