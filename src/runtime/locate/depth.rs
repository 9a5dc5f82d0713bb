//! The depth image as evidence: points of the model's visible surface should lie at its readings.
//!
//! A *gap* is how far a reading lies behind its point, as a difference of z in diagonals. The residual is the gap
//! projected on to the surface's normal, as in point-to-plane ICP.
//!
//! The points are drawn from the store's mesh, or else are its stored surface points. Where it has neither, and in
//! rough fits that cannot afford to draw, points just inside the outline stand for the surface. The true surface then
//! *bulges* towards the camera by an unknown amount, so such points tell the distance and little more.

use arrayvec::ArrayVec;
use glam::{Mat3, Vec2, Vec3};

use super::model::ModelRef;
use super::observation::Observation;
use super::outline::ProjectedPoint;
use super::sampling::{FEWEST_READINGS, evenly, median};
use super::surface::{SurfaceGrid, for_each_stored_point};
use crate::runtime::pose::{Accumulator, Articulation, Evidence, Placement, cauchy, geman_mcclure};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};

/// The weight of all readings together, where the whole outline has 100.
const WEIGHT: f32 = 200.0;
/// A reading that is this many diagonals off the surface agrees by half.
const AGREEING: f32 = 0.03;

/// The most points of the surface that are used.
const MOST_POINTS: usize = 384;
/// A reading that is this many diagonals nearer than the model is of something in front of it.
const IN_FRONT: f32 = 0.08;

/// Just inside the outline, the surface may be this many diagonals nearer than the outline itself.
const BULGE: f32 = 0.12;
/// Agreement on the distance alone says as much as this agreement of a whole surface.
const CREDIBLE_DISTANCE: f32 = 0.65;
/// In a rough fit, the share of the distance by which all readings together may be off and agree by half.
const ROUGH_DISTANCE: f32 = 0.12;
/// In a rough fit, the diagonals by which one reading may differ from the others and agree by half.
const ROUGH_SHAPE: f32 = 0.042;

/// How far the readings lie behind the surface, in diagonals.
#[derive(Clone, Copy)]
pub(super) struct Gaps {
    pub median: f32,
    /// The median absolute deviation from that.
    deviation: f32,
}

impl Gaps {
    /// The scale of the robust weights that suits these gaps, in diagonals.
    pub fn spread(self) -> f32 {
        (4.0 * (self.deviation + self.median.abs())).max(0.004)
    }
}

/// A point of the surface that lies on the mask and has a reading, in the camera's frame.
struct Correspondence {
    /// The point's index among all of the surface's.
    index: usize,
    position: Vec3,
    normal: Vec3,
    gap: f32,
}

/// Points of the model's visible surface, which serve for as long as the pose changes little.
pub(super) struct SurfacePoints {
    grid: SurfaceGrid,
    /// Each point's position in diagonals from the model's centre, and its normal.
    points: ArrayVec<[Vec3; 2], MOST_POINTS>,
    /// The link that each point lies on. For a rigid model these mean nothing.
    links: [LinkId; MOST_POINTS],
    /// Scratch space for medians.
    gaps: ArrayVec<f32, MOST_POINTS>,
    /// The diagonals by which a reading may lie in front of its point and still have no gap. It is 0 for a true
    /// surface.
    bulge: f32,
}

impl SurfacePoints {
    pub const fn new() -> Self {
        Self {
            grid: SurfaceGrid::new(),
            points: ArrayVec::new_const(),
            links: [LinkId::ROOT; _],
            gaps: ArrayVec::new_const(),
            bulge: 0.0,
        }
    }

    /// Finds points of the surface that is visible at a placement, for which `outline` has been projected.
    pub fn look_up(
        &mut self,
        model: ModelRef,
        placement: &Placement,
        outline: &[ProjectedPoint],
    ) -> Result<(), StoreError> {
        let store = model.store;
        self.points.clear();
        self.bulge = 0.0;
        if store.has_mesh() {
            self.draw(model, placement, outline)?;
        } else if store.has_surface() {
            self.read_stored(store, placement)?;
        } else {
            self.take_outline(placement, outline);
        }
        Ok(())
    }

    /// Takes the points from the mesh, drawn within the outline's box.
    fn draw(&mut self, model: ModelRef, placement: &Placement, outline: &[ProjectedPoint]) -> Result<(), StoreError> {
        let places = outline.iter().map(|point| point.position.truncate() / point.position.z);
        let bounds = places.fold([Vec2::MAX, Vec2::MIN], |[low, high], place| [low.min(place), high.max(place)]);
        self.grid.draw(model, placement, bounds)?;
        let back = placement.rotation.inverse();
        let drawn = || self.grid.hits.iter().enumerate().filter(|(_, hit)| hit.inverse_depth > 0.0);
        for (cell, hit) in evenly(drawn(), drawn().count(), MOST_POINTS) {
            let position = back * (self.grid.ray(cell) / hit.inverse_depth - placement.centre);
            self.links[self.points.len()] = hit.plate.link();
            self.points.push([position, hit.plate.normal(model)?]);
        }
        Ok(())
    }

    /// Takes the store's own surface points.
    fn read_stored(&mut self, store: &Store, placement: &Placement) -> Result<(), StoreError> {
        let view = store.nearest_view(placement, false)?;
        for_each_stored_point(store, &view, placement, MOST_POINTS, &mut |position, normal| {
            self.points.push([position, normal])
        })
    }

