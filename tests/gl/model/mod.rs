//! Random sequences of safe calls, against a plain model of what the documentation promises.
//!
//! The model says whether each draw must be accepted, and what its shader reads. Meanwhile the
//! referee judges what reaches the driver, and the strict shadow compares itself with it.
//!
//! `MODEL_SECONDS=600` runs new seeds for that long, and `MODEL_SEED=N` starts from that seed.
//! A sequence that fails is cut down to the calls that matter, which are then printed.

mod array;
mod buffers;
mod captures;
mod data;
mod draws;
mod edits;
mod lists;
mod passes;
mod pool;
mod pools;
mod predict;
mod scenes;
mod setup;
mod shaders;
mod streams;
mod world;

use std::{
    any::Any,
    env,
    panic::{self, AssertUnwindSafe},
    time::{Instant, SystemTime},
};

use fastrand::Rng;
use glattrib::{Capability, Options, Workaround};

use crate::rig::paths;
use world::{Stage, World};

/// One kind of step, with how often it is picked.
type Action = (u32, fn(&mut World, &mut Rng));

const ACTIONS: &[&[Action]] = &[
    buffers::ACTIONS,
    edits::ACTIONS,
    passes::ACTIONS,
    draws::ACTIONS,
    captures::ACTIONS,
    lists::ACTIONS,
    pools::ACTIONS,
    scenes::ACTIONS,
    streams::ACTIONS,
];

const STEPS: usize = 150;
/// The sequences on each path, unless `MODEL_SECONDS` is set.
const QUICK_ROUNDS: u64 = 3;

/// A step is a seed of its own, so it means much the same when others are taken away.
fn take_step(world: &mut World, step: u64) {
    let actions = || ACTIONS.iter().copied().flatten();
    let mut rng = Rng::with_seed(step);
    let mut pick = rng.u32(..actions().map(|(weight, _)| weight).sum::<u32>());
    for (weight, action) in actions() {
        if pick < *weight {
            return action(world, &mut rng);
        }
        pick -= weight;
    }
}

fn message(panic: Box<dyn Any + Send>) -> String {
    match panic.downcast::<String>() {
        Ok(text) => *text,
        Err(panic) => panic.downcast_ref::<&str>().copied().unwrap_or_default().to_owned(),
    }
}

/// On a failure, gives the number of steps that were begun, and what went wrong.
fn run(stage: &Stage, steps: &[u64]) -> Result<(), (usize, String)> {
    let mut begun = 0;
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        let mut world = World::new(stage);
        for &step in steps {
            begun += 1;
            take_step(&mut world, step);
            stage.check_driver();
        }
        drop(world);
        stage.check_driver();
    }));
    outcome.map_err(|panic| (begun, message(panic)))
}

/// Takes away runs of steps, and then single ones, for as long as the rest still fails.
fn shrink(stage: &Stage, mut steps: Vec<u64>) -> Vec<u64> {
    for len in [32, 16, 8, 4, 2, 1, 1] {
        let mut start = 0;
        while start < steps.len() {
            let mut rest = steps.clone();
            rest.drain(start..steps.len().min(start + len));
            match run(stage, &rest) {
                Ok(()) => start += len,
                Err((begun, _)) => steps = rest[..begun].to_vec(),
            }
        }
    }
    steps
}

fn run_seed(stage: &Stage, seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let steps: Vec<u64> = (0..STEPS).map(|_| rng.u64(..)).collect();
    let Err((begun, first)) = run(stage, &steps) else {
        return;
    };
    let steps = shrink(stage, steps[..begun].to_vec());
    let fault = run(stage, &steps).err().map_or(first, |(_, fault)| fault);
    let backend = stage.gl.backend();
    panic!("MODEL_SEED={seed} fails through the {backend} calls:\n{}\n{fault}", stage.calls());
}

fn number_from(variable: &str) -> Option<u64> {
    let text = env::var(variable).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{variable} must be a whole number")))
}

#[test]
fn any_sequence_of_safe_calls_does_what_the_model_says() {
    let mut rigs = paths();
    // No workaround may change a value, so one more path has them all.
    let switch_on =
        |options: Options, &workaround: &Workaround| options.workaround(workaround, true);
    let all = Workaround::ALL.iter().fold(Options::new(), switch_on);
    // This one would also hide the compute shaders.
    let others = all.workaround(Workaround::IntelWindowsBrokenIndirect, false);
    rigs.push(rigs[0].sibling(others.without(Capability::MultiDrawIndirect)));
    let stages: Vec<Stage> = rigs.iter().map(Stage::new).collect();
    // A seed always meets the same path, so that it can be run again alone.
    let run_on_its_path =
        |seed: u64| run_seed(&stages[(seed % stages.len() as u64) as usize], seed);

    let first = number_from("MODEL_SEED");
    let Some(seconds) = number_from("MODEL_SECONDS") else {
        let first = first.unwrap_or(0);
        (first..first + QUICK_ROUNDS * stages.len() as u64).for_each(run_on_its_path);
        let drawn: u64 = stages.iter().map(|stage| stage.tally.pictures.get()).sum();
        return assert!(drawn > 50, "only {drawn} pictures were compared");
    };

    let first = first.unwrap_or(1000 * SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs());
    let start = Instant::now();
    let mut seed = first;
    while start.elapsed().as_secs() < seconds {
        run_on_its_path(seed);
        seed += 1;
    }
    let steps = (seed - first) * STEPS as u64;
    println!("seeds {first}..{seed}: {steps} steps in {:.0?}", start.elapsed());
    for stage in &stages {
        println!("{}: {}", stage.gl.backend(), stage.tally);
    }
}
