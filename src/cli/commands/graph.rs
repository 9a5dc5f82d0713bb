use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::failure::Failure;
use crate::{console, files};

/// Write a store's aspect graph as DOT, GraphML or JSON
#[derive(Args)]
#[command(after_help = "Examples:
  aspect graph store/two_cubes.aspect -o cubes.dot && neato -Goverlap=false -Tsvg cubes.dot -o cubes.svg
  aspect graph store/truck.aspect -o truck.graphml")]
pub struct Graph {
    /// An archive that `aspect precompute` wrote
    store: PathBuf,
    /// A file ending in .dot, .gv, .graphml or .json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Graph {
    pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
        files::check_output(&self.store, &self.output, &["dot", "gv", "graphml", "json"])?;
        let archive = files::open_store(&self.store)?;
        let store = archive.store();
        store.save_graph(&self.output)?;
        Ok(writeln!(
            out,
            "wrote {}: {} aspects, {} arcs",
            console::shell_word(&self.output),
            store.aspect_count(),
            store.arc_count()
        )?)
    }
}
