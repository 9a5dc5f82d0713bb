use std::io::Write;
use std::path::PathBuf;

use aspect_store::{Assembly, Comparison, Mode, Painter, Pose, Posture, Recipe};
use clap::Args;
use serde_json::json;

use crate::console::{self, Console, duration, shell_word};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::joints::JointFlags;
use crate::poses;

/// Measure precomputed answers against those computed on demand
#[derive(Args)]
#[command(after_help = "Examples:
  aspect compare store/truck.aspect
  aspect compare store/truck.aspect --poses ground.csv --json
  aspect compare small.aspect --model models/truck.asc --map error.png")]
pub struct Compare {
    /// An archive that `aspect precompute` wrote
    store: PathBuf,
    /// A CSV file with the columns az and el and any for joints, or - for standard input [default: random poses]
    #[arg(long, value_name = "FILE")]
    poses: Option<PathBuf>,
    /// The number of random poses
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=1_000_000), conflicts_with = "poses")]
    count: u32,
    /// The seed of the random poses
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with = "poses")]
    seed: u64,
    /// View in perspective from this far from the model's centre [default: as the store was built]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    distance: Option<f64>,
    /// Take the truth from this file, read as the store's source was; needed for a store without its mesh
    #[arg(long, value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Write the refined error of each pose as a map, to .png or .svg
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    joints: JointFlags,
    /// Give each random pose random values of the joints that --joint does not set
    #[arg(long, conflicts_with = "poses", help_heading = "Joints")]
    random_joints: bool,
}

impl Compare {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        self.map.iter().try_for_each(|map| files::check_output(&self.store, map, &["png", "svg"]))?;
        let archive = files::open_store(&self.store)?;
        let store = archive.store();
        let given = self.joints.posture(store.linkage()).in_file(&self.store)?;
        let count = self.count as usize;
        let poses: Vec<(Pose, Posture)> = match &self.poses {
            Some(path) => {
                let requests = poses::read(path, store.linkage(), &given, console)?;
                requests.runs().flat_map(|(posture, run)| run.iter().map(|request| (request.pose, *posture))).collect()
            }
            None => {
                let random = store.random_postures(if self.random_joints { count } else { 0 }, self.seed, &given);
                let postures = random.into_iter().chain(std::iter::repeat(given));
                store.random_poses(count, self.seed).into_iter().zip(postures).collect()
            }
        };
        let assembly = match &self.model {
            Some(path) => {
                let loaded = files::load(path, &Recipe::of_store(store).in_file(&self.store)?.load, console)?;
                if !loaded.is_source_of(store) {
                    console.warn(&format!("warning: the store was built from another file than {}", shell_word(path)));
                }
                loaded.assembly()
            }
            None if !store.has_mesh() => {
                let path = shell_word(&self.store);
                return Err(Failure::Failed(format!(
                    "{path}: the store was built with --no-mesh: give its model with --model"
                )));
            }
            None => Assembly::from_store(store).in_file(&self.store)?,
        };
        let comparison = Comparison::at_postures(store, &assembly, &poses, self.distance).in_file(&self.store)?;
        if let Some(map) = &self.map {
            Painter::of_store(store, None).measured_error_map(&comparison, Mode::Refined)?.save(map)?;
        }
        if self.json {
            return Ok(writeln!(
                out,
                "{}",
                json!({ "poses": poses.len(), "modes": comparison, "reduction": store.reduction() })
            )?);
        }
        writeln!(
            out,
            "{} poses. Right is within 0.1% of the diagonal of the exact outline, which is the reference.\n",
            poses.len()
        )?;
        writeln!(out, "{:28}{:>22}{:>22}", "", "distance, % diagonal", "latency")?;
        writeln!(
            out,
            "{:8}{:>10}{:>10}{:>11}{:>11}{:>11}{:>11}",
            "mode", "precision", "recall", "95%", "worst", "median", "99%"
        )?;
        for (name, mode) in comparison.modes() {
            let (near, far, median, slow) =
                (100.0 * mode.distance_p95, 100.0 * mode.distance_max, duration(mode.median_ns), duration(mode.p99_ns));
            writeln!(
                out,
                "{name:8}{:>10.4}{:>10.4}{near:>11.4}{far:>11.4}{median:>11}{slow:>11}",
                mode.precision, mode.recall
            )?;
        }
        writeln!(
            out,
            "\n{:8}{:>12}{:>14}{:>29}{:>14}",
            "mode", "mean error", "mean stated", "stated over 0.01 too low at", "200 points"
        )?;
        for (name, mode) in comparison.modes() {
            if let (Some(stated), Some(understated), Some(points)) =
                (mode.stated_error, mode.understated, mode.points_ns)
            {
                let (poses, points) = (format!("{:.1}% of poses", 100.0 * understated), duration(points));
                writeln!(out, "{name:8}{:>12.4}{stated:>14.4}{poses:>29}{points:>14}", mode.true_error)?;
            }
        }
        writeln!(out, "\nThe reference is the reduced mesh. {}", console::reduction(store))?;
        for (name, mode) in comparison.modes().filter(|(_, mode)| !mode.worst.is_empty()) {
            writeln!(out, "\nworst poses, {name}")?;
            for pose in &mode.worst {
                writeln!(
                    out,
                    "  --az {:<8.3} --el {:<8.3} precision {:.4}, recall {:.4}",
                    pose.az, pose.el, pose.precision, pose.recall
                )?;
            }
        }
        Ok(())
    }
}
