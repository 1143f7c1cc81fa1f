//! Lets `cargo bench` run the benchmark, which is a package of its own so that only it builds the peers.
//! It takes the groups and the frames that `scripts/bench.sh` does.

use std::{env, io, process::Command, process::ExitCode};

fn main() -> io::Result<ExitCode> {
    let mut arguments: Vec<String> = env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, but without that flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(ExitCode::SUCCESS);
    }
    arguments.retain(|argument| argument != "--bench");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--release", "--package", "glattrib-benches", "--"]).args(arguments);
    Ok(if cargo.status()?.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
