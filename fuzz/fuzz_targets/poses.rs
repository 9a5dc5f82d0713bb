#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(aspect_store::read_poses(bytes)));
