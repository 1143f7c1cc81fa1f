//! A GL loader that wraps a real driver. It records the calls, and a referee judges the draws.
//! Each thread has its own record.

mod advertised;
mod meter;
mod referee;
mod wrappers;

use std::{
    cell::RefCell,
    collections::{BTreeSet, HashMap},
    ffi::{CStr, c_void},
};

pub use advertised::advertised;
pub use meter::{Reading, meter, start_meter};
pub use referee::{
    Foul, Rule, begin_context, bindings, draws_judged, referee_is_at_work, take_fouls,
};

/// One call that was made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The name that it was loaded by.
    pub name: String,
    /// The arguments as numbers.
    pub arguments: Vec<i64>,
}

/// Decides which calls never reach the driver.
type Fault = fn(&str, &[i64]) -> bool;

struct Loaded {
    name: String,
    function: *const c_void,
    was_called: bool,
}

#[derive(Default)]
struct State {
    /// By core name, without `gl`.
    loaded: HashMap<&'static str, Loaded>,
    calls: Option<Vec<Call>>,
    fault: Option<Fault>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

/// A function that records a call to `name`, and passes it on to `function`.
pub fn wrap(name: &CStr, function: *const c_void) -> *const c_void {
    let name = name.to_string_lossy().into_owned();
    let suffixes = ["EXT", "OES", "KHR", "ANGLE", "ARB"];
    let core = suffixes.iter().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(&name);
    if function.is_null() {
        return function;
    }
    let Some((core, wrapper)) = wrappers::find(&core[2..]) else {
        return function;
    };
    referee::reload();
    STATE.with_borrow_mut(|state| {
        let was_called =
            state.loaded.get(core).is_some_and(|old| old.was_called && old.name == name);
        state.loaded.insert(core, Loaded { name, function, was_called });
    });
    wrapper
}

/// Runs `work`, and returns the calls that it made.
pub fn record<R>(work: impl FnOnce() -> R) -> (R, Vec<Call>) {
    STATE.with_borrow_mut(|state| state.calls = Some(Vec::new()));
    let result = work();
    (result, STATE.with_borrow_mut(|state| state.calls.take().unwrap_or_default()))
}

/// Runs `work` while each call that `fault` picks does nothing and returns zero.
pub fn with_fault<R>(fault: Fault, work: impl FnOnce() -> R) -> R {
    STATE.with_borrow_mut(|state| state.fault = Some(fault));
    let result = work();
    STATE.with_borrow_mut(|state| state.fault = None);
    result
}

/// The names of the functions that have been called since the last time that this was asked.
pub fn take_called() -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    STATE.with_borrow_mut(|state| {
        for loaded in state.loaded.values_mut().filter(|loaded| loaded.was_called) {
            names.insert(loaded.name.clone());
            loaded.was_called = false;
        }
    });
    names
}

/// The driver's own function of a core name, or null.
fn unwrapped(name: &str) -> *const c_void {
    STATE.with_borrow(|state| match state.loaded.get(&name[2..]) {
        Some(loaded) => loaded.function,
        None => std::ptr::null(),
    })
}

/// Notes a call, and gives the function to pass it on to, unless a fault drops it.
fn note(core: &str, arguments: &[i64]) -> Option<*const c_void> {
    STATE.with_borrow_mut(|State { loaded, calls, fault }| {
        let loaded = loaded.get_mut(core)?;
        loaded.was_called = true;
        if let Some(calls) = calls {
            calls.push(Call { name: loaded.name.clone(), arguments: arguments.to_vec() });
        }
        if fault.is_some_and(|fault| fault(&loaded.name, arguments)) {
            return None;
        }
        Some(loaded.function)
    })
}

/// The function to pass a call on to, or `None` if it must not reach the driver.
///
/// # Safety
///
/// The context is current, and the arguments' pointers hold what GL would read through them.
unsafe fn enter(core: &str, arguments: &[i64]) -> Option<*const c_void> {
    let function = note(core, arguments)?;
    // SAFETY: the caller's contract.
    unsafe { meter::note(core, arguments) };
    // SAFETY: the caller's contract.
    unsafe { referee::admits(core, arguments) }.then_some(function)
}
