#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| aspect_store_fuzz::model("a.dae", bytes));
