//! Fits the visible surface to a depth image.

use arrayvec::ArrayVec;
use glam::{Mat3, Vec2, Vec3};

use super::Observation;
use super::canvas::SIDE;
use super::fit::Sighted;
use super::search::Facing;
use super::surface;
use crate::runtime::pose::{Equations, Evidence, Placement, geman_mcclure};
use crate::runtime::store::{Store, StoreError};

/// Of all readings together, where the whole outline has 100.
const WEIGHT: f32 = 200.0;
/// A reading this share of the diagonal off the surface agrees by half.
const AGREEING: f32 = 0.03;

/// The surface is drawn on every second cell of the canvas.
const CELLS: usize = SIDE / 2;
const MOST_POINTS: usize = 512;
/// A reading that is so many diagonals nearer than the model is of something in front of it.
const IN_FRONT: f32 = 0.08;

/// Just inside the outline, the surface may be so many diagonals nearer than the outline itself.
const BULGE: f32 = 0.12;

/// Points of the model's visible surface, which serve for as long as the pose changes little.
pub(super) struct Range {
    nearest: [(f32, u32); CELLS * CELLS],
    /// Positions in diagonals from the centre, and normals.
    points: ArrayVec<[Vec3; 2], MOST_POINTS>,
    /// For those that have a reading: how far that lies behind each.
    gaps: ArrayVec<f32, MOST_POINTS>,
    /// How far in front of its point a reading may lie and still have no gap.
    bulge: f32,
}

impl Range {
    pub const fn new() -> Self {
        Self { nearest: [(0.0, 0); _], points: ArrayVec::new_const(), gaps: ArrayVec::new_const(), bulge: 0.0 }
    }

    /// Without the mesh, the outline has to stand for the surface. That mends a distance that is far off, and no more.
    pub fn look_up(
        &mut self,
        store: &Store,
        placement: &Placement,
        facing: &Facing,
        outline: &[Sighted],
    ) -> Result<(), StoreError> {
        let (transform, back) = (placement.transform(&store.frame), placement.rotation.inverse());
        self.points.clear();
        self.bulge = if store.has_mesh() { 0.0 } else { BULGE };
        if !store.has_mesh() {
            let inside =
                |point: &Sighted| back * (point.position - point.mark.normal.extend(0.0) * 0.02 - placement.centre);
            self.points.extend(outline.iter().map(|point| [inside(point), placement.direction()]));
            return Ok(());
        }
        self.nearest.fill((0.0, 0));
        let rotation = transform.rotation * (store.frame.unit * transform.scale) as f32;
        for plate in 0..store.plates.len() as u32 {
            let mut corners = [Vec3::ZERO; 4];
            for (corner, vertex) in corners.iter_mut().zip(store.plates.get(plate)?) {
                *corner = rotation * store.vertex(vertex)? + placement.centre;
            }
            surface::draw(
                corners,
                [CELLS; 2],
                |point| facing.cell(point) / 2.0,
                |cell, nearness| {
                    self.nearest[cell] =
                        if nearness > self.nearest[cell].0 { (nearness, plate) } else { self.nearest[cell] };
                },
            );
        }
        let drawn = || self.nearest.iter().enumerate().filter(|(_, (nearness, _))| *nearness > 0.0);
        for (cell, &(nearness, plate)) in drawn().step_by(drawn().count().div_ceil(MOST_POINTS).max(1)) {
            let ray = facing.ray(Vec2::new((cell % CELLS) as f32, (cell / CELLS) as f32) * 2.0);
            self.points.push([
                back * (ray / (ray.z * nearness) - placement.centre),
                store.plate(plate)?.area_vector().normalize_or_zero(),
            ]);
        }
        Ok(())
    }

    /// Each point that lies on the mask and has a reading, in the camera's frame, with its normal and how far the reading
    /// lies behind it. `scale` is diagonals in a unit of depth.
    fn readings<'a>(
        points: &'a [[Vec3; 2]],
        bulge: f32,
        seen: &'a Observation,
        placement: &Placement,
        scale: f32,
    ) -> impl Iterator<Item = (Vec3, Vec3, f32)> + use<'a> {
        let (rotation, centre) = (Mat3::from_quat(placement.rotation), placement.centre);
        points.iter().filter_map(move |&[position, normal]| {
            let position = rotation * position + centre;
            let pixel = Some(seen.lens.project(position)).filter(|&pixel| seen.is_inside(pixel) == Some(true))?;
            let gap = seen.depth(pixel)? * scale - position.z;
            Some((position, rotation * normal, gap - gap.max(-bulge).min(0.0)))
        })
    }

    /// The middle gap, and the usual distance from that, in diagonals. `None` with too few readings, or with no gap to close.
    pub fn gaps(&mut self, seen: &Observation, placement: &Placement, scale: f32) -> Option<[f32; 2]> {
        self.gaps.clear();
        self.gaps.extend(Self::readings(&self.points, self.bulge, seen, placement, scale).map(|(.., gap)| gap));
        let middle = median(&mut self.gaps).filter(|&middle| self.bulge == 0.0 || middle != 0.0)?;
        self.gaps.iter_mut().for_each(|gap| *gap = (*gap - middle).abs());
        Some([middle, median(&mut self.gaps)?])
    }

    /// How well the readings lie on the surface, from 0 to 1. Where the outline stands for it, only the middle one counts.
    pub fn agreement(&mut self, seen: &Observation, placement: &Placement, scale: f32) -> Option<f32> {
        let agreement = |gap: f32| 1.0 / (1.0 + gap * gap / (AGREEING * AGREEING));
        if self.bulge > 0.0 {
            return self.gaps(seen, placement, scale).map(|[middle, _]| agreement(middle));
        }
        let each = Self::readings(&self.points, self.bulge, seen, placement, scale).map(|(.., gap)| agreement(gap));
        let (count, sum) = each.fold((0, 0.0), |(count, sum), one| (count + 1, sum + one));
        (count >= FEWEST_READINGS).then(|| sum / count as f32)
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
    fn add_to(&self, equations: &mut Equations, placement: &Placement) {
        let Self { range, seen, scale, spread, pixels } = *self;
        let each = WEIGHT / range.points.len().max(1) as f32;
        for (position, normal, gap) in Range::readings(&range.points, range.bulge, seen, placement, scale) {
            // The gap is measured along the ray, where a sensor's noise lies. At a graze it says little.
            let facing = normal.dot(position) / position.z;
            let wanted = gap * facing * pixels / spread;
            equations.add(position, normal * (pixels / spread), wanted, each * geman_mcclure(gap, spread));
        }
    }
}

const FEWEST_READINGS: usize = 10;

fn median(values: &mut [f32]) -> Option<f32> {
    (values.len() >= FEWEST_READINGS).then(|| *values.select_nth_unstable_by(values.len() / 2, f32::total_cmp).1)
}

/// Whether the depth image has something in front of a point of the outline, and the mask does not have the point.
pub(super) fn is_hidden(seen: &Observation, point: &Sighted, scale: f32) -> bool {
    let inside = point.mark.pixel - point.mark.normal;
    seen.is_inside(inside) == Some(false)
        && seen.depth(inside).is_some_and(|depth| depth * scale < point.position.z - IN_FRONT)
}
