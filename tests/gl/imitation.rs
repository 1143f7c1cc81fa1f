//! A real driver that passes for another: it gives that one's strings, and has its faults.

use std::{
    cell::RefCell,
    ffi::{CStr, CString, c_void},
    rc::Rc,
};

use checks::{Case, check_cross};
use glattrib::{sys::*, *};

use crate::rig::Rig;

/// What a driver says about itself. The version's numbers stay those of the real one.
pub struct Strings {
    pub vendor: &'static str,
    pub renderer: &'static str,
    pub after_version: &'static str,
}

/// A function's core name, and what stands in for it. That reaches the driver through [`real`].
pub type Fault = (&'static str, *const ());

struct Disguise {
    real: Rc<Gl>,
    real_info: DriverInfo,
    strings: Vec<(u32, CString)>,
}

thread_local! {
    static DISGUISE: RefCell<Option<Disguise>> = const { RefCell::new(None) };
}

/// The functions of the real driver.
pub fn real() -> Rc<Gl> {
    DISGUISE.with_borrow(|disguise| disguise.as_ref().unwrap().real.clone())
}

pub fn real_info() -> DriverInfo {
    DISGUISE.with_borrow(|disguise| disguise.as_ref().unwrap().real_info.clone())
}

extern "system" fn get_string(name: u32) -> *const u8 {
    DISGUISE.with_borrow(|disguise| {
        let Disguise { real, strings, .. } = disguise.as_ref().unwrap();
        match strings.iter().find(|(which, _)| *which == name) {
            Some((_, string)) => string.as_ptr().cast(),
            None => unsafe { real.GetString(name) },
        }
    })
}

/// One format in every way.
pub fn few_cases() -> Vec<Case> {
    let mut cases = Case::all();
    cases.retain(|case| case.tuple.ty == FLOAT && case.tuple.size == 2);
    cases
}

/// `glDrawElementsBaseVertex`, which ignores the base.
pub extern "system" fn no_base_vertex(mode: u32, count: i32, ty: u32, at: *const c_void, _: i32) {
    unsafe { real().DrawElements(mode, count, ty, at) }
}

/// One at a time on each thread.
pub struct Imitation {
    /// The real driver, undisguised.
    pub rig: Rig,
    /// What [`context`](Self::context) and [`unprotected`](Self::unprotected) start from.
    pub options: Options,
    faults: Vec<Fault>,
}

impl Imitation {
    pub fn new(strings: &Strings, faults: &[Fault]) -> Self {
        let rig = Rig::new();
        let DriverInfo { api, version: (major, minor), .. } = rig.info();
        let prefix = if *api == Api::Gles { "OpenGL ES " } else { "" };
        let version = format!("{prefix}{major}.{minor}{}", strings.after_version);
        let strings = [(VENDOR, strings.vendor), (RENDERER, strings.renderer), (VERSION, &version)];
        let strings = strings.map(|(name, text)| (name, CString::new(text).unwrap())).to_vec();

        // Where an extension brings a function, only the name with its suffix works.
        let advertised = recorder::advertised(rig.raw(), rig.info());
        let real = Gl::load_with(|name| {
            let spellings = ["", "EXT", "OES"].map(|suffix| format!("{name}{suffix}"));
            let spelling = spellings.iter().find(|name| advertised.contains(name.as_str()));
            let spelling = CString::new(spelling.map_or(name, String::as_str)).unwrap();
            rig.screen.get_proc_address(&spelling)
        });
        DISGUISE.set(Some(Disguise {
            real: Rc::new(real),
            real_info: rig.info().clone(),
            strings,
        }));
        Self { rig, options: Options::new(), faults: faults.to_vec() }
    }

    /// A context on the disguised driver.
    pub fn load(&self, options: &Options) -> Result<Context, Error> {
        // The real driver still needs what its own strings would have brought it.
        let options = self
            .rig
            .workarounds()
            .fold(options.clone(), |options, workaround| options.workaround(workaround, true));
        unsafe { Context::load_with(&options, |name| self.function(name)) }
    }

    /// What a program gets on this driver, with a strict shadow.
    pub fn context(&self) -> Context {
        self.load(&self.options.clone().strict_shadow(true)).unwrap()
    }

    /// The same without one workaround, to show the fault.
    pub fn unprotected(&self, workaround: Workaround) -> Context {
        self.load(&self.options.clone().strict_shadow(true).workaround(workaround, false)).unwrap()
    }

    /// What differs from the specification in [`few_cases`].
    pub fn differences(&self, gl: &Context) -> Vec<String> {
        check_cross(gl, &*self.rig.screen, &few_cases()).unwrap().differences
    }

    /// Asserts that the checks pass, and that they need the workaround if the driver can show the fault.
    #[track_caller]
    pub fn assert_mended_by(&self, workaround: Workaround, can_show: bool) {
        assert_eq!(self.differences(&self.context()), [""; 0]);
        assert_eq!(!self.differences(&self.unprotected(workaround)).is_empty(), can_show);
    }

    fn function(&self, name: &CStr) -> *const c_void {
        let core = name.to_str().unwrap().trim_end_matches("EXT").trim_end_matches("OES");
        let function = match self.faults.iter().find(|(faulty, _)| *faulty == core) {
            Some((_, stand_in)) => stand_in.cast(),
            None if core == "glGetString" => get_string as *const c_void,
            None => self.rig.screen.get_proc_address(name),
        };
        recorder::wrap(name, function)
    }
}
