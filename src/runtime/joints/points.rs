//! Points along the outline of a jointed model, with no buffer of segments.
//!
//! Each link gives its own sparse points as candidates. Then each link's outline is streamed past the candidates of
//! the others, which note where it crosses the line along their normals:
//!
//! ```text
//!        ╭─────────╮                 ╭─────────╮
//!   ·····│····●──▶·│·····     ●──▶···│·········│·····
//!        ╰─────────╯                 ╰─────────╯
//!   the next crossing leaves       the next crossing enters:
//!   the link: hidden               seen, with so much clearance
//! ```

use arrayvec::ArrayVec;
use glam::{DVec3, Vec2, Vec3};

use super::clip_plane::ClipPlane;
use super::link_view::{JointedView, LinkView};
use crate::runtime::lookup::{Mode, View};
use crate::runtime::store::StoreError;
use crate::runtime::store::linkage::{LinkId, MOST_LINKS};
use crate::runtime::view::lanes::{LANES, Vec2s, square_root};
use crate::runtime::view::{Clearance, OrientedPoint};

/// The most candidates of all links together.
const MOST_CANDIDATES: usize = 448;
/// The candidates for each point that is wanted. About two fifths of all links' outlines are hidden by other links.
const CANDIDATES_PER_POINT: usize = 3;
/// The candidates that even the smallest link gives.
const FEWEST_PER_LINK: usize = 4;
/// A candidate is tested this many diagonals outside its own outline. So one on a flush side of two links is seen, and
/// one where they lie back to back is not.
const OUTSIDE: f32 = 1e-4;
/// A link narrows the clearance of points within this many diagonals of its bounding sphere.
const CLEARANCE_REACH: f32 = 0.05;
/// The bits of a distance further than any.
const NO_CROSSING: u32 = 0x7e00_0000;
/// The sign bit of an `f32`.
const SIGN: u32 = 1 << 31;

/// A point of a posed model's outline.
///
/// The layout is that of `aspect_link_point` in the C header.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct LinkPoint {
    pub(crate) point: OrientedPoint,
    pub(crate) clearance: Clearance,
    link: u32,
}

impl LinkPoint {
    /// A blank, to fill a buffer with.
    pub const EMPTY: Self = Self { point: OrientedPoint::EMPTY, clearance: Clearance::EMPTY, link: 0 };

    /// The point's position and outward normal, in the model's frame.
    pub fn point(&self) -> OrientedPoint {
        self.point
    }

    /// How far the point's own link runs inward from it, and how far the background runs outward.
    pub fn clearance(&self) -> Clearance {
        self.clearance
    }

    /// The [index](crate::Link::index) of the link that the point is on, which in a rigid model is 0.
    pub fn link(&self) -> usize {
        self.link as usize
    }

    pub(crate) fn link_id(&self) -> LinkId {
        LinkId(self.link as u8)
    }

    /// Visits up to `count` sparse points of one rigid view.
    pub(super) fn for_each_of(view: &View, count: usize, visit: &mut dyn FnMut(Self)) -> Result<(), StoreError> {
        own_points(view, Effort::Sparse, count, &mut |point, clearance| visit(Self { point, clearance, link: 0 }))
    }
}

/// How closely points are looked up.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// Sparse points, hidden by the stored outlines from far off.
    Rough,
    /// Sparse points, hidden by the refined outlines.
    Close,
    /// As `Close`, but with an error where a link has no answer for the eye's true position.
    Sparse,
    /// Points of the refined outlines, hidden by those. Their clearances say nothing.
    Exact,
}

/// A point of one link's own outline, which another link may hide.
#[derive(Clone, Copy)]
struct CandidatePoint {
    /// In diagonals from the model's centre.
    position: Vec3,
    normal: Vec3,
    /// Where the point is tested, on the clip plane.
    place: Vec2,
    /// Its outward unit normal on the clip plane.
    direction: Vec2,
    /// The clearance inward, in the model's units.
    inward: f32,
    /// The clearance outward, in the model's units.
    outward: f32,
    link: LinkId,
    is_hidden: bool,
}

type CandidatePoints = ArrayVec<CandidatePoint, MOST_CANDIDATES>;

/// A batch of candidates that one link may hide, with the crossings found so far.
#[derive(Clone, Copy)]
struct CrossingBatch {
    places: Vec2s,
    directions: Vec2s,
    /// The bits of the distance to the nearest crossing along the normal, and against it. The lowest bit is set if
    /// the line along the normal leaves the link there.
    ahead: [u32; LANES],
    behind: [u32; LANES],
    /// Each candidate's index among all of them.
    candidates: [u16; LANES],
    count: usize,
}

