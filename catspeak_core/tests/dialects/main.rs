//! The dialects and the console, through the public API.
#![cfg(all(feature = "avalanche", feature = "catspeak2"))]

mod avalanche;
mod avalanche_tokens;
mod catspeak2;
mod console;
mod recovery;
mod robustness;

use catspeak_core::{Compiler, Dialect, Engine, Error};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

fn compiler(dialect: Dialect) -> Compiler {
    let mut compiler = Compiler::new();
    compiler.set_dialect(dialect);
    compiler
}

fn engine(dialect: Dialect) -> Engine {
    let mut engine = Engine::new();
    engine.set_compiler(compiler(dialect));
    engine
}

/// Each source must fail to compile at that column, with that in its message.
#[track_caller]
fn assert_refused(dialect: Dialect, cases: &[(&str, u32, &str)]) {
    for &(source, column, message) in cases {
        let error: Error = compiler(dialect).compile("test", source).expect_err(source);
        assert!(error.message().contains(message), "{error}");
        assert_eq!(error.location().unwrap().column(), column, "{error}");
    }
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}
