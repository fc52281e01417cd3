#![no_main]

libfuzzer_sys::fuzz_target!(|source: &str| relc::invariants::format(source));
