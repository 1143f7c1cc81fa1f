//! A surfaceless context on an EGL device or the default display, through glutin.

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
use raw_window_handle::AndroidDisplayHandle;

use crate::driver::Api;

pub(super) struct Egl {
    context: PossiblyCurrentContext,
    display: Display,
}

impl Egl {
    /// A current context of the first of `apis` that any device has. The error says why none has.
    pub fn new(apis: &[Api], compatibility: bool) -> Result<Self, String> {
        let devices = devices();
        let mut failure = "no API was asked for".to_owned();
        for &api in apis {
            for device in &devices {
                // SAFETY: no native display is passed, so there is none to outlive.
                let display = unsafe { Display::with_device(device, None) };
                match display.and_then(|display| Self::on_display(display, api, compatibility)) {
                    Ok(egl) => return Ok(egl),
                    Err(error) => failure = format!("no EGL device gives {api} ({error})"),
                }
            }
            if devices.is_empty() {
                let display = default_display();
                match display.and_then(|display| Self::on_display(display, api, compatibility)) {
                    Ok(egl) => return Ok(egl),
                    Err(error) => {
                        failure = format!(
                            "EGL lists no devices, and its default display gives no {api} ({error})"
                        );
                    }
                }
            }
        }
        Err(failure)
    }

    fn on_display(display: Display, api: Api, compatibility: bool) -> GlutinResult<Self> {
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

        // SAFETY: no native window is passed, so there is none to outlive.
        let context = unsafe {
            let mut configs = display.find_configs(template.build())?;
            let config = configs.next().ok_or(ErrorKind::BadConfig)?;
            display.create_context(&config, &attributes.build(None))?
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

/// The devices to try, in order. An EGL that cannot list them, such as ANGLE's, has none.
fn devices() -> Vec<Device> {
    let Ok(devices) = Device::query_devices() else {
        return Vec::new();
    };
    let mut devices: Vec<_> = devices.collect();
    // Mesa ignores its own switch once a device has been named.
    if env::var_os("LIBGL_ALWAYS_SOFTWARE").is_some_and(|on| on == "1" || on == "true") {
        devices.sort_by_key(|device| !device.extensions().contains("EGL_MESA_device_software"));
    }
    devices
}

/// `EGL_DEFAULT_DISPLAY`. glutin opens it on any system when it is given Android's empty handle.
fn default_display() -> GlutinResult<Display> {
    // SAFETY: the handle points to nothing.
    unsafe { Display::new(AndroidDisplayHandle::new().into()) }
}

impl Drop for Egl {
    fn drop(&mut self) {
        // EGL frees a context only once it is not current. Inside a GL call it must stay so.
        if self.context.is_current() && !crate::driver::inside_debug_callback() {
            let _ = self.context.make_not_current_in_place();
        }
    }
}
