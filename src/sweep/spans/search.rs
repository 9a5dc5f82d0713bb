//! Finds the edges that show in a patch, and has each of them solved.
//!
//! Trying every edge closely would take too long, so the search goes from the sure to the unlikely:
//!
//! 1. The edges in the patch's own [surveyed](crate::sweep::survey) views show for certain.
//! 2. The edges in the views around the patch are tried closely.
//! 3. What is left is a hole or a slit that no view nearby has. For those, all other edges are tried thinly, by their
//!    length.
//!
//! An outline is made of closed loops. So after each step, the edges that share a vertex with one that shows are tried
//! closely too, and so on along the loop. No candidate is tried closely twice.

use glam::Vec2;

use super::candidate::{Appearance, Candidate, Witnessed};
use super::collinear;
use super::effort::Effort;
use super::rays::LANES;
use super::solver::Solver;
use super::span::Span;
use super::witness::{Density, WitnessFinder};
use crate::extract::contours::Facing;
use crate::runtime::view::ids::EdgeId;
use crate::sweep::chart::PARTS;
use crate::sweep::patch_geometry::PatchGeometry;
use crate::sweep::scene::{Layer, Scene};
use crate::sweep::survey::SurveyViews;

/// An edge as long as the whole outline would be tried from so many directions for each radian of the patch's width.
/// With fewer, vehicles lose slits at ground level.
const DIRECTIONS: f32 = 1500.0;
/// An edge that is tried closely gets so many times as many directions.
const CLOSER: f32 = 10.0;
/// The thin search gets so many times as many directions where the survey says little: of inner edges, of a patch that
/// is very wide or lacks a neighbour, or by an axis, along which the slits of a tidy model open.
const UNSURVEYED: f32 = 5.0;
/// A patch narrower than so many radians was split for being hard, and gets as many directions as one of this width.
const NARROWEST: f32 = 0.05;
/// So many directions cost little, and are shared out among the edges of a small model.
const LEAST_IN_ALL: f32 = 6000.0;
/// The guessed witness of an edge that nothing is known of.
const MIDDLE: Vec2 = Vec2::splat(0.5);
const EITHER: Facing = Facing { left: true, right: true };

/// How far the search has come with one candidate.
#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    /// It cannot appear in this patch.
    #[default]
    Excluded,
    Untried,
    /// It has been tried closely, or is known to show.
    Settled,
}

/// A patch's spans, and the edges that show in it, rising. Some of those show too seldom to have a span.
pub(in crate::sweep) struct Found {
    pub edges: Vec<EdgeId>,
    pub spans: Vec<Span>,
    /// The part in which the spans were hardest to get right.
    pub weakest: Weakest,
}

/// The part of a patch in which the solver found most faults.
pub(in crate::sweep) struct Weakest {
    /// Its centre, as a place in the patch.
    pub at: [f64; 2],
    /// The length that was found wrong in a pose there, and put right.
    pub wrong: f32,
}

/// The two densities at which a patch's edges are tried.
struct Densities {
    closely: Density,
    thinly: Density,
}

/// Finds the spans of one patch after another. It keeps its buffers, and what it has learnt of occluders.
pub(in crate::sweep) struct Search<'a> {
    scene: &'a Scene<'a>,
    finder: WitnessFinder<'a>,
    solver: Solver<'a>,
    /// For each edge: the status of its candidate that is not reversed, and of the one that is.
    statuses: Vec<[Status; 2]>,
}

