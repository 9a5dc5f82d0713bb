//! What the targets share.

use aspect_store::{Capture, ExtractOptions, Extractor, LoadOptions, Pose, Scan};

/// Reads bytes as a model, and if they are one, takes it as far as an outline.
pub fn model(name: &str, bytes: &[u8]) {
    let mut options = LoadOptions::default();
    (options.segments, options.keep_hidden, options.skip_unsupported) = (Some(6), true, true);
    let Ok(loaded) = options.load_bytes(name, bytes, &()) else { return };
    loaded.mesh().mass_properties();
    let mut options = ExtractOptions::default();
    (options.resolution, options.inner) = (32, true);
    Extractor::new(&loaded.model(), &options).unwrap().extract(&Pose::from_degrees(35.0, 12.0).unwrap());
}

/// Reads bytes as a scan, if they start as those of one format do.
pub fn scan(start: &[u8], bytes: &[u8]) {
    if bytes.starts_with(start) {
        drop(Scan::from_bytes(bytes));
    }
}

/// Reads bytes as a mask, a depth image and a picture, if they start as those of one format do.
pub fn image(start: &[u8], bytes: &[u8]) {
    if bytes.starts_with(start) {
        let capture = Capture::from_bytes(bytes, [500.0, 500.0, 16.0, 16.0]);
        drop(capture.as_ref().map(|capture| capture.labels()?.pick(1)));
        drop(capture.and_then(|capture| capture.with_depth_bytes(bytes, 1.0)?.with_image_bytes(bytes)));
    }
}

/// The reader turns a panic of the laz crate into an error, so that is no finding.
pub fn pass_over_laz() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("/laz-")) {
            report(panic);
        }
    }));
}
