#![no_main]

use aspect_store_fuzz::{pass_over_laz, scan};

libfuzzer_sys::fuzz_target!(init: pass_over_laz(), |bytes: &[u8]| scan(b"", bytes));
