//! Finds one patch's spans and its four stored views, and tries again if they are not good enough.

use super::errors;
use super::scene::{Layer, Scene};
use super::site::Site;
use super::solved::Solved;
use super::spans::{Effort, Search, gates};
use super::survey::Sightings;
use super::views::{TrueView, Viewer};

/// One try at a patch.
struct Round {
    /// Multiplies the samples.
    effort: f32,
    probes: usize,
    /// So many of the probes are views of the whole model, which can find a missing edge. The rest are of known edges.
    whole: usize,
}

const ROUNDS: [Round; 2] = [Round { effort: 1.0, probes: 4, whole: 1 }, Round { effort: 4.0, probes: 12, whole: 2 }];

/// Where detail is left out on purpose, a second try would not bring the error down. Its lattice adds many more probes.
const THINNED_ROUNDS: [Round; 1] = [Round { effort: 1.0, probes: 8, whole: 2 }];

/// Tidy models change fastest by a coordinate plane, and most by an axis. Few patches lie there, and most poses do.
const BY_PLANE: f32 = 2.0;
const BY_AXIS: f32 = 12.0;
/// A few probes seldom find a patch's worst pose, so it is tried again at this share of the tolerance.
const RETRY: f64 = 0.3;
/// A patch gets one more probe for each such share of its outline that its spans expect to get wrong.
const DOUBT_PER_PROBE: f32 = 4e-4;
const MOST_EXTRA_PROBES: usize = 12;
/// Its weakest part gets one if this share of the outline was found wrong there.
const WORTH_A_PROBE: f32 = 0.02;

pub(super) struct Builder<'a> {
    scene: &'a Scene<'a>,
    search: Search<'a>,
    viewer: Viewer<'a>,
}

impl<'a> Builder<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        Self { scene, search: Search::new(scene), viewer: Viewer::new(scene) }
    }

    /// The views from the centres of a patch's cells.
    pub fn survey(&mut self, site: &Site) -> [TrueView; 4] {
        std::array::from_fn(|quarter| self.viewer.survey(site.centre_of(quarter)))
    }

    pub fn solve(&mut self, site: &Site, sightings: &Sightings) -> Solved {
        let rounds = if site.is_thinned() { &THINNED_ROUNDS[..] } else { &ROUNDS };
        let (mut solved, mut samples, mut known) = (Solved::new(*site), site.scatter(), Vec::new());
        let boost = if site.chart.planes == [None; 2] {
            1.0
        } else if site.chart.planes.contains(&None) {
            BY_PLANE
        } else {
            BY_AXIS
        };
        solved.views = sightings.own.to_vec();
        for round in rounds {
            let mut probes: Vec<TrueView> = samples.by_ref().take(round.probes).map(TrueView::empty).collect();
            for probe in &mut probes[..round.whole] {
                *probe = self.viewer.whole(probe.sample);
            }
            let outline = probes[0].length(self.scene.model).max(self.scene.model.frame.diagonal);
            // Where bytes have a price, every sample must stand for as much as any other.
            let effort = Effort { factor: round.effort * boost, outline, is_aimed: !site.is_thinned() };
            // The search is not told what the probes saw, or they could not find it out.
            let found = self.search.run(site, Layer::Outline, sightings, &known, effort);
            known = found.edges;
            solved.outline = found.spans;
            solved.length = outline;
            // They only save time, and a budget is better spent on the answers.
            if self.scene.options.max_size.is_none() {
                gates::add(self.scene.model, site, &mut solved.outline);
            }
            let doubt = solved.outline.iter().map(|span| span.wrong).sum::<f32>() / outline;
            let extra_probes = samples.by_ref().take(((doubt / DOUBT_PER_PROBE) as usize).min(MOST_EXTRA_PROBES));
            probes.extend(extra_probes.chain(errors::lattice(site)).map(TrueView::empty));
            // Many short spans can each be a little wrong in the same corner, where chance seldom sends a probe.
            if !site.is_thinned() && found.weakest.wrong > WORTH_A_PROBE * outline {
                probes.push(TrueView::empty(site.sample(found.weakest.at)));
            }
            known.extend(probes.iter().flat_map(|view| &view.outline).map(|stretch| stretch.edge));
            known.sort_unstable();
            known.dedup();
            solved.views.extend(probes.drain(round.whole..));
            self.viewer.complete(&known, &mut solved.views);
            probes.extend(solved.views.drain(4..));
            solved.probes = probes;
            // It is measured once it has been thinned.
            if site.is_thinned() {
                break;
            }
            solved.measure(self.scene);
            if f64::from(solved.errors.refined) <= self.scene.options.tolerance * RETRY {
                break;
            }
        }
        if self.scene.options.inner {
            // Inner edges are a few times as long as the outline.
            let effort = Effort { factor: 1.0, outline: 3.0 * solved.length, is_aimed: false };
            let inner = self.search.run(site, Layer::Inner, &Sightings::default(), &[], effort);
            solved.views.iter_mut().for_each(|view| self.viewer.add_inner(&inner.edges, view));
            solved.inner = inner.spans;
        }
        solved
    }
}