impl<'a> Search<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let statuses = vec![Default::default(); scene.model.edges.len()];
        Self { scene, finder: WitnessFinder::new(scene.model), solver: Solver::new(scene.model), statuses }
    }

    /// Finds and solves the edges of one layer. `known` has edges that have been seen in the patch since the survey.
    pub fn run(
        &mut self,
        patch: &PatchGeometry,
        layer: Layer,
        surveyed: &SurveyViews,
        known: &[EdgeId],
        effort: Effort,
    ) -> Found {
        let mut confirmed = self.find_witnesses(patch, layer, surveyed, known, effort);
        confirmed.sort_unstable_by_key(|witnessed| witnessed.candidate);
        let candidates: Vec<Candidate> = confirmed.iter().map(|witnessed| witnessed.candidate).collect();
        let mut spans = Vec::new();
        for (&witnessed, longer) in confirmed.iter().zip(collinear::find(self.scene.model, &candidates)) {
            self.solver.add_spans(patch, witnessed, &longer, effort, &mut spans);
        }
        let mut edges: Vec<EdgeId> = candidates.iter().map(|candidate| candidate.edge).collect();
        edges.dedup();
        Found { edges, spans, weakest: self.take_weakest() }
    }

    /// The candidates that show, by the three steps above.
    fn find_witnesses(
        &mut self,
        patch: &PatchGeometry,
        layer: Layer,
        surveyed: &SurveyViews,
        known: &[EdgeId],
        effort: Effort,
    ) -> Vec<Witnessed> {
        let mut all = self.all_candidates(patch, layer);
        self.statuses.fill(Default::default());
        all.iter().for_each(|guess| *self.status(guess.candidate) = Status::Untried);
        let Densities { closely, thinly } = self.densities(patch, surveyed, effort, all.len());

        let mut seen = Vec::new();
        for view in surveyed.own {
            let witness = patch.chart.part_corner(view.sample.at);
            for stretch in &view.outline {
                let facing = Facing { left: !stretch.reversed, right: stretch.reversed };
                self.take(stretch.edge, layer, facing, witness, &mut seen);
            }
        }
        known.iter().for_each(|&edge| self.take(edge, layer, EITHER, MIDDLE, &mut seen));
        let mut confirmed = self.follow_loops(patch, layer, seen, closely);

        let mut seen_around = Vec::new();
        for neighbour in &surveyed.around {
            for stretch in neighbour.views.iter().flat_map(|view| &view.outline) {
                self.take(stretch.edge, layer, EITHER, neighbour.nearest_point, &mut seen_around);
            }
        }
        let mut fresh = Vec::new();
        self.finder.confirm(patch, &seen_around, closely, &mut fresh);
        confirmed.extend(self.follow_loops(patch, layer, fresh, closely));

        all.retain(|guess| *self.status(guess.candidate) == Status::Untried);
        let mut unseen = Vec::new();
        self.finder.confirm(patch, &all, thinly, &mut unseen);
        unseen.iter().for_each(|witnessed| *self.status(witnessed.candidate) = Status::Settled);
        confirmed.extend(self.follow_loops(patch, layer, unseen, closely));
        confirmed
    }

    fn densities(&self, patch: &PatchGeometry, surveyed: &SurveyViews, effort: Effort, candidates: usize) -> Densities {
        let diagonal = self.scene.model.frame.diagonal;
        let per_diagonal = DIRECTIONS * patch.angle.max(NARROWEST) * effort.factor * diagonal / effort.outline;
        let is_well_surveyed = surveyed.is_all_round() && !patch.is_thinned() && patch.chart.plane_count() < 2;
        let boost = if is_well_surveyed { 1.0 } else { UNSURVEYED };
        let least = (boost * LEAST_IN_ALL * effort.factor / candidates as f32).min(LANES as f32);
        Densities {
            closely: Density {
                per_diagonal: CLOSER * per_diagonal,
                least: LANES as f32 * effort.factor.sqrt(),
                with_corners: true,
            },
            thinly: Density { per_diagonal: boost * per_diagonal, least, with_corners: least == LANES as f32 },
        }
    }

    /// The weakest part of the patch that was just solved. Resets the solver's count.
    fn take_weakest(&mut self) -> Weakest {
        let faults = std::mem::take(&mut self.solver.fault_lengths);
        let part = (0..faults.len()).max_by(|&a, &b| faults[a].total_cmp(&faults[b])).unwrap_or(0);
        let at = [part % PARTS, part / PARTS].map(|index| (index as f64 + 0.5) / PARTS as f64);
        Weakest { at, wrong: faults[part] * faults.len() as f32 }
    }

    /// Some candidates that show, and all that show along their loops.
    fn follow_loops(
        &mut self,
        patch: &PatchGeometry,
        layer: Layer,
        mut fresh: Vec<Witnessed>,
        closely: Density,
    ) -> Vec<Witnessed> {
        let mut confirmed = Vec::new();
        while !fresh.is_empty() {
            let mut beside = Vec::new();
            for witnessed in &fresh {
                for &end in &self.scene.model.edges[witnessed.candidate.edge.index()][..2] {
                    for &edge in self.scene.edges_at.get(end) {
                        self.take(edge, layer, EITHER, witnessed.witness, &mut beside);
                    }
                }
            }
            confirmed.append(&mut fresh);
            self.finder.confirm(patch, &beside, closely, &mut fresh);
        }
        confirmed
    }

    fn status(&mut self, Candidate { edge, appearance }: Candidate) -> &mut Status {
        &mut self.statuses[edge.index()][usize::from(appearance == Appearance::Reversed)]
    }

    /// Marks an edge's untried candidates as settled, and appends them to a list with a witness.
    fn take(&mut self, edge: EdgeId, layer: Layer, facing: Facing, witness: Vec2, list: &mut Vec<Witnessed>) {
        for candidate in self.candidates_of(edge, layer, facing) {
            if *self.status(candidate) == Status::Untried {
                *self.status(candidate) = Status::Settled;
                list.push(Witnessed { candidate, witness });
            }
        }
    }

    /// The candidates of an edge in a layer, if its faces can lie to these sides.
    fn candidates_of(&self, edge: EdgeId, layer: Layer, facing: Facing) -> impl Iterator<Item = Candidate> + use<> {
        let appearances = match layer {
            Layer::Outline => {
                [facing.left.then_some(Appearance::Forward), facing.right.then_some(Appearance::Reversed)]
            }
            Layer::Inner if self.scene.is_crease(edge) => [Some(Appearance::Crease), None],
            Layer::Inner => [(facing.left || facing.right).then_some(Appearance::Contour), None],
        };
        appearances.into_iter().flatten().map(move |appearance| Candidate { edge, appearance })
    }

    /// All candidates that may be contours or creases somewhere in the patch.
    fn all_candidates(&self, patch: &PatchGeometry, layer: Layer) -> Vec<Witnessed> {
        let mut candidates = Vec::new();
        self.scene.contour_filter.for_each_between(&patch.corners(), layer == Layer::Inner, |edge, facing| {
            candidates.extend(
                self.candidates_of(edge, layer, facing).map(|candidate| Witnessed { candidate, witness: MIDDLE }),
            );
        });
        candidates
    }
}
