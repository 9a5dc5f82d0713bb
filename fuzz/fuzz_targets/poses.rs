#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| _ = aspect_store::read_poses(bytes));