impl JointedView<'_> {
    /// Visits up to `count` points, evenly spread.
    #[inline(never)]
    pub fn for_each_point(
        &self,
        effort: Effort,
        count: usize,
        visit: &mut dyn FnMut(LinkPoint),
    ) -> Result<(), StoreError> {
        let plane = ClipPlane::new(&self.viewpoint);
        let mut candidates = CandidatePoints::new();
        self.gather(&plane, effort, count, &mut candidates)?;
        // The length of its link's outline that each candidate stands for.
        let mut weights = [0.0; MOST_LINKS];
        self.for_each(|link| {
            let own = candidates.iter().filter(|candidate| candidate.link == link.member.link).count();
            weights[link.member.link.index()] = self.hide(&plane, link, effort, &mut candidates)? / own.max(1) as f32;
            Ok(())
        })?;

        candidates.retain(|candidate| !candidate.is_hidden);
        let weight = |candidate: &CandidatePoint| weights[candidate.link.index()];
        let step = even_step(candidates.iter().map(weight), count);
        // Systematic resampling: a candidate is taken whenever the summed weights pass another step.
        let mut accumulated = step / 2.0;
        let is_due = |candidate: &&CandidatePoint| {
            accumulated += weight(candidate).min(step);
            let is_due = accumulated >= step;
            accumulated -= if is_due { step } else { 0.0 };
            is_due
        };
        for candidate in candidates.iter().filter(is_due).take(count) {
            let position = self.viewpoint.centre() + candidate.position.as_dvec3() * self.viewpoint.diagonal();
            visit(LinkPoint {
                point: OrientedPoint { position: position.into(), normal: candidate.normal.as_dvec3().into() },
                clearance: Clearance { inward: candidate.inward.into(), outward: candidate.outward.into() },
                link: candidate.link.0.into(),
            });
        }
        Ok(())
    }

    /// Collects the candidates for `count` points. Each link gives a share in step with its size.
    #[inline(never)]
    fn gather(
        &self,
        plane: &ClipPlane,
        effort: Effort,
        count: usize,
        all: &mut CandidatePoints,
    ) -> Result<(), StoreError> {
        let fewest = FEWEST_PER_LINK * self.linkage.links().len();
        let shared = (CANDIDATES_PER_POINT * count).min(MOST_CANDIDATES - fewest) as f64;
        let sizes = self.store.fold_members(0.0, |sum, link| sum + link.diagonal());
        let diagonal = self.viewpoint.diagonal();
        self.for_each(|link| {
            let share = FEWEST_PER_LINK + (shared * link.store.diagonal() / sizes) as usize;
            own_points(&view_for(link, effort, true)?, effort, share, &mut |point, clearance| {
                let position = link.to_model(point.position);
                let normal = link.placement.matrix3 * DVec3::from(point.normal);
                // The normal is square to the edge and to the line of sight, and so the edge is square to those.
                let along = self.viewpoint.ray(position).cross(normal) * (1e-3 * diagonal);
                let place = plane.place(position);
                let direction = -(plane.place(position + along) - place).normalize_or_zero().perp();
                _ = all.try_push(CandidatePoint {
                    position: ((position - self.viewpoint.centre()) / diagonal).as_vec3(),
                    normal: normal.as_vec3(),
                    place: place + direction * OUTSIDE,
                    direction,
                    inward: clearance.inward as f32,
                    outward: clearance.outward as f32,
                    link: link.member.link,
                    is_hidden: false,
                });
            })
        })
    }

    /// Marks the candidates that a link hides, and narrows the clearance of those that face it. Returns the length of
    /// the link's outline on the clip plane.
    #[inline(never)]
    fn hide(
        &self,
        plane: &ClipPlane,
        link: &LinkView,
        effort: Effort,
        all: &mut CandidatePoints,
    ) -> Result<f32, StoreError> {
        let diagonal = self.viewpoint.diagonal();
        let centre = link.to_model(link.store.centre());
        let middle = plane.place(centre);
        let nearest = plane.depth(centre) - self.viewpoint.distance().map_or(0.0, |far| link.store.radius() / far);
        let reach = (link.store.radius() / diagonal / nearest.max(1e-3)) as f32 * 1.2 + CLEARANCE_REACH;
        let is_near = |candidate: &CandidatePoint| {
            candidate.link != link.member.link
                && !candidate.is_hidden
                && candidate.place.distance_squared(middle) < reach * reach
        };
        let mut batches = ArrayVec::<CrossingBatch, { MOST_CANDIDATES / LANES }>::new();
        for (slot, (index, candidate)) in all.iter().enumerate().filter(|(_, own)| is_near(own)).enumerate() {
            if slot % LANES == 0 {
                batches.push(CrossingBatch::EMPTY);
            }
            batches[slot / LANES].push(index, candidate);
        }

        let mut length = 0.0;
        let mode = if effort == Effort::Rough { Mode::Stored } else { Mode::Refined };
        view_for(link, effort, false)?.for_each_segment(mode, |segment| {
            let [start, end] = [segment.a, segment.b].map(|end| plane.place(link.to_model(end)));
            length += square_root(start.distance_squared(end));
            self.store.vectorised(
                #[inline(always)]
                || batches.iter_mut().for_each(|batch| batch.cross(start, end)),
            );
        })?;
        for batch in &batches {
            self.apply(plane, batch, all);
        }
        Ok(length)
    }

    /// Updates a batch's candidates from their nearest crossings with one link's outline.
    fn apply(&self, plane: &ClipPlane, batch: &CrossingBatch, all: &mut CandidatePoints) {
        let diagonal = self.viewpoint.diagonal();
        for lane in 0..batch.count {
            let candidate = &mut all[usize::from(batch.candidates[lane])];
            let ahead = batch.ahead[lane];
            let behind = batch.behind[lane];
            let leaves_ahead = ahead & 1 == 1;
            let enters_behind = behind != NO_CROSSING && behind & 1 == 0;
            // Where the outline has a gap the two may differ, and a point is then better left out.
            candidate.is_hidden = leaves_ahead || enters_behind;
            if ahead != NO_CROSSING {
                let position = self.viewpoint.centre() + candidate.position.as_dvec3() * diagonal;
                let free = f64::from(f32::from_bits(ahead)) * diagonal * plane.depth(position);
                candidate.outward = candidate.outward.min(free as f32);
            }
        }
    }
}

