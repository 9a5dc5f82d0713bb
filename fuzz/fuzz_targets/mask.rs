#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(aspect_store::Capture::from_bytes(bytes, [500.0, 500.0, 16.0, 16.0])));
