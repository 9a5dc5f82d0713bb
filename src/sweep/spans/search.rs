//! Finds the edges that show in a patch.
//!
//! The search starts from what the [survey](crate::sweep::survey) saw, and follows each loop: the edges beside any that
//! shows are tried closely, each from directions of its own. So are those that were seen around the patch. What is
//! left is a hole or a slit that no view nearby has. For those all other edges are tried thinly, by their length.

use glam::Vec2;

use super::effort::Effort;
use super::rays::LANES;
use super::scout::{Scout, Thoroughness};
use super::solver::Solver;
use super::span::Span;
use super::subject::{Lead, Showing, Subject};
use super::twins;
use crate::extract::contours::Facing;
use crate::sweep::scene::{Layer, Scene};
use crate::sweep::site::{PARTS, Site};
use crate::sweep::survey::Sightings;

/// An edge as long as the whole outline would be tried from so many directions for each radian of the patch's width.
/// With fewer, vehicles lose slits at ground level.
const DIRECTIONS: f32 = 1500.0;
/// An edge that is likely to show gets so many times as many.
const CLOSER: f32 = 10.0;
/// All others get so many times as many where the survey says little: of inner edges, of a patch that is very wide
/// or lacks a neighbour, or by an axis, along which the slits of a tidy model open.
const UNSURVEYED: f32 = 5.0;
/// A patch narrower than this is one that was split for being hard, and gets no fewer.
const NARROWEST: f32 = 0.05;
/// So many directions cost little, and are shared out among the edges of a small model.
const LEAST_IN_ALL: f32 = 6000.0;
/// The guess for an edge that nothing is known of.
const MIDDLE: Vec2 = Vec2::splat(0.5);
const EITHER: Facing = Facing { left: true, right: true };

/// How far an edge has come, for each way in which it may show.
#[derive(Clone, Copy, Default, PartialEq)]
enum Standing {
    #[default]
    Excluded,
    Candidate,
    /// It has been tried closely, or is known to show.
    Settled,
}

/// A patch's spans, and the edges that show in it, rising. Some of those show too seldom to have a span.
pub(in crate::sweep) struct Found {
    pub edges: Vec<u32>,
    pub spans: Vec<Span>,
    /// The part in which the spans were hardest to get right.
    pub weakest: Weakest,
}

pub(in crate::sweep) struct Weakest {
    /// Its centre, as a place in the patch.
    pub at: [f64; 2],
    /// The length that was found wrong in a pose there, and put right.
    pub wrong: f32,
}

pub(in crate::sweep) struct Search<'a> {
    scene: &'a Scene<'a>,
    scout: Scout<'a>,
    solver: Solver<'a>,
    standings: Vec<[Standing; 2]>,
}

