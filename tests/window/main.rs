//! Real windows, on whatever display there is. An argument picks the tests whose names hold it.
//!
//! `TEST_WINDOWS` names what the contexts must turn out to be, such as `x11 glx gl`.

mod desktop;
mod frames;
mod scene;
mod soundness;

use std::env;

use desktop::Desktop;

type Test = (&'static str, fn(&mut Desktop));

#[macro_export]
#[doc(hidden)]
macro_rules! tests {
    ($($name:ident),+ $(,)?) => { &[$((stringify!($name), $name)),+] };
}

fn main() {
    let filter = env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let mut desktop = Desktop::new();
    let mut passed = 0;
    for (name, test) in frames::TESTS.iter().chain(soundness::TESTS) {
        if filter.as_ref().is_none_or(|filter| name.contains(filter)) {
            println!("test {name}");
            test(&mut desktop);
            passed += 1;
        }
    }
    if filter.is_none() {
        println!("test a_window_outlives_its_event_loop");
        soundness::a_window_outlives_its_event_loop(desktop);
        passed += 1;
    }
    println!("test result: ok. {passed} passed");
}
