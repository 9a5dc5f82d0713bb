//! Fits the visible surface to a depth image.
//!
//! The surface comes from the store's surface points, or is drawn from its mesh. Where it has neither, and in rough
//! fits that cannot afford to draw, points just inside the outline stand for it.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3, Vec2, Vec3};

use super::Observation;
use super::figure::Figure;
use super::outline::Sighted;
use super::surface::{SurfaceGrid, evenly};
use crate::runtime::pose::{Evidence, Limbs, Placement, Rows, cauchy, geman_mcclure};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};

/// Of all readings together, where the whole outline has 100.
const WEIGHT: f32 = 200.0;
/// A reading this share of the diagonal off the surface agrees by half.
const AGREEING: f32 = 0.03;

const MOST_POINTS: usize = 384;
/// A reading that is so many diagonals nearer than the model is of something in front of it.
const IN_FRONT: f32 = 0.08;

/// Just inside the outline, the surface may be so many diagonals nearer than the outline itself.
const BULGE: f32 = 0.12;
/// The agreement of a whole surface that says as much as that of its distance alone.
const CREDIBLE_DISTANCE: f32 = 0.65;
/// In a rough fit: the share of the distance by which all readings may be off, and the diagonals by which each may
/// then be, to agree by half.
const ROUGH_DISTANCE: f32 = 0.12;
const ROUGH_SHAPE: f32 = 0.042;

/// Points of the model's visible surface, which serve for as long as the pose changes little.
pub(super) struct Range {
    grid: SurfaceGrid,
    /// Positions in diagonals from the centre, and normals.
    points: ArrayVec<[Vec3; 2], MOST_POINTS>,
    /// What each lies on. Those of a rigid model are not looked at.
    links: [LinkId; MOST_POINTS],
    /// For those that have a reading: how far that lies behind each.
    gaps: ArrayVec<f32, MOST_POINTS>,
    /// How far in front of its point a reading may lie and still have no gap.
    bulge: f32,
}

impl Range {
    pub const fn new() -> Self {
        Self {
            grid: SurfaceGrid::new(),
            points: ArrayVec::new_const(),
            links: [LinkId::ROOT; _],
            gaps: ArrayVec::new_const(),
            bulge: 0.0,
        }
    }

    /// `outline` is projected for the placement. Where it has to stand for the surface, depth mends a distance that is
    /// far off, and no more.
    pub fn look_up(&mut self, figure: Figure, placement: &Placement, outline: &[Sighted]) -> Result<(), StoreError> {
        let store = figure.store;
        self.points.clear();
        self.bulge = 0.0;
        if store.has_mesh() {
            self.draw(figure, placement, outline)?;
        } else if store.has_surface() {
            self.read_stored(store, placement)?;
        } else {
            self.take_outline(placement, outline);
        }
        Ok(())
    }

    fn draw(&mut self, figure: Figure, placement: &Placement, outline: &[Sighted]) -> Result<(), StoreError> {
        let places = outline.iter().map(|point| point.position.truncate() / point.position.z);
        let bounds = places.fold([Vec2::MAX, Vec2::MIN], |[low, high], place| [low.min(place), high.max(place)]);
        self.grid.draw(figure, placement, bounds)?;
        let back = placement.rotation.inverse();
        let drawn = || self.grid.hits.iter().enumerate().filter(|(_, hit)| hit.nearness > 0.0);
        for (cell, hit) in evenly(drawn(), drawn().count(), MOST_POINTS) {
            let position = back * (self.grid.ray(cell) / hit.nearness - placement.centre);
            self.links[self.points.len()] = hit.plate.link();
            self.points.push([position, hit.plate.normal(figure)?]);
        }
        Ok(())
    }

    fn read_stored(&mut self, store: &Store, placement: &Placement) -> Result<(), StoreError> {
        let transform = placement.transform(&store.frame);
        let view = store.nearest_view(placement, false)?;
        let stored = view.each_surface_point()?;
        let count = Some(stored.len()).filter(|&count| count <= store.max_surface_points());
        for point in evenly(stored, count.ok_or(StoreError::Damaged)?, MOST_POINTS) {
            let point = point?;
            self.points.push([transform.offset(point.position), DVec3::from(point.normal).as_vec3()]);
        }
        Ok(())
    }

    fn take_outline(&mut self, placement: &Placement, outline: &[Sighted]) {
        let back = placement.rotation.inverse();
        let inside =
            |point: &Sighted| back * (point.position - point.mark.normal.extend(0.0) * 0.02 - placement.centre);
        let direction = placement.direction();
        self.bulge = BULGE;
        self.points.clear();
        self.points.extend(outline.iter().map(|point| [inside(point), direction]));
        self.links.iter_mut().zip(outline).for_each(|(link, point)| *link = point.link);
    }

    /// Takes the points along with the last change of the joints.
    pub fn carry(&mut self, limbs: &Limbs) {
        self.points.iter_mut().zip(self.links).for_each(|(point, link)| *point = limbs.carry(link, *point));
    }

