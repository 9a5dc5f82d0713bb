//! What the targets for model files share.

use aspect_store::{ExtractOptions, Extractor, LoadOptions, Pose};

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