impl CrossingBatch {
    const EMPTY: Self = Self {
        places: Vec2s::ZERO,
        directions: Vec2s::ZERO,
        ahead: [NO_CROSSING; _],
        behind: [NO_CROSSING; _],
        candidates: [0; _],
        count: 0,
    };

    fn push(&mut self, index: usize, candidate: &CandidatePoint) {
        debug_assert!(self.count < LANES && index < MOST_CANDIDATES);
        self.places.set(self.count, candidate.place);
        self.directions.set(self.count, candidate.direction);
        self.candidates[self.count] = index as u16;
        self.count += 1;
    }

    /// Notes where a segment of an outline crosses each candidate's line.
    #[inline(always)]
    fn cross(&mut self, start: Vec2, end: Vec2) {
        for lane in 0..LANES {
            let direction = self.directions.get(lane);
            let from = start - self.places.get(lane);
            let before = direction.perp_dot(from);
            let after = direction.perp_dot(end - self.places.get(lane));
            let distance = from.perp_dot(end - start) / (after - before);
            let is_crossed = (before > 0.0) != (after > 0.0);
            // As whole numbers, distances of one sign are in order, and those of the other are greater than all.
            let bits = distance.to_bits() & !1 | u32::from(after > 0.0);
            self.ahead[lane] = self.ahead[lane].min(if is_crossed { bits } else { NO_CROSSING });
            self.behind[lane] = self.behind[lane].min(if is_crossed { bits ^ SIGN } else { NO_CROSSING });
        }
    }
}

/// The view of a link for its candidates, or for the outline that hides those of others. Sparse points are as quick for
/// the true eye as from far off. A fit may stray into a link's bounding sphere, and gets the far view there.
fn view_for<'v>(link: &LinkView<'v>, effort: Effort, is_for_points: bool) -> Result<View<'v>, StoreError> {
    match effort {
        Effort::Sparse => link.view(),
        Effort::Rough if !is_for_points => link.far_view(),
        Effort::Rough | Effort::Close | Effort::Exact => link.nearest_view(),
    }
}

/// Visits up to `count` points of one link's own outline.
fn own_points(
    view: &View,
    effort: Effort,
    count: usize,
    visit: &mut dyn FnMut(OrientedPoint, Clearance),
) -> Result<(), StoreError> {
    let count = count.min(View::SPARSE_POINTS);
    let points = &mut [OrientedPoint::EMPTY; View::SPARSE_POINTS][..count];
    let clearances = &mut [Clearance { inward: f64::INFINITY, outward: f64::INFINITY }; View::SPARSE_POINTS][..count];
    let found = match effort {
        Effort::Sparse => view.sparse_points_with_clearances(points, clearances)?.0.len(),
        Effort::Exact => view.outline_points(Mode::Refined, points)?.len(),
        Effort::Rough | Effort::Close => match view.gated_points(points, clearances)? {
            Some(found) => found,
            None => view.outline_points(Mode::Stored, points)?.len(),
        },
    };
    points[..found].iter().zip(clearances).for_each(|(point, clearance)| visit(*point, *clearance));
    Ok(())
}

/// The step along summed weights that picks `count` of them. None is picked twice, so one that weighs more than a step
/// counts as a step, and the others share what is left.
fn even_step(weights: impl Iterator<Item = f32> + Clone, count: usize) -> f32 {
    let share = |step: f32| weights.clone().map(|weight| weight.min(step)).sum::<f32>() / count.max(1) as f32;
    (0..6).fold(f32::MAX, |step, _| share(step))
}
