//! Any bytes as a data file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| thalweg::any_input::table(bytes));