impl<'a> Search<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let standings = vec![Default::default(); scene.model.edges.len()];
        Self { scene, scout: Scout::new(scene.model), solver: Solver::new(scene.model), standings }
    }

    /// `known` are edges that have been seen in the patch since the survey.
    pub fn run(&mut self, site: &Site, layer: Layer, sightings: &Sightings, known: &[u32], effort: Effort) -> Found {
        let model = self.scene.model;
        let mut candidates = self.candidates(site, layer);
        self.standings.fill(Default::default());
        candidates.iter().for_each(|lead| *self.standing(lead.subject) = Standing::Candidate);
        let per_diagonal =
            DIRECTIONS * site.angle.max(NARROWEST) * effort.factor * model.frame.diagonal / effort.outline;
        let is_by_axis = !site.chart.planes.contains(&None);
        let blindness = if sightings.is_all_round() && !site.is_thinned() && !is_by_axis { 1.0 } else { UNSURVEYED };
        let least = (blindness * LEAST_IN_ALL * effort.factor / candidates.len() as f32).min(LANES as f32);
        let widely =
            Thoroughness { per_diagonal: blindness * per_diagonal, least, with_corners: least == LANES as f32 };
        let closely = Thoroughness {
            per_diagonal: CLOSER * per_diagonal,
            least: LANES as f32 * effort.factor.sqrt(),
            with_corners: true,
        };

        let mut fresh = Vec::new();
        for view in sightings.own {
            let witness = site.chart.place_of(view.sample);
            for stretch in &view.outline {
                let facing = Facing { left: !stretch.reversed, right: stretch.reversed };
                self.take(stretch.edge, layer, facing, witness, &mut fresh);
            }
        }
        known.iter().for_each(|&edge| self.take(edge, layer, EITHER, MIDDLE, &mut fresh));
        let mut showing = self.follow(site, layer, fresh, closely);
        let mut likely = Vec::new();
        for &(views, witness) in &sightings.around {
            for stretch in views.iter().flat_map(|view| &view.outline) {
                self.take(stretch.edge, layer, EITHER, witness, &mut likely);
            }
        }
        let mut fresh = Vec::new();
        self.scout.sift(site, &likely, closely, &mut fresh);
        showing.extend(self.follow(site, layer, fresh, closely));

        candidates.retain(|lead| *self.standing(lead.subject) == Standing::Candidate);
        let mut unseen = Vec::new();
        self.scout.sift(site, &candidates, widely, &mut unseen);
        unseen.iter().for_each(|lead| *self.standing(lead.subject) = Standing::Settled);
        showing.extend(self.follow(site, layer, unseen, closely));
        showing.sort_unstable_by_key(|lead| lead.subject);
        let (subjects, mut spans): (Vec<Subject>, _) = (showing.iter().map(|lead| lead.subject).collect(), Vec::new());
        for (&lead, twins) in showing.iter().zip(twins::find(model, &subjects)) {
            self.solver.add_spans(site, lead, &twins, effort, &mut spans);
        }
        let mut edges: Vec<u32> = subjects.iter().map(|subject| subject.edge).collect();
        edges.dedup();
        Found { edges, spans, weakest: self.take_weakest() }
    }

    fn take_weakest(&mut self) -> Weakest {
        let faults = std::mem::take(&mut self.solver.faults);
        let part = (0..faults.len()).max_by(|&a, &b| faults[a].total_cmp(&faults[b])).unwrap_or(0);
        let at = [part % PARTS, part / PARTS].map(|index| (index as f64 + 0.5) / PARTS as f64);
        Weakest { at, wrong: faults[part] * faults.len() as f32 }
    }

    /// Some leads that show, and all that show along their loops.
    fn follow(&mut self, site: &Site, layer: Layer, mut fresh: Vec<Lead>, closely: Thoroughness) -> Vec<Lead> {
        let mut showing = Vec::new();
        while !fresh.is_empty() {
            let mut beside = Vec::new();
            for lead in &fresh {
                for &end in &self.scene.model.edges[lead.subject.edge as usize][..2] {
                    for &edge in self.scene.edges_at.get(end) {
                        self.take(edge, layer, EITHER, lead.witness, &mut beside);
                    }
                }
            }
            showing.append(&mut fresh);
            self.scout.sift(site, &beside, closely, &mut fresh);
        }
        showing
    }

    fn standing(&mut self, Subject { edge, showing }: Subject) -> &mut Standing {
        &mut self.standings[edge as usize][usize::from(showing == Showing::Reversed)]
    }

    /// Settles the ways in which an edge is a candidate, and adds them to a list.
    fn take(&mut self, edge: u32, layer: Layer, facing: Facing, witness: Vec2, list: &mut Vec<Lead>) {
        for subject in self.subjects(edge, layer, facing) {
            if *self.standing(subject) == Standing::Candidate {
                *self.standing(subject) = Standing::Settled;
                list.push(Lead { subject, witness });
            }
        }
    }

    fn subjects(&self, edge: u32, layer: Layer, facing: Facing) -> impl Iterator<Item = Subject> + use<> {
        let showings = match layer {
            Layer::Outline => [facing.left.then_some(Showing::Forward), facing.right.then_some(Showing::Reversed)],
            Layer::Inner if self.scene.is_crease(edge) => [Some(Showing::Crease), None],
            Layer::Inner => [(facing.left || facing.right).then_some(Showing::Contour), None],
        };
        showings.into_iter().flatten().map(move |showing| Subject { edge, showing })
    }

    fn candidates(&self, site: &Site, layer: Layer) -> Vec<Lead> {
        let mut subjects = Vec::new();
        self.scene.sieve.for_each_between(&site.corners(), layer == Layer::Inner, |edge, facing| {
            subjects.extend(self.subjects(edge, layer, facing).map(|subject| Lead { subject, witness: MIDDLE }));
        });
        subjects
    }
}
