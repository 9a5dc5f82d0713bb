use std::io::Write;
use std::path::PathBuf;

use aspect_store::Extractor;
use clap::Args;

use crate::answer::{Answer, Printing, Subject};
use crate::arguments::{Extracting, Feature, Reducing};
use crate::console::Console;
use crate::failure::{Failure, InFile};
use crate::files;
use crate::flags::Flags;
use crate::joints::{self, JointFlags};
use crate::poses::{self, Poses};

/// Compute a model's outline on demand, with no store
#[derive(Args)]
#[command(after_help = "Examples:
  aspect extract models/two_cubes.asc --az 315 --el 35
  aspect extract models/truck.asc --poses poses.csv --method exact --json
  aspect extract models/truck.asc --az 35 --el 12 --features outline,inner --distance 15000")]
pub struct Extract {
    /// STL, OBJ, PLY, OFF, glTF, GLB, 3MF, COLLADA, URDF, a shape file, or a BRL-CAD .g or .asc
    model: PathBuf,
    #[command(flatten)]
    poses: Poses,
    #[command(flatten)]
    joints: JointFlags,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    extracting: Extracting,
    #[command(flatten)]
    reducing: Flags<Reducing>,
}

impl Extract {
    pub fn run(mut self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        self.printing.read_lens(console)?;
        let viewing = self.extracting.recipe()?.precompute;
        let (given, mut options) = (self.poses.required()?, viewing.extraction());
        options.check()?;
        let assembly = files::load(&self.model, &self.reducing.recipe()?.load, console)?.assembly();
        let linkage = assembly.linkage();
        let posture = self.joints.posture(linkage).in_file(&self.model)?;
        let requests = given.about(assembly.model(&posture).centre(), linkage, &posture, console)?;
        options.distance = poses::distance(&requests.all, options.distance)?;
        let features = &self.extracting.features;
        let shows_outline = features.is_empty() || features.contains(&Feature::Outline);
        let count = viewing.surface_points as usize;
        for (posture, run) in requests.runs() {
            let model = assembly.model(posture);
            let mut extractor = Extractor::new(&model, &options).in_file(&self.model)?;
            let subject = Subject {
                centre: model.centre(),
                diagonal: model.diagonal(),
                part: &|edge| model.part(edge),
                link: &|edge| model.link(edge),
                joints: linkage.map(|linkage| joints::values(&linkage, posture)),
            };
            for request in run {
                let surface = (count > 0).then(|| extractor.surface_points(&request.pose, count)).transpose()?;
                let surface = surface.as_deref();
                let viewpoint = extractor.viewpoint(&request.pose);
                let segments = extractor.extract(&request.pose);
                let answer = Answer { request, viewpoint, segments, shows_outline, surface, sparse: None, found: None };
                self.printing.print(answer, &subject, out)?;
            }
        }
        Ok(())
    }
}
