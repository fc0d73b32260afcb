#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| catspeak_fuzz::host(bytes));
