#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Both users of the one reader of tables, on the same text.
    aspect_store_fuzz::scan(b"", bytes);
    drop(aspect_store::read_poses(bytes));
});
