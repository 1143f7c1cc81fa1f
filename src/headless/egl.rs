//! A surfaceless context on an EGL device, through glutin.

use std::{
    env,
    ffi::{CStr, c_void},
};

use glutin::{
    api::egl::{context::PossiblyCurrentContext, device::Device, display::Display},
    config::{ConfigSurfaceTypes, ConfigTemplateBuilder},
    context::{ContextApi, ContextAttributesBuilder, GlProfile, Version},
    error::{ErrorKind, Result as GlutinResult},
    prelude::*,
};

use crate::driver::Api;

pub(super) struct Egl {
    context: PossiblyCurrentContext,
    display: Display,
}

impl Egl {
    /// A current context of the first of `apis` that any device has. The error says why none has.
    pub fn new(apis: &[Api], compatibility: bool) -> Result<Self, String> {
        let devices =
            Device::query_devices().map_err(|error| format!("EGL lists no devices ({error})"))?;
        let mut devices: Vec<_> = devices.collect();
        // Mesa ignores its own switch once a device has been named.
        if env::var_os("LIBGL_ALWAYS_SOFTWARE").is_some_and(|on| on == "1" || on == "true") {
            devices.sort_by_key(|device| !device.extensions().contains("EGL_MESA_device_software"));
        }
        let mut failure = "EGL lists no devices".to_owned();
        for (&api, device) in
            apis.iter().flat_map(|api| devices.iter().map(move |device| (api, device)))
        {
            match Self::on_device(device, api, compatibility) {
                Ok(egl) => return Ok(egl),
                Err(error) => failure = format!("no EGL device gives {api} ({error})"),
            }
        }
        Err(failure)
    }

    fn on_device(device: &Device, api: Api, compatibility: bool) -> GlutinResult<Self> {
        let profile = if compatibility { GlProfile::Compatibility } else { GlProfile::Core };
        let attributes = ContextAttributesBuilder::new();
        // Drivers give the newest version that can stand in for the one asked for.
        let (config_api, attributes) = match api {
            Api::Gl => (
                glutin::config::Api::OPENGL,
                attributes
                    .with_profile(profile)
                    .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3)))),
            ),
            Api::Gles => (
                glutin::config::Api::GLES3,
                attributes.with_context_api(ContextApi::Gles(Some(Version::new(3, 0)))),
            ),
        };
        let template = ConfigTemplateBuilder::new()
            .with_api(config_api)
            .with_surface_type(ConfigSurfaceTypes::empty());

        // SAFETY: no native display or window is passed, so there is none to outlive.
        let (display, context) = unsafe {
            let display = Display::with_device(device, None)?;
            let config =
                display.find_configs(template.build())?.next().ok_or(ErrorKind::BadConfig)?;
            let context = display.create_context(&config, &attributes.build(None))?;
            (display, context)
        };
        Ok(Self { context: context.make_current_surfaceless()?, display })
    }

    pub fn make_current(&self) -> Result<(), String> {
        if self.context.is_current() {
            return Ok(());
        }
        self.context.make_current_surfaceless().map_err(|error| error.to_string())
    }

    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        self.display.get_proc_address(name)
    }
}

impl Drop for Egl {
    fn drop(&mut self) {
        // EGL frees a context only once it is not current. Inside a GL call it must stay so.
        if self.context.is_current() && !crate::driver::inside_debug_callback() {
            let _ = self.context.make_not_current_in_place();
        }
    }
}
