//! Points of a model's outline for a fit, and where the camera sees them.
//!
//! A lookup is slow and a projection is quick, so the two are apart. [`SampledOutline::look_up`] keeps points in the
//! model's frame, which serve for as long as the pose changes little. [`SampledOutline::project`] takes them to the
//! image, and must follow every change of the placement.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3A, Vec3};

use super::blob::ImagePoint;
use super::model::ModelRef;
use super::observation::Observation;
use crate::runtime::joints::{Effort, JointedView};
use crate::runtime::lookup::{Mode, View};
use crate::runtime::pose::{Articulation, Placement};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Clearance, OrientedPoint};

/// The most points of an outline, which the refined one has.
const MOST_POINTS: usize = 320;
/// The points in a block of the search for the nearest.
const BLOCK: usize = 8;
/// Within this many diagonals, even a rough outline must be looked up for the camera's true distance.
const NEAR: f32 = 3.0;
/// A part that is thinner than this many pixels may be missing from a mask, as a far rotor's blades are. It gets fewer
/// points.
const THIN: f32 = 1.2;

/// A point of the outline as the camera sees it.
#[derive(Clone, Copy)]
pub(super) struct ProjectedPoint {
    /// The position in the camera's frame, in diagonals.
    pub position: Vec3,
    /// Where it is in the image, moved outward by the placement's bias.
    pub image: ImagePoint,
    pub link: LinkId,
}

/// Points of the model's outline, in its own frame and as last projected.
pub(super) struct SampledOutline {
    /// Scratch space for a lookup, as are the clearances.
    found: [OrientedPoint; MOST_POINTS],
    clearances: [Clearance; View::SPARSE_POINTS],
    /// Each point's position in diagonals from the model's centre, and its normal.
    points: ArrayVec<[Vec3; 2], MOST_POINTS>,
    /// The link that each point lies on. For a rigid model these mean nothing.
    links: [LinkId; MOST_POINTS],
    pub projected: ArrayVec<ProjectedPoint, MOST_POINTS>,
    /// The projected points again, in blocks for SIMD: x and y, and the normal's x and y.
    packed: ArrayVec<[[f32; BLOCK]; 4], { MOST_POINTS / BLOCK }>,
}

impl SampledOutline {
    pub const fn new() -> Self {
        Self {
            found: [OrientedPoint::EMPTY; _],
            clearances: [Clearance { inward: 0.0, outward: 0.0 }; _],
            points: ArrayVec::new_const(),
            links: [LinkId::ROOT; _],
            projected: ArrayVec::new_const(),
            packed: ArrayVec::new_const(),
        }
    }

    /// Looks up at most `count` sparse points. A store without them gives points of a stored view instead. Returns the
    /// share of the outline that is thick enough for a mask to be sure to show it.
    pub fn look_up(
        &mut self,
        model: ModelRef,
        observation: &Observation,
        placement: &Placement,
        count: usize,
    ) -> Result<f32, StoreError> {
        debug_assert!(count <= View::SPARSE_POINTS);
        let store = model.store;
        if let Some(view) = model.jointed_view(placement)? {
            let effort = if count < View::SPARSE_POINTS { Effort::Rough } else { Effort::Close };
            return self.look_up_links(&view, placement, effort, count).map(|()| 1.0);
        }
        let view = store.nearest_view(placement, true)?;
        // Twice as many are read, so that enough are left without those of thin parts.
        let room = &mut self.found[..(2 * count).min(View::SPARSE_POINTS)];
        let Some(found) = view.gated_points(room, &mut self.clearances)? else {
            let view = if placement.centre.length() < NEAR { view } else { store.nearest_view(placement, false)? };
            let found = view.outline_points(Mode::Stored, &mut self.found[..count])?.len();
            self.keep(store, placement, found);
            return Ok(1.0);
        };
        let scale = observation.projector.span(placement.centre) / (THIN * store.diagonal() as f32);
        let weight = |clearance: &Clearance| {
            let thickness = (clearance.inward as f32 * scale).min(1.0);
            thickness * thickness
        };
        let weights = self.clearances[..found].iter().map(weight);
        let total: f32 = weights.clone().sum();
        // Systematic resampling: points are taken at even steps of their summed weights. No weight exceeds a step, so
        // none is taken twice.
        let step = weights.clone().fold(total / count as f32, f32::max);
        let mut accumulated = step / 2.0;
        let mut kept = 0;
        for (index, weight) in weights.enumerate() {
            accumulated += weight;
            if accumulated >= step {
                accumulated -= step;
                self.found[kept] = self.found[index];
                kept += 1;
            }
        }
        self.keep(store, placement, kept);
        Ok(total / found as f32)
    }

