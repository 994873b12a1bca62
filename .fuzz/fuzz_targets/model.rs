//! Any text as a model: parsed, lowered, compiled and differentiated.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| thalweg::any_input::model(bytes));
