use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::arguments::Reading;
use crate::console::{self, Console};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::flags::Flags;
use crate::joints::JointFlags;

/// Write a model's polyhedron as STL, OBJ with merged faces, or ViSP's CAO
#[derive(Args)]
#[command(after_help = "Examples:
  aspect convert m35.g --object component -o m35.stl
  aspect convert models/truck.asc --remove-hidden --simplify 0.5% --scale 0.001 -o truck.cao
  aspect convert dirty.obj --voxels 256 -o clean.obj")]
pub struct Convert {
    /// STL, OBJ, PLY, OFF, glTF, GLB, 3MF, COLLADA, URDF, a shape file, or a BRL-CAD .g or .asc
    model: PathBuf,
    /// A file ending in .stl, .obj or .cao
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Remove the faces that no view can see, which may leave the surface open
    #[arg(long)]
    remove_hidden: bool,
    #[command(flatten)]
    joints: JointFlags,
    #[command(flatten)]
    reading: Flags<Reading>,
}

impl Convert {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        files::check_output(&self.model, &self.output, &["stl", "obj", "cao"])?;
        let mut options = self.reading.recipe()?.load;
        (options.keep_hidden, options.keep_detail) = (!self.remove_hidden, true);
        let loaded = files::load(&self.model, &options, console)?;
        let posture = self.joints.posture(loaded.linkage()).in_file(&self.model)?;
        let loaded = loaded.posed(&posture);
        if let Some(warning) = loaded.mesh().save_with_warning(&self.output)? {
            console.warn(&format!("warning: {}: {warning}", self.output.display()));
        }
        Ok(writeln!(
            out,
            "wrote {} from {} triangles",
            console::shell_word(&self.output),
            loaded.mesh().triangles().len()
        )?)
    }
}