    /// Each point that lies on the mask and has a reading, in the camera's frame, after its place and before its
    /// normal and how far the reading lies behind it. `scale` is diagonals in a unit of depth.
    fn readings<'a>(
        points: &'a [[Vec3; 2]],
        bulge: f32,
        seen: &'a Observation,
        placement: &Placement,
        scale: f32,
    ) -> impl Iterator<Item = (usize, Vec3, Vec3, f32)> + use<'a> {
        let rotation = Mat3::from_quat(placement.rotation);
        let centre = placement.centre;
        points.iter().enumerate().filter_map(move |(place, &[position, normal])| {
            let position = rotation * position + centre;
            let pixel = Some(seen.projector.project(position)).filter(|&pixel| seen.is_inside(pixel) == Some(true))?;
            let gap = seen.depth(pixel)? * scale - position.z;
            Some((place, position, rotation * normal, gap - gap.max(-bulge).min(0.0)))
        })
    }

    /// Also keeps all the gaps.
    fn middle_gap(&mut self, bulge: f32, seen: &Observation, placement: &Placement, scale: f32) -> Option<f32> {
        self.gaps.clear();
        self.gaps.extend(Self::readings(&self.points, bulge, seen, placement, scale).map(|(.., gap)| gap));
        median(&mut self.gaps)
    }

    /// The most that an agreement vouches for. Where the outline stands for the surface, it is only the distance.
    pub fn credible(&self) -> f32 {
        if self.bulge > 0.0 { CREDIBLE_DISTANCE } else { 1.0 }
    }

    /// The middle gap, and the usual distance from that, in diagonals. `None` with too few readings, or with no gap to close.
    pub fn gaps(&mut self, seen: &Observation, placement: &Placement, scale: f32) -> Option<[f32; 2]> {
        let middle =
            self.middle_gap(self.bulge, seen, placement, scale).filter(|&middle| self.bulge == 0.0 || middle != 0.0)?;
        self.gaps.iter_mut().for_each(|gap| *gap = (*gap - middle).abs());
        Some([middle, median(&mut self.gaps)?])
    }

    /// How well the readings lie on the surface, from 0 to 1. Where the outline stands for it, only the middle one counts.
    pub fn agreement(&mut self, seen: &Observation, placement: &Placement, scale: f32) -> Option<f32> {
        if self.bulge > 0.0 {
            return self.middle_gap(self.bulge, seen, placement, scale).map(|middle| cauchy(middle, AGREEING));
        }
        let each = Self::readings(&self.points, 0.0, seen, placement, scale).map(|(.., gap)| cauchy(gap, AGREEING));
        let (count, sum) = each.fold((0, 0.0), |(count, sum), one| (count + 1, sum + one));
        (count >= FEWEST_READINGS).then(|| sum / count as f32)
    }

    /// The same for a rough fit to the mask alone, from the depths along its outline. Those tell which end of the model
    /// is the nearer, which is what a silhouette tells least.
    pub fn rough_agreement(
        &mut self,
        seen: &Observation,
        placement: &Placement,
        outline: &[Sighted],
        scale: f32,
    ) -> Option<f32> {
        self.take_outline(placement, outline);
        let middle = self.middle_gap(0.0, seen, placement, scale)?;
        let shape = self.gaps.iter().map(|gap| cauchy(gap - middle, ROUGH_SHAPE)).sum::<f32>() / self.gaps.len() as f32;
        Some(shape * cauchy(middle + BULGE / 2.0, ROUGH_DISTANCE * placement.centre.z + BULGE))
    }
}

/// A depth image as evidence.
pub(super) struct Readings<'a> {
    pub range: &'a Range,
    pub seen: &'a Observation<'a>,
    /// Diagonals in a unit of depth.
    pub scale: f32,
    /// The gap in diagonals that weighs as so many `pixels` of the outline's do.
    pub spread: f32,
    pub pixels: f32,
}

impl Evidence for Readings<'_> {
    fn add_to(&self, rows: &mut impl Rows, placement: &Placement) {
        let Self { range, seen, scale, spread, pixels } = *self;
        let each = WEIGHT / range.points.len().max(1) as f32;
        for (place, position, normal, gap) in Range::readings(&range.points, range.bulge, seen, placement, scale) {
            // The gap is measured along the ray, where a sensor's noise lies. At a graze it says little.
            let facing = normal.dot(position) / position.z;
            let wanted = gap * facing * pixels / spread;
            rows.of(range.links[place]).add(
                position,
                normal * (pixels / spread),
                wanted,
                each * geman_mcclure(gap, spread),
            );
        }
    }
}

const FEWEST_READINGS: usize = 10;

/// `None` for too few.
pub(super) fn median(values: &mut [f32]) -> Option<f32> {
    (values.len() >= FEWEST_READINGS).then(|| *values.select_nth_unstable_by(values.len() / 2, f32::total_cmp).1)
}

/// Whether the depth image has something in front of a point of the outline, and the mask does not have the point.
pub(super) fn is_hidden(seen: &Observation, point: &Sighted, scale: f32) -> bool {
    let inside = point.mark.pixel - point.mark.normal;
    seen.is_inside(inside) == Some(false)
        && seen.depth(inside).is_some_and(|depth| depth * scale < point.position.z - IN_FRONT)
}
