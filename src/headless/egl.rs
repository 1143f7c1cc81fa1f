//! A surfaceless context on an EGL device or the default display, through glutin.

use std::{
    env,
    ffi::{CStr, c_void},
    rc::Rc,
};

use glutin::{
    api::egl::{context::PossiblyCurrentContext, device::Device, display::Display},
    config::{ConfigSurfaceTypes, ConfigTemplateBuilder},
    context::{AsRawContext, RawContext},
    display::GetGlDisplay,
    error::{ErrorKind, Result as GlutinResult},
    prelude::*,
};
use raw_window_handle::AndroidDisplayHandle;

use super::{
    current::{OwnContext, switch_to},
    request::request,
};
use crate::driver::Api;

pub(super) struct Egl {
    context: PossiblyCurrentContext,
    check: EglCheck,
    display: Display,
}

impl Egl {
    /// A current context of the first of `apis` that any device has. The error says why none has.
    pub fn new(apis: &[Api], compatibility: bool) -> Result<Rc<Self>, String> {
        let devices = devices();
        let mut failure = "no API was asked for".to_owned();
        for &api in apis {
            for device in &devices {
                // SAFETY: no native display is passed, so there is none to outlive.
                let display = unsafe { Display::with_device(device, None) };
                match Self::make_current_on(display, api, compatibility) {
                    Ok(egl) => return Ok(egl),
                    Err(error) => failure = format!("no EGL device gives {api} ({error})"),
                }
            }
            if devices.is_empty() {
                let display = default_display();
                match Self::make_current_on(display, api, compatibility) {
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

    fn make_current_on(
        display: GlutinResult<Display>,
        api: Api,
        compatibility: bool,
    ) -> Result<Rc<Self>, String> {
        let egl = display.and_then(|display| Self::on_display(display, api, compatibility));
        let egl = Rc::new(egl.map_err(|error| error.to_string())?);
        switch_to(&egl)?;
        Ok(egl)
    }

    fn on_display(display: Display, api: Api, compatibility: bool) -> GlutinResult<Self> {
        let config_api = match api {
            Api::Gl => glutin::config::Api::OPENGL,
            Api::Gles => glutin::config::Api::GLES3,
        };
        let template = ConfigTemplateBuilder::new()
            .with_api(config_api)
            .with_surface_type(ConfigSurfaceTypes::empty());

        // SAFETY: no native window is passed, so there is none to outlive.
        let context = unsafe {
            let mut configs = display.find_configs(template.build())?;
            let config = configs.next().ok_or(ErrorKind::BadConfig)?;
            display.create_context(&config, &request(api, compatibility).build(None))?
        };
        let context = context.treat_as_possibly_current();
        Ok(Self { check: EglCheck::new(&context), context, display })
    }

    pub fn get_proc_address(&self, name: &CStr) -> *const c_void {
        self.display.get_proc_address(name)
    }
}

impl OwnContext for Egl {
    #[inline]
    fn is_current(&self) -> bool {
        self.check.is_current()
    }

    fn bind(&self) -> Result<(), String> {
        self.context.make_current_surfaceless().map_err(|error| error.to_string())
    }

    fn unbind(&self) {
        if self.is_current() {
            let _ = self.context.make_not_current_in_place();
        }
    }

    fn uses_glx(&self) -> bool {
        false
    }
}

/// Asks EGL whether one context is current.
///
/// glutin's `is_current` also asks which API is bound, which is a second system call under glvnd.
/// The answer makes no difference, since GL and ES share one current context.
pub(crate) struct EglCheck {
    functions: &'static glutin::api::egl::Egl,
    context: RawContext,
}

impl EglCheck {
    pub fn new(context: &PossiblyCurrentContext) -> Self {
        Self { functions: context.display().egl(), context: context.raw_context() }
    }

    #[inline]
    pub fn is_current(&self) -> bool {
        // SAFETY: takes no arguments.
        self.context == RawContext::Egl(unsafe { self.functions.GetCurrentContext() })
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
        if !crate::driver::inside_debug_callback() {
            self.unbind();
        }
    }
}
