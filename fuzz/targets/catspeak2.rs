#![no_main]

use catspeak_core::Dialect;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| catspeak_fuzz::parser(Dialect::Catspeak2, bytes));
