use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use aspect_store::{Mode, Posture, Reduction};
use clap::Args;

use crate::arguments::Building;
use crate::console::{self, Console};
use crate::failure::{Failure, InFile};
use crate::{files, joints};

/// A mean error that few who set a size will have meant.
const ROUGH: f32 = 0.1;

/// Sweep the view sphere of a model, and save its store
#[derive(Args)]
#[command(after_help = "Examples:
  aspect precompute models/truck.asc
  aspect precompute m35.g --object component --elevation -5..45
  aspect precompute models/crane.urdf
  aspect precompute models/carrier.asc --joints models/carrier.joints.toml
  aspect precompute part.stl --no-mesh --max-size 256KB -o firmware/part.aspect")]
pub struct Precompute {
    /// STL, OBJ, PLY, OFF, glTF, GLB, 3MF, COLLADA, URDF, a shape file, or a BRL-CAD .g or .asc
    model: PathBuf,
    /// The archive [default: store/<stem>.aspect]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    building: Building,
}

impl Precompute {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        let (start, recipe) = (Instant::now(), self.building.recipe()?);
        let mut name = aspect_store::model_name(&self.model);
        name.push(".aspect");
        let output = match self.output {
            Some(folder) if folder.is_dir() || folder.to_string_lossy().ends_with(std::path::is_separator) => {
                folder.join(name)
            }
            given => given.unwrap_or_else(|| Path::new("store").join(name)),
        };
        files::check_output(&self.model, &output, &[])?;
        if output.metadata().is_ok_and(|old| old.is_file() && old.len() > 0) && !files::is_store(&output) {
            return Err(Failure::Usage(format!(
                "{} is there already and is no archive: it would be lost",
                console::shell_word(&output)
            )));
        }
        if self.model.is_dir() {
            return Err(Failure::Failed(format!(
                "{} is a folder: `aspect batch` builds the models in one",
                console::shell_word(&self.model)
            )));
        }

        let loaded = files::load(&self.model, &recipe.load, console)?;
        let archive = recipe.precompute.precompute(&loaded, console).in_file(&self.model)?;
        archive.save(&output)?;
        console.clear();

        let (store, path) = (archive.store(), console::shell_word(&output));
        let (size, seconds) = (console::bytes(store.size()), start.elapsed().as_secs_f64());
        writeln!(out, "wrote {path}: {size} in {seconds:.1} s, from {} triangles", loaded.mesh().triangles().len())?;
        let [aspects, arcs] = super::graph::size(store);
        let of_what = match store.linkage() {
            Some(linkage) => format!("in {} links", linkage.links().len()),
            None => format!("at scale {}", store.aspect_scale()),
        };
        writeln!(out, "  {} cells; {aspects} aspects and {arcs} arcs {of_what}", store.cell_count())?;
        let (mean, worst) = (store.mean_error(Mode::Refined), store.worst_error(Mode::Refined));
        writeln!(
            out,
            "  refined outlines are wrong by {:.2}% at a cell's worst probe on average, {:.2}% at most",
            100.0 * mean,
            100.0 * worst
        )?;
        let is_changed = |reduction: &Reduction| reduction.worst_error >= 5e-5 || !reduction.unmeasured.is_empty();
        if let Some(reduction) = store.reduction().filter(is_changed) {
            writeln!(out, "  beside that, reduction went {reduction}")?;
        }
        if mean > ROUGH && recipe.precompute.max_size.is_some() {
            console.warn(&format!("warning: {path} is rough: try a larger --max-size, --simplify or --elevation"));
        }
        if !store.is_jointed() && store.aspects().all(|aspect| aspect.edges().next().is_none()) {
            writeln!(out, "  no edge is long enough to tell views apart at that scale: try a smaller --aspect-scale")?;
        }
        let elevation = 12f64.clamp(*store.elevations().start(), *store.elevations().end());
        let joints = joints::flags(store.linkage(), &Posture::REST);
        Ok(writeln!(out, "next: aspect query {path} --az 35 --el {elevation}{joints}")?)
    }
}
