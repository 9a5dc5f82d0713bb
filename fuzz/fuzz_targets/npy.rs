#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    aspect_store_fuzz::scan(b"\x93NUMPY", bytes);
    aspect_store_fuzz::image(b"\x93NUMPY", bytes);
});