    /// Looks up points of the refined outline, which may take a hundred times as long.
    pub fn look_up_exactly(&mut self, model: ModelRef, placement: &Placement) -> Result<(), StoreError> {
        let store = model.store;
        if let Some(view) = model.jointed_view(placement)? {
            return self.look_up_links(&view, placement, Effort::Exact, MOST_POINTS);
        }
        let count = store.nearest_view(placement, true)?.outline_points(Mode::Refined, &mut self.found)?.len();
        self.keep(store, placement, count);
        Ok(())
    }

    /// Looks up at most `most` points of a jointed model, each with its link.
    fn look_up_links(
        &mut self,
        view: &JointedView,
        at: &Placement,
        effort: Effort,
        most: usize,
    ) -> Result<(), StoreError> {
        let mut count = 0;
        view.for_each_point(effort, most, &mut |found| {
            self.found[count] = found.point;
            self.links[count] = found.link_id();
            count += 1;
        })?;
        self.keep(view.store, at, count);
        Ok(())
    }

    /// Takes the points along with the last change of the joints.
    pub fn carry(&mut self, articulation: &Articulation) {
        self.points.iter_mut().zip(self.links).for_each(|(point, link)| *point = articulation.carry(link, *point));
    }

    /// Takes the first `count` points that a lookup found as the outline.
    fn keep(&mut self, store: &Store, placement: &Placement, count: usize) {
        let transform = placement.transform(store.frame());
        let own = |point: &OrientedPoint| [transform.offset(point.position), DVec3::from(point.normal).as_vec3()];
        self.points.clear();
        self.points.extend(self.found[..count].iter().map(own));
    }

    /// Works out where the camera sees the points at a placement.
    pub fn project(&mut self, observation: &Observation, placement: &Placement) {
        let rotation = Mat3A::from_quat(placement.rotation);
        self.projected.clear();
        self.projected.extend(self.points.iter().zip(&self.links).map(|(&[position, normal], &link)| {
            let position = rotation * position + placement.centre;
            let position = position.with_z(position.z.max(1e-3));
            let normal = observation.projector.normal(position, rotation * normal);
            let pixel = observation.projector.project(position) + normal * placement.bias;
            ProjectedPoint { position, image: ImagePoint { pixel, normal }, link }
        }));
        self.packed.clear();
        for batch in self.projected.chunks(BLOCK) {
            // Spare lanes are too far off to be the nearest.
            let mut columns = [[1e9; BLOCK], [0.0; BLOCK], [0.0; BLOCK], [0.0; BLOCK]];
            for (lane, ProjectedPoint { image, .. }) in batch.iter().enumerate() {
                columns[0][lane] = image.pixel.x;
                columns[1][lane] = image.pixel.y;
                columns[2][lane] = image.normal.x;
                columns[3][lane] = image.normal.y;
            }
            self.packed.push(columns);
        }
    }

    /// The projected point that is nearest to a point of the image, and the square of its distance. Normals that are a
    /// radian apart add about as much as `normal_cost` pixels do.
    #[inline(always)]
    pub fn nearest(&self, image_point: ImagePoint, normal_cost: f32) -> Option<(&ProjectedPoint, f32)> {
        // The low bits of each square are overwritten with its point's index, so that the least one names its point.
        const INDEX_BITS: u32 = MOST_POINTS.next_power_of_two() as u32 - 1;
        let cost = 2.0 * normal_cost * normal_cost;
        let mut least = [f32::MAX; BLOCK];
        let mut indices: [u32; BLOCK] = core::array::from_fn(|lane| lane as u32);
        let lesser = |a: f32, b: f32| if a < b { a } else { b };
        for [x, y, normal_x, normal_y] in &self.packed {
            for lane in 0..BLOCK {
                let right = x[lane] - image_point.pixel.x;
                let down = y[lane] - image_point.pixel.y;
                let unlike = 1.0001 - normal_x[lane] * image_point.normal.x - normal_y[lane] * image_point.normal.y;
                let square = right * right + down * down + unlike * cost;
                least[lane] = lesser(f32::from_bits(square.to_bits() & !INDEX_BITS | indices[lane]), least[lane]);
                indices[lane] += BLOCK as u32;
            }
        }
        // Without the barrier the compiler mixes the lanes into this, and gives up SIMD.
        let least = core::hint::black_box(least).into_iter().fold(f32::MAX, lesser);
        Some((self.projected.get((least.to_bits() & INDEX_BITS) as usize)?, least))
    }
}
