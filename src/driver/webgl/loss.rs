//! Noticing that a context has been lost.

use std::{cell::Cell, rc::Rc};

use wasm_bindgen::{JsCast, closure::Closure};
use web_sys::{EventTarget, WebGl2RenderingContext};

use super::WebGl;

const EVENT: &str = "webglcontextlost";

/// Remembers a loss for good. A restored context is the same JavaScript object, and does not report
/// itself lost, but everything that was made in it before is gone.
pub(super) struct LossWatch {
    was_lost: Rc<Cell<bool>>,
    /// Whether the context is the thread's current one, and has not been lost.
    pub is_ready: Rc<Cell<bool>>,
    canvas: Option<EventTarget>,
    listener: Closure<dyn Fn()>,
}

impl LossWatch {
    pub fn new(context: &WebGl2RenderingContext) -> Self {
        let was_lost = Rc::new(Cell::new(context.is_context_lost()));
        let is_ready = Rc::new(Cell::new(false));
        let lost = was_lost.clone();
        let ready = is_ready.clone();
        let listener = Closure::<dyn Fn()>::new(move || {
            lost.set(true);
            ready.set(false);
        });
        let canvas: Option<EventTarget> = context.canvas().map(JsCast::unchecked_into);
        if let Some(canvas) = &canvas {
            // A capturing listener runs before the program's own. Adding one cannot fail.
            let function = listener.as_ref().unchecked_ref();
            let _ = canvas.add_event_listener_with_callback_and_bool(EVENT, function, true);
        }
        Self { was_lost, is_ready, canvas, listener }
    }
}

impl Drop for LossWatch {
    fn drop(&mut self) {
        if let Some(canvas) = &self.canvas {
            let function = self.listener.as_ref().unchecked_ref();
            let _ = canvas.remove_event_listener_with_callback_and_bool(EVENT, function, true);
        }
    }
}

impl WebGl {
    /// Whether a loss has been announced or found. This asks the browser nothing.
    #[inline]
    pub fn was_lost(&self) -> bool {
        self.loss.was_lost.get()
    }

    /// [`was_lost`](Self::was_lost), which also finds a loss whose event has not arrived yet.
    pub(super) fn is_lost(&self) -> bool {
        if self.context.is_context_lost() {
            self.loss.was_lost.set(true);
            self.loss.is_ready.set(false);
        }
        self.was_lost()
    }
}
