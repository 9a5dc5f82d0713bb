use std::io::Write;
use std::path::PathBuf;

use aspect_store::Viewer;
use clap::Args;

use crate::arguments::Building;
use crate::console::Console;
use crate::failure::Failure;
use crate::lens::LensFlags;

/// Explore a store, reduce a model or watch a fit, in the browser
#[derive(Args)]
#[command(after_help = "Examples:
  aspect view models/truck.asc
  aspect view store/ --port 8000 --no-open

The options for building apply to a model. Its store is built in memory, by default with inner edges.
A lens serves for the masks that are dropped on the page.")]
pub struct View {
    /// A model, a store, or a folder of stores
    #[arg(value_name = "MODEL|STORE|DIR")]
    path: PathBuf,
    /// The port on 127.0.0.1. 0 picks one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// Only print the URL
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    lens: LensFlags,
    #[command(flatten)]
    building: Building,
}

impl View {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        let mut recipe = self.building.recipe()?;
        recipe.precompute.inner |= !self.building.names_features();
        let viewer = Viewer::start_with(&self.path, &recipe, self.port, self.lens.given(console)?)?;
        writeln!(out, "{}", viewer.url())?;
        out.flush()?;
        if !self.no_open && open::that_detached(viewer.url()).is_err() {
            console.warn("warning: no browser could be started: open the URL in one");
        }
        console.note("serving until Ctrl-C");
        Ok(viewer.wait()?)
    }
}
