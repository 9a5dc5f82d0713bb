#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(aspect_store::Scan::from_bytes(bytes)));
