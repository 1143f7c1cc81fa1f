//! Times glattrib against glow in a browser. `scripts/bench-web.sh` runs it.

#[cfg(target_arch = "wasm32")]
mod frames;
#[cfg(target_arch = "wasm32")]
mod race;

#[cfg(target_arch = "wasm32")]
fn main() {
    if let Err(error) = frames::measure() {
        page::eprintln!("error: {error}");
    }
}

#[cfg(not(target_arch = "wasm32"))]
fn main() -> std::process::ExitCode {
    eprintln!("This runs in a browser. Use scripts/bench-web.sh.");
    std::process::ExitCode::FAILURE
}
