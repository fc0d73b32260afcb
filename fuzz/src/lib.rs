//! What the fuzz targets check. libFuzzer aborts at any panic, even one that the engine catches.

mod calls;
#[path = "../../catspeak_core/tests/stored/damage.rs"]
mod damage;
#[path = "../../catspeak_core/tests/host/generated/driver.rs"]
mod driver;
mod modes;
mod parse;
mod setup;
mod stored;
#[path = "../../catspeak_core/tests/host/generated/writer.rs"]
mod writer;

pub use driver::drive as host;
pub use parse::{formatter, parser};
pub use stored::stored;

/// Runs a program of the language's own forms, and compares the modes.
pub fn programs(bytes: &[u8]) {
    modes::compare(&script_or(bytes, |roll| writer::program(roll() % 2 == 0, roll)));
}

/// Runs calls of the library, and compares the modes.
pub fn library(bytes: &[u8]) {
    modes::compare(&script_or(bytes, calls::program));
}

/// The input itself if it is a script, as the seeds are. Any other is the dice for `write`.
fn script_or(bytes: &[u8], write: impl FnOnce(&mut dyn FnMut() -> u32) -> String) -> Vec<u8> {
    if bytes.is_ascii() && catspeak_core::Program::compile("a.meow", bytes).is_ok() {
        return bytes.to_vec();
    }
    let mut dice = bytes.iter();
    write(&mut || dice.next().map_or(0, |&byte| byte.into())).into_bytes()
}
