//! A window's context and surface, through glutin.

use glattrib::Api;
use glutin::{
    config::{Config, ConfigTemplateBuilder},
    context::{ContextApi, ContextAttributesBuilder, GlProfile, NotCurrentContext, Version},
    display::GetGlDisplay,
    prelude::*,
    surface::{Surface, WindowSurface},
};
use glutin_winit::GlWindow;
use winit::{
    raw_window_handle::{HasWindowHandle, RawWindowHandle},
    window::Window,
};

use crate::Result;

/// What every window of ours needs.
pub fn template() -> ConfigTemplateBuilder {
    ConfigTemplateBuilder::new().with_depth_size(16)
}

/// Prefers a deep depth buffer, then 4 samples, then a window that cannot be seen through.
pub fn best_config(configs: Box<dyn Iterator<Item = Config> + '_>) -> Config {
    let rank = |config: &Config| {
        let opaque = config.supports_transparency() != Some(true);
        (config.depth_size() < 24, config.num_samples().abs_diff(4), !opaque)
    };
    configs.min_by_key(rank).expect("the display has a config with a depth buffer")
}

/// Desktop GL 3.3 or later, or else ES 3.0 or later, unless `GLATTRIB_API` picks one.
pub fn create_context(
    config: &Config,
    window: Option<RawWindowHandle>,
    compatibility: bool,
) -> Result<NotCurrentContext> {
    // macOS gives anything above GL 2.1 only to a core profile, and glutin asks it for its newest.
    let profile = if compatibility { GlProfile::Compatibility } else { GlProfile::Core };
    let create = |api: Api| {
        let attributes = ContextAttributesBuilder::new();
        let attributes = match api {
            Api::Gles => attributes.with_context_api(ContextApi::Gles(Some(Version::new(3, 0)))),
            _ => attributes
                .with_profile(profile)
                .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3)))),
        };
        // SAFETY: the caller keeps the window for as long as the context.
        unsafe { config.display().create_context(config, &attributes.build(window)) }
    };
    let context = match Api::from_env()? {
        Some(api) => create(api),
        None => create(Api::Gl).or_else(|_| create(Api::Gles)),
    };
    Ok(context.map_err(|error| format!("no context of OpenGL 3.3 or OpenGL ES 3.0: {error}"))?)
}

/// The window must outlive both results.
pub fn attach(
    window: &Window,
    config: &Config,
    compatibility: bool,
) -> Result<(NotCurrentContext, Surface<WindowSurface>)> {
    let context = create_context(config, Some(window.window_handle()?.as_raw()), compatibility)?;
    let attributes = window.build_surface_attributes(Default::default())?;
    // SAFETY: the caller keeps the window for as long as the surface.
    Ok((context, unsafe { config.display().create_window_surface(config, &attributes) }?))
}
