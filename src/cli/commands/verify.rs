use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::failure::Failure;
use crate::{console, files};

/// Check a store's checksum and every index in it
#[derive(Args)]
#[command(after_help = "Example:\n  aspect verify store/truck.aspect")]
pub struct Verify {
    /// An archive that `aspect precompute` wrote
    store: PathBuf,
}

impl Verify {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        let archive = files::open_store(&self.store)?;
        let (path, size) = (console::shell_word(&self.store), console::bytes(archive.store().size()));
        Ok(writeln!(out, "{path}: ok ({size}, format version {})", archive.store().format_version())?)
    }
}
