//! Random sequences of commands, failures and edits by the user, checked after every step.
//!
//! `BOTSTRAP_MODEL_SEEDS=7` replays one sequence, and `BOTSTRAP_MODEL_SEEDS=100..900` tries others.

mod checks;
mod steps;
mod tools;
mod world;

use std::ops::Range;
use std::sync::Mutex;

use anyhow::Result;

use self::steps::{Command, Random, Step};
use self::tools::TOOLS;
use self::world::World;

const SEEDS: Range<u64> = 0..20;
const STEPS: usize = 24;

#[test]
fn the_users_things_stay_and_every_status_is_true() {
    let (seeds, failures) = (Mutex::new(seeds()), Mutex::new(Vec::new()));
    let next = || seeds.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    let mut world = World::new();
                    if let Err(error) = play(seed, &mut world) {
                        let failure = format!("BOTSTRAP_MODEL_SEEDS={seed}: {error}\n{}", world.story());
                        failures.lock().unwrap().push(failure);
                    }
                }
            });
        }
    });
    let mut failures = failures.into_inner().unwrap();
    failures.sort_by_key(String::len);
    assert!(failures.is_empty(), "{} sequences failed:\n\n{}", failures.len(), failures.join("\n\n"));
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("BOTSTRAP_MODEL_SEEDS") else { return SEEDS };
    let number = |text: &str| text.parse::<u64>().expect("BOTSTRAP_MODEL_SEEDS is N or N..M");
    let seeds = match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    };
    assert!(!seeds.is_empty(), "BOTSTRAP_MODEL_SEEDS names no seed");
    seeds
}

/// A random sequence, and then one of the two ways to take everything back.
fn play(seed: u64, world: &mut World) -> Result<()> {
    let mut random = Random(seed);
    for _ in 0..STEPS {
        let step = random.step(world);
        world.take(step)?;
    }
    if seed.is_multiple_of(2) {
        world.take(Step::Run(Command::Remove(TOOLS.iter().collect()), None))?;
    } else {
        for _ in 0..world.runs_to_undo() {
            world.take(Step::Run(Command::Undo, None))?;
        }
    }
    world.take(Step::Run(Command::Uninstall, None))?;
    checks::nothing_is_left(world)
}
