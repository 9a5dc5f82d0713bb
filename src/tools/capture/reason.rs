//! Why a search gave no hypothesis that can be trusted, in words.

use glam::{DMat3, DVec3};

use super::Capture;
use crate::runtime::locate::{Doubt, Hypothesis, Locator, Target, Workspace};

/// Depths within this factor of the distance that the mask gives are in the model's units.
const SAME_UNIT: f64 = 1.25;

impl Capture {
    /// A line, for people, on why no hypothesis reaches [`Hypothesis::THRESHOLD`]. `None` if the best one does.
    ///
    /// `locator` and `targets` are those of the search. With a depth image it is made again without that, to tell a
    /// wrong unit from a wrong model. Give no targets after [`Locator::refine`].
    pub fn reason(&self, best: Option<&Hypothesis>, locator: &Locator, targets: &[Target]) -> Option<String> {
        if best.is_some_and(|best| best.score() >= Hypothesis::THRESHOLD) {
            return None;
        }
        let lead = best.map_or("nothing fits".to_owned(), |_| format!("no score reaches {}", Hypothesis::THRESHOLD));
        let cause = match (self.depth_ratio(locator, targets), best.and_then(Hypothesis::doubt)) {
            (Some(ratio), _) if !(1.0 / SAME_UNIT..SAME_UNIT).contains(&ratio) => format!(
                "the depths are about {} times the distance at which the mask alone fits, so they may be in another \
                 unit than the model: see --depth-scale",
                format!("{ratio:.1e}").parse().unwrap_or(ratio)
            ),
            (_, Some(doubt @ (Doubt::Small | Doubt::CutOff))) => doubt.to_string(),
            (ratio, doubt) => {
                let mut causes = vec!["the object may be in no store, or be much hidden".to_owned()];
                causes.extend(targets.is_empty().then(|| "the pose to start from may be too far off".to_owned()));
                let unit = "the depths may be in another unit than the model: see --depth-scale";
                causes.extend((self.depth.is_some() && ratio.is_none()).then(|| unit.to_owned()));
                causes.extend(doubt.map(|doubt| doubt.to_string()));
                causes.join("; ")
            }
        };
        Some(format!("{lead}: {cause}"))
    }

    /// The middle depth on the object, over the distance of a model that fits the mask alone.
    fn depth_ratio(&self, locator: &Locator, targets: &[Target]) -> Option<f64> {
        let marked = self.depth.as_ref()?.iter().zip(&self.mask);
        let mut readings: Vec<f32> =
            marked.filter(|&(&depth, &mark)| depth > 0.0 && mark != 0).map(|(&depth, _)| depth).collect();
        let middle = readings.len().checked_sub(1)? / 2;
        let depth = *readings.select_nth_unstable_by(middle, f32::total_cmp).1;

        let alone = self.clone().without_depth();
        let mut workspace = Box::new(Workspace::new());
        let best = *locator.locate(targets, &alone.observation().ok()?, &mut workspace).ok()?.first()?;
        let rotation = DMat3::from_cols_array_2d(&best.camera().rotation()).transpose();
        let centre =
            rotation * DVec3::from(targets[best.target()].store().centre()) + DVec3::from(best.camera().translation());
        (best.score() >= Hypothesis::THRESHOLD).then(|| f64::from(depth) / centre.z)
    }
}