    /// Lets points just inside the outline stand for the surface.
    fn take_outline(&mut self, placement: &Placement, outline: &[ProjectedPoint]) {
        let back = placement.rotation.inverse();
        let inside =
            |point: &ProjectedPoint| back * (point.position - point.image.normal.extend(0.0) * 0.02 - placement.centre);
        let direction = placement.direction();
        self.bulge = BULGE;
        self.points.clear();
        self.points.extend(outline.iter().map(|point| [inside(point), direction]));
        self.links.iter_mut().zip(outline).for_each(|(link, point)| *link = point.link);
    }

    /// Takes the points along with the last change of the joints.
    pub fn carry(&mut self, articulation: &Articulation) {
        self.points.iter_mut().zip(self.links).for_each(|(point, link)| *point = articulation.carry(link, *point));
    }

    /// The points that have a reading. `scale` is the diagonals in a unit of depth.
    fn correspondences<'a>(
        points: &'a [[Vec3; 2]],
        bulge: f32,
        observation: &'a Observation,
        placement: &Placement,
        scale: f32,
    ) -> impl Iterator<Item = Correspondence> + use<'a> {
        let rotation = Mat3::from_quat(placement.rotation);
        let centre = placement.centre;
        points.iter().enumerate().filter_map(move |(index, &[position, normal])| {
            let position = rotation * position + centre;
            let pixel = observation.projector.project(position);
            if observation.is_inside(pixel) != Some(true) {
                return None;
            }
            let gap = observation.depth(pixel)? * scale - position.z;
            let excused = gap.max(-bulge).min(0.0);
            Some(Correspondence { index, position, normal: rotation * normal, gap: gap - excused })
        })
    }

    /// The median gap, or `None` with too few readings. All the gaps are left in `self.gaps`.
    fn median_gap(&mut self, bulge: f32, observation: &Observation, placement: &Placement, scale: f32) -> Option<f32> {
        self.gaps.clear();
        let correspondences = Self::correspondences(&self.points, bulge, observation, placement, scale);
        self.gaps.extend(correspondences.map(|found| found.gap));
        median(&mut self.gaps)
    }

    /// The most that an agreement vouches for, which is less where the outline stands for the surface.
    pub fn credible(&self) -> f32 {
        if self.bulge > 0.0 { CREDIBLE_DISTANCE } else { 1.0 }
    }

    /// `None` with too few readings, or if the bulge excuses the median gap.
    pub fn gaps(&mut self, observation: &Observation, placement: &Placement, scale: f32) -> Option<Gaps> {
        let middle = self.median_gap(self.bulge, observation, placement, scale)?;
        if self.bulge != 0.0 && middle == 0.0 {
            return None;
        }
        self.gaps.iter_mut().for_each(|gap| *gap = (*gap - middle).abs());
        Some(Gaps { median: middle, deviation: median(&mut self.gaps)? })
    }

    /// How well the readings lie on the surface, from 0 to 1. Where the outline stands for it, only the median gap
    /// counts.
    pub fn agreement(&mut self, observation: &Observation, placement: &Placement, scale: f32) -> Option<f32> {
        if self.bulge > 0.0 {
            return self.median_gap(self.bulge, observation, placement, scale).map(|middle| cauchy(middle, AGREEING));
        }
        let mut count = 0;
        let mut sum = 0.0;
        for found in Self::correspondences(&self.points, 0.0, observation, placement, scale) {
            count += 1;
            sum += cauchy(found.gap, AGREEING);
        }
        (count >= FEWEST_READINGS).then(|| sum / count as f32)
    }

    /// The agreement of a rough fit to the mask alone, from the depths along its outline. Those tell which end of the
    /// model is the nearer, which is what a silhouette tells least.
    pub fn rough_agreement(
        &mut self,
        observation: &Observation,
        placement: &Placement,
        outline: &[ProjectedPoint],
        scale: f32,
    ) -> Option<f32> {
        self.take_outline(placement, outline);
        let middle = self.median_gap(0.0, observation, placement, scale)?;
        let shape = self.gaps.iter().map(|gap| cauchy(gap - middle, ROUGH_SHAPE)).sum::<f32>() / self.gaps.len() as f32;
        Some(shape * cauchy(middle + BULGE / 2.0, ROUGH_DISTANCE * placement.centre.z + BULGE))
    }
}

/// A depth image as evidence.
pub(super) struct DepthEvidence<'a> {
    pub surface: &'a SurfacePoints,
    pub observation: &'a Observation<'a>,
    /// The diagonals in a unit of depth.
    pub scale: f32,
    /// The scale of the robust weights, in diagonals.
    pub spread: f32,
    /// A gap of one spread weighs as a residual of the outline of this many pixels does.
    pub pixels: f32,
}

impl Evidence for DepthEvidence<'_> {
    fn add_to(&self, equations: &mut impl Accumulator, placement: &Placement) {
        let Self { surface, observation, scale, spread, pixels } = *self;
        let each = WEIGHT / surface.points.len().max(1) as f32;
        for Correspondence { index, position, normal, gap } in
            SurfacePoints::correspondences(&surface.points, surface.bulge, observation, placement, scale)
        {
            // The gap is measured along the ray, where a sensor's noise lies. At a graze it says little.
            let incidence = normal.dot(position) / position.z;
            let residual = gap * incidence * pixels / spread;
            let gradient = normal * (pixels / spread);
            equations.of(surface.links[index]).add(position, gradient, residual, each * geman_mcclure(gap, spread));
        }
    }
}

/// Whether the depth image has something in front of a point of the outline, and the mask does not have the point.
pub(super) fn is_hidden(observation: &Observation, point: &ProjectedPoint, scale: f32) -> bool {
    let inside = point.image.pixel - point.image.normal;
    observation.is_inside(inside) == Some(false)
        && observation.depth(inside).is_some_and(|depth| depth * scale < point.position.z - IN_FRONT)
}
