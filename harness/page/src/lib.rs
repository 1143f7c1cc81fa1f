//! What the tests and the examples need of the page that they run in. Elsewhere it is empty.
//!
//! The other half is `scripts/web/host.mjs`.

#![cfg(target_arch = "wasm32")]

use std::panic;

pub use page_test::test;
use wasm_bindgen::prelude::{Closure, JsValue, wasm_bindgen};
use web_sys::WebGl2RenderingContext;

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    /// Adds a line to the page, as text.
    pub fn print(line: &str);

    /// Adds a line to the page, as text, and marks the run as failed.
    #[wasm_bindgen(js_name = printError)]
    pub fn print_error(line: &str);

    /// A parameter of the page's address.
    pub fn setting(name: &str) -> Option<String>;

    #[wasm_bindgen(js_name = hiddenContext)]
    fn try_hidden_context(width: u32, height: u32) -> Option<WebGl2RenderingContext>;

    /// Frees a context at once, since a page can have only a few.
    pub fn discard(context: &WebGl2RenderingContext);

    /// Empties the page's text.
    pub fn clear();

    /// Says that this test must cause a warning in the console that contains `part`.
    #[wasm_bindgen(js_name = expectWarning)]
    pub fn expect_warning(part: &str);

    /// Says that this test must end with a panic whose message contains `part`.
    #[wasm_bindgen(js_name = expectPanic)]
    pub fn expect_panic(part: &str);

    #[wasm_bindgen(js_name = afterEvent)]
    fn call_after_event(context: &WebGl2RenderingContext, event: &str, step: JsValue);
}

/// Goes on with a test once the context's canvas has had an event.
pub fn after_event(context: &WebGl2RenderingContext, event: &str, step: impl FnOnce() + 'static) {
    call_after_event(context, event, Closure::once_into_js(step));
}

/// What to tell someone whose browser gives no context.
pub const NO_WEBGL: &str =
    "this browser gives no WebGL 2 context; turn on its graphics acceleration";

/// The context of a new canvas that is not shown: RGBA8 with a depth buffer, and one sample.
pub fn hidden_context((width, height): (u32, u32)) -> Result<WebGl2RenderingContext, &'static str> {
    try_hidden_context(width, height).ok_or(NO_WEBGL)
}

/// Makes a panic show its message, which is otherwise lost.
pub fn print_panics() {
    panic::set_hook(Box::new(|panic| print_error(&panic.to_string())));
}

/// `std`'s macro of this name prints nothing in a browser.
#[macro_export]
macro_rules! println {
    () => { $crate::print("") };
    ($($argument:tt)+) => { $crate::print(&format!($($argument)+)) };
}

/// `std`'s macro of this name prints nothing in a browser.
#[macro_export]
macro_rules! eprintln {
    ($($argument:tt)+) => { $crate::print_error(&format!($($argument)+)) };
}
