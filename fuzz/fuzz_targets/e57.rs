#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A true checksum at the end of each page, or no input would get past them.
    let mut bytes = bytes.to_vec();
    for page in bytes.as_chunks_mut::<1024>().0 {
        let (data, checksum) = page.split_at_mut(1020);
        checksum.copy_from_slice(&crc32c::crc32c(data).to_be_bytes());
    }
    aspect_store_fuzz::scan(b"ASTM-E57", &bytes);
});
