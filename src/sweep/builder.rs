//! Solves one patch: finds its spans and its four stored views, and tries again if they are not good enough.
//!
//! A round goes like this:
//!
//! 1. Place the probes. The first few are exact outlines of the whole model.
//! 2. Search for the spans. The search is not told what those probes saw, so they are a fair test of it.
//! 3. Add more probes where the spans are in doubt.
//! 4. Complete the stored views and the other probes, by clipping every edge that is now known to show.
//! 5. Measure the error at the probes. If it is low, the patch is done.
//!
//! A second round has more samples and more probes, and starts from all the edges that the first came to know.

use super::errors;
use super::patch_geometry::{PatchGeometry, Sample};
use super::scene::{Layer, Scene};
use super::solved::SolvedPatch;
use super::spans::{Effort, Found, Search, gates};
use super::survey::SurveyViews;
use super::views::{TrueView, ViewExtractor};
use crate::runtime::view::ids::EdgeId;

/// One try at a patch.
struct Round {
    /// Multiplies the number of samples.
    effort: f32,
    probes: usize,
    /// So many of the probes are views of the whole model, which can find a missing edge. The rest are of known edges.
    whole_probes: usize,
}

const FIRST_ROUND: Round = Round { effort: 1.0, probes: 4, whole_probes: 1 };
const SECOND_ROUND: Round = Round { effort: 4.0, probes: 12, whole_probes: 2 };
/// Where detail is left out on purpose, a second round would not bring the error down. The one round has twice the
/// probes, beside those of the error map.
const THINNED_ROUND: Round = Round { probes: 8, whole_probes: 2, ..FIRST_ROUND };

/// Multiplies the effort of a patch that borders on no coordinate plane, on one, and on two: that is, on an axis. Tidy
/// models change fastest there. Few patches lie there, and most poses do.
const PLANE_BOOSTS: [f32; 3] = [1.0, 2.0, 12.0];
/// A few probes seldom find a patch's worst pose, so it is tried again if its error passes this share of the tolerance.
const RETRY: f64 = 0.3;
/// A patch gets one more probe for each such share of its outline that its spans expect to get wrong.
const DOUBT_PER_PROBE: f32 = 4e-4;
const MOST_EXTRA_PROBES: usize = 12;
/// A patch's weakest part gets a probe if this share of the outline was found wrong there.
const WORTH_A_PROBE: f32 = 0.02;
/// Inner edges are about so many times as long as the outline.
const INNER_LENGTH: f32 = 3.0;

/// Solves one patch after another. Each thread has its own.
pub(super) struct PatchBuilder<'a> {
    scene: &'a Scene<'a>,
    search: Search<'a>,
    extractor: ViewExtractor<'a>,
}

impl<'a> PatchBuilder<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        Self { scene, search: Search::new(scene), extractor: ViewExtractor::new(scene) }
    }

    /// The views from the centres of a patch's cells.
    pub fn survey(&mut self, patch: &PatchGeometry) -> [TrueView; 4] {
        std::array::from_fn(|quarter| self.extractor.survey(patch.centre_of(quarter)))
    }

    /// The errors of a patch that is to be thinned are not measured yet, since thinning changes them.
    pub fn solve(&mut self, patch: &PatchGeometry, surveyed: &SurveyViews) -> SolvedPatch {
        let mut solved = SolvedPatch::new(*patch, surveyed.own.to_vec());
        let mut samples = patch.scatter();
        let mut known = Vec::new();
        if patch.is_thinned() {
            self.run_round(&THINNED_ROUND, surveyed, &mut samples, &mut known, &mut solved);
        } else {
            for round in [FIRST_ROUND, SECOND_ROUND] {
                self.run_round(&round, surveyed, &mut samples, &mut known, &mut solved);
                solved.measure(self.scene);
                if f64::from(solved.errors.refined) <= self.scene.options.tolerance * RETRY {
                    break;
                }
            }
        }
        if self.scene.options.inner {
            self.add_inner_edges(&mut solved);
        }
        solved
    }

    /// Replaces a patch's outline spans and probes. `known` has the edges that have been seen in it, rising.
    fn run_round(
        &mut self,
        round: &Round,
        surveyed: &SurveyViews,
        samples: &mut dyn Iterator<Item = Sample>,
        known: &mut Vec<EdgeId>,
        solved: &mut SolvedPatch,
    ) {
        let model = self.scene.model;
        let patch = solved.geometry;
        let mut probes: Vec<TrueView> = (&mut *samples).take(round.probes).map(TrueView::empty).collect();
        for probe in &mut probes[..round.whole_probes] {
            *probe = self.extractor.whole(probe.sample);
        }
        solved.outline_length = probes[0].length(model).max(model.frame.diagonal);

        let effort = Effort {
            factor: round.effort * PLANE_BOOSTS[patch.chart.plane_count()],
            outline: solved.outline_length,
            // Where bytes have a price, every sample must stand for as much as any other.
            is_aimed: !patch.is_thinned(),
        };
        let mut found = self.search.run(&patch, Layer::Outline, surveyed, known, effort);
        // Plate gates only save time, and a budget is better spent on the answers.
        if self.scene.options.max_size.is_none() {
            gates::add(model, &patch, &mut found.spans);
        }
        probes.extend(extra_probes(&patch, &found, solved.outline_length, samples).into_iter().map(TrueView::empty));
        solved.outline = found.spans;

        *known = found.edges;
        known.extend(probes.iter().flat_map(|view| &view.outline).map(|stretch| stretch.edge));
        known.sort_unstable();
        known.dedup();
        // The stored views and the empty probes are completed in one pass over the edges.
        let stored = solved.views.len();
        solved.views.extend(probes.drain(round.whole_probes..));
        self.extractor.complete(known, &mut solved.views);
        probes.extend(solved.views.drain(stored..));
        solved.probes = probes;
    }

    fn add_inner_edges(&mut self, solved: &mut SolvedPatch) {
        let effort = Effort { factor: 1.0, outline: INNER_LENGTH * solved.outline_length, is_aimed: false };
        let found = self.search.run(&solved.geometry, Layer::Inner, &SurveyViews::default(), &[], effort);
        solved.views.iter_mut().for_each(|view| self.extractor.add_inner(&found.edges, view));
        solved.inner = found.spans;
    }
}

/// The probes that a patch gets beyond its round's: for the doubt of its spans, its error map, and its weakest part.
fn extra_probes(
    patch: &PatchGeometry,
    found: &Found,
    outline_length: f32,
    samples: &mut dyn Iterator<Item = Sample>,
) -> Vec<Sample> {
    let doubt = found.spans.iter().map(|span| span.wrong).sum::<f32>() / outline_length;
    let count = ((doubt / DOUBT_PER_PROBE) as usize).min(MOST_EXTRA_PROBES);
    let mut probes: Vec<Sample> = samples.take(count).chain(errors::lattice(patch)).collect();
    // Many short spans can each be a little wrong in the same corner, where chance seldom sends a probe.
    if !patch.is_thinned() && found.weakest.wrong > WORTH_A_PROBE * outline_length {
        probes.push(patch.sample(found.weakest.at));
    }
    probes
}
