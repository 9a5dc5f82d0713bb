#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    aspect_store_fuzz::image(if bytes.starts_with(b"MM") { b"MM" } else { b"II" }, bytes);
});
