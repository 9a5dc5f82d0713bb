#![no_main]

use aspect_store::{Batch, Recipe};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Paths are listed if they are folders, so none may lead out of the scratch one.
    let text = String::from_utf8_lossy(bytes).replace('\0', "");
    if text.contains(['/', '\\']) || text.contains("..") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("library.toml"), bytes).unwrap();
    let _ = Batch::new(folder.path()).add(folder.path().join("library.toml"), &Recipe::default());
});
