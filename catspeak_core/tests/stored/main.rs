//! What users keep in files: mods and saved games. The samples in `version_*` must open for ever.

mod coroutines;
mod damage;
mod manifests;
mod plans;
mod replacing;
mod saves;
mod tasks_program;
mod updates;
mod zips;

use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/version_1").join(name)
}

fn seeded() -> Config {
    Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}
