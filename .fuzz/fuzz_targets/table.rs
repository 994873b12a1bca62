//! Any bytes as a data file: text, gzip, a workbook or Parquet, with or without options.
#![no_main]

libfuzzer_sys::fuzz_target!(
    init: thalweg::any_input::allow_caught_panics(),
    |bytes: &[u8]| thalweg::any_input::table(bytes)
);
