//! The warnings that the crate logs.

use std::{cell::RefCell, sync::Once};

thread_local!(static LOGGED: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        LOGGED.with_borrow_mut(|logged| logged.push(record.args().to_string()));
    }

    fn flush(&self) {}
}

/// Asserts that a debug build logs a warning with each of these parts, in order, and no other.
#[track_caller]
pub fn assert_warns<R>(parts: &[&str], work: impl FnOnce() -> R) -> R {
    static START: Once = Once::new();
    START.call_once(|| {
        log::set_logger(&Logger).unwrap();
        log::set_max_level(log::LevelFilter::Warn);
    });
    LOGGED.take();
    let result = work();
    let logged = LOGGED.take();
    let parts = if cfg!(debug_assertions) { parts } else { &[] };
    assert_eq!(logged.len(), parts.len(), "{logged:?}");
    for (warning, part) in logged.iter().zip(parts) {
        assert!(warning.contains(part), "{warning}");
    }
    result
}
