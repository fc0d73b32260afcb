//! Random programs do the same with and without the optimisations, and under the stress modes, and
//! a host that acts at random finds the engine sound.
//!
//! `CATSPEAK_SEEDS=20000` tries more than the usual few.

mod driver;
mod writer;

use catspeak_core::ErrorKind;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use crate::support::{Mode, Shorthand};

fn outcome(mode: Mode, source: &str) -> (Vec<String>, Option<ErrorKind>) {
    let mut engine = mode.engine();
    engine.enable_vectors();
    crate::types::register(&mut engine);
    engine.limit(|limits| (limits.fuel, limits.call_depth) = (Some(200_000), 60));
    let printed = engine.printed();
    let error = engine.eval::<()>(source).err();
    assert!(error.as_ref().is_none_or(|error| error.kind() != ErrorKind::Compile), "{error:?}");
    (printed.try_iter().collect(), error.map(|error| error.kind()))
}

fn seed_count() -> u64 {
    std::env::var("CATSPEAK_SEEDS").map_or(150, |count| count.parse().unwrap())
}

#[test]
fn no_host_can_break_the_engine() {
    for seed in 0..seed_count() {
        let mut dice = [0; 400];
        Xoshiro256PlusPlus::seed_from_u64(seed).fill_bytes(&mut dice);
        println!("seed {seed}");
        driver::drive(&dice);
    }
}

#[test]
fn every_mode_agrees() {
    let seeds = seed_count();
    let mut finished = 0;
    for seed in 0..seeds {
        let mut dice = Xoshiro256PlusPlus::seed_from_u64(seed);
        let source = writer::program(seed.is_multiple_of(2), &mut || dice.next_u32());
        let expected = outcome(Mode::Normal, &source);
        // The modes spend fuel differently, so they meet that limit at different places.
        if expected.1 == Some(ErrorKind::Limit) {
            continue;
        }
        for &mode in &Mode::ALL[1..] {
            assert_eq!(outcome(mode, &source), expected, "{mode:?}, seed {seed}:\n{source}");
        }
        finished += u64::from(expected.1.is_none());
    }
    assert!(finished > seeds / 2, "only {finished} programs ran to their end");
}
