use std::io::Write;
use std::path::PathBuf;

use aspect_store::Store;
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
        let [aspects, arcs] = size(store);
        Ok(writeln!(out, "wrote {}: {aspects} aspects, {arcs} arcs", console::shell_word(&self.output))?)
    }
}

/// The aspects and the arcs, of all links together if there are any.
pub fn size(store: &Store) -> [usize; 2] {
    let links = store.linkage().into_iter().flat_map(|linkage| linkage.links());
    let all: Vec<Store> = links.filter_map(|link| store.link_store(&link).ok()).chain([store.clone()]).collect();
    [Store::aspect_count, Store::arc_count].map(|count| all.iter().map(count).sum())
}
