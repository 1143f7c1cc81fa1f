//! Picks the format of a window's pixels.

use glutin::{
    config::{ColorBufferType, Config, ConfigTemplateBuilder},
    display::Display,
    prelude::*,
};
use winit::raw_window_handle::RawWindowHandle;

use crate::driver::Api;

/// What the user asked of the window's framebuffer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Buffers {
    pub samples: u8,
    pub depth: bool,
    pub transparent: bool,
}

impl Buffers {
    /// The display's nearest config. macOS offers only one for each request, so this asks for less
    /// and less until there is one.
    ///
    /// # Safety
    ///
    /// `window` is open.
    pub unsafe fn choose_config(
        self,
        display: &Display,
        api: Api,
        window: Option<RawWindowHandle>,
    ) -> Option<Config> {
        let mut base = ConfigTemplateBuilder::new().with_alpha_size(0);
        if let Some(window) = window {
            base = base.compatible_with_native_window(window);
        }
        base = base.with_api(match api {
            Api::Gl => glutin::config::Api::OPENGL,
            // GLX and WGL list ES 3 under ES 2.
            Api::Gles => glutin::config::Api::GLES2,
        });
        let depths: &[(u8, u8)] = if self.depth { &[(24, 8), (16, 0)] } else { &[(0, 0)] };
        let transparencies: &[bool] = if self.transparent { &[true, false] } else { &[false] };

        for &transparent in transparencies {
            for &(depth, stencil) in depths {
                for power in (0..=self.samples.max(1).ilog2()).rev() {
                    let mut template =
                        base.clone().with_depth_size(depth).with_stencil_size(stencil);
                    if transparent {
                        template = template.with_alpha_size(8).with_transparency(true);
                    }
                    if power > 0 {
                        template = template.with_multisampling(1 << power);
                    }
                    // SAFETY: the caller's contract.
                    let configs = unsafe { display.find_configs(template.build()) };
                    let best = configs.into_iter().flatten().min_by_key(|found| self.excess(found));
                    if best.is_some() {
                        return best;
                    }
                }
            }
        }
        None
    }

    /// Orders the configs that have enough by what they have too much of, the worst first.
    fn excess(self, config: &Config) -> impl Ord + use<> {
        let bytes = ColorBufferType::Rgb { r_size: 8, g_size: 8, b_size: 8 };
        (
            !config.hardware_accelerated(),
            config.color_buffer_type() != Some(bytes),
            config.num_samples(),
            !self.transparent && config.supports_transparency() == Some(true),
            config.depth_size(),
            config.stencil_size(),
        )
    }
}
