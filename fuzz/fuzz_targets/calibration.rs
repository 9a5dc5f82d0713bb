#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok((lens, _)) = aspect_store::Calibration::from_bytes(bytes, None).and_then(|own| own.for_image([64, 48])) {
        let _ = (lens.project([0.3, -0.2, 1.0]), lens.unproject([3.0, 40.0]));
    }
});
