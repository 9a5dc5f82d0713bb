//! Points of a model's outline for a fit, and where the camera sees them.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3A, Vec3};

use super::Observation;
use super::blob::Mark;
use super::figure::Figure;
use crate::runtime::joints::{Effort, JointedView};
use crate::runtime::lookup::{Mode, View};
use crate::runtime::pose::{Limbs, Placement};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Clearance, OrientedPoint};

const MOST_POINTS: usize = 320;
/// The points in a batch.
const WIDE: usize = 8;
/// Within so many diagonals, even a rough outline must be for the very distance.
const NEAR: f32 = 3.0;
/// A part that is fewer pixels thick may be missing from a mask, as a far rotor's blades are. It gets fewer points.
const THIN: f32 = 1.2;

/// A point of the outline as the camera sees it.
#[derive(Clone, Copy)]
pub(super) struct Sighted {
    /// In the camera's frame.
    pub position: Vec3,
    pub mark: Mark,
    pub link: LinkId,
}

/// Points of the model's outline, which serve for as long as the pose changes little.
pub(super) struct Outline {
    found: [OrientedPoint; MOST_POINTS],
    clearances: [Clearance; View::SPARSE_POINTS],
    /// Positions in diagonals from the centre, and normals.
    points: ArrayVec<[Vec3; 2], MOST_POINTS>,
    /// What each lies on. Those of a rigid model are not looked at.
    links: [LinkId; MOST_POINTS],
    pub sighted: ArrayVec<Sighted, MOST_POINTS>,
    /// The same in batches: x and y, and the normal's x and y.
    packed: ArrayVec<[[f32; WIDE]; 4], { MOST_POINTS / WIDE }>,
}

impl Outline {
    pub const fn new() -> Self {
        Self {
            found: [OrientedPoint::EMPTY; _],
            clearances: [Clearance { inward: 0.0, outward: 0.0 }; _],
            points: ArrayVec::new_const(),
            links: [LinkId::ROOT; _],
            sighted: ArrayVec::new_const(),
            packed: ArrayVec::new_const(),
        }
    }

    /// Up to `count` of the store's sparse points. Where it has none, they come from a stored view, which is from far off
    /// unless the camera is near. Returns the share of the outline that a mask is sure to show.
    pub fn look_up(
        &mut self,
        figure: Figure,
        seen: &Observation,
        placement: &Placement,
        count: usize,
    ) -> Result<f32, StoreError> {
        let store = figure.store;
        if let Some(view) = figure.jointed_view(placement)? {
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
        let scale = seen.projector.span(placement.centre) / (THIN * store.diagonal() as f32);
        let weight = |clearance: &Clearance| {
            let thickness = (clearance.inward as f32 * scale).min(1.0);
            thickness * thickness
        };
        let weights = self.clearances[..found].iter().map(weight);
        let total: f32 = weights.clone().sum();
        // Points are taken at even steps of their summed weights, and none twice.
        let step = weights.clone().fold(total / count as f32, f32::max);
        let mut owed = step / 2.0;
        let mut kept = 0;
        for (place, weight) in weights.enumerate() {
            owed += weight;
            if owed >= step {
                owed -= step;
                self.found[kept] = self.found[place];
                kept += 1;
            }
        }
        self.keep(store, placement, kept);
        Ok(total / found as f32)
    }

    /// Points of the very outline, which may take a hundred times as long.
    pub fn look_up_exactly(&mut self, figure: Figure, placement: &Placement) -> Result<(), StoreError> {
        let store = figure.store;
        if let Some(view) = figure.jointed_view(placement)? {
            return self.look_up_links(&view, placement, Effort::Exact, MOST_POINTS);
        }
        let count = store.nearest_view(placement, true)?.outline_points(Mode::Refined, &mut self.found)?.len();
        self.keep(store, placement, count);
        Ok(())
    }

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
    pub fn carry(&mut self, limbs: &Limbs) {
        self.points.iter_mut().zip(self.links).for_each(|(point, link)| *point = limbs.carry(link, *point));
    }

    fn keep(&mut self, store: &Store, placement: &Placement, count: usize) {
        let transform = placement.transform(&store.frame);
        let own = |point: &OrientedPoint| [transform.offset(point.position), DVec3::from(point.normal).as_vec3()];
        self.points.clear();
        self.points.extend(self.found[..count].iter().map(own));
    }

    pub fn project(&mut self, seen: &Observation, placement: &Placement) {
        let rotation = Mat3A::from_quat(placement.rotation);
        self.sighted.clear();
        self.sighted.extend(self.points.iter().zip(&self.links).map(|(&[position, normal], &link)| {
            let position = rotation * position + placement.centre;
            let position = position.with_z(position.z.max(1e-3));
            let normal = seen.projector.normal(position, rotation * normal);
            Sighted {
                position,
                mark: Mark { pixel: seen.projector.project(position) + normal * placement.bias, normal },
                link,
            }
        }));
        self.packed.clear();
        for batch in self.sighted.chunks(WIDE) {
            // Spare places are too far off to be the nearest.
            let mut columns = [[1e9; WIDE], [0.0; WIDE], [0.0; WIDE], [0.0; WIDE]];
            for (lane, Sighted { mark, .. }) in batch.iter().enumerate() {
                columns[0][lane] = mark.pixel.x;
                columns[1][lane] = mark.pixel.y;
                columns[2][lane] = mark.normal.x;
                columns[3][lane] = mark.normal.y;
            }
            self.packed.push(columns);
        }
    }

    /// The point nearest to a mark, where a normal that is a radian off counts as `turn` pixels; and that distance squared.
    #[inline(always)]
    pub fn nearest(&self, mark: Mark, turn: f32) -> Option<(&Sighted, f32)> {
        // The low bits of a square hold its point's place, so that the least of them tells whose it is.
        const PLACE_BITS: u32 = MOST_POINTS.next_power_of_two() as u32 - 1;
        let cost = 2.0 * turn * turn;
        let mut least = [f32::MAX; WIDE];
        let mut places: [u32; WIDE] = core::array::from_fn(|lane| lane as u32);
        let lesser = |a: f32, b: f32| if a < b { a } else { b };
        for [x, y, normal_x, normal_y] in &self.packed {
            for lane in 0..WIDE {
                let right = x[lane] - mark.pixel.x;
                let down = y[lane] - mark.pixel.y;
                let unlike = 1.0001 - normal_x[lane] * mark.normal.x - normal_y[lane] * mark.normal.y;
                let square = right * right + down * down + unlike * cost;
                least[lane] = lesser(f32::from_bits(square.to_bits() & !PLACE_BITS | places[lane]), least[lane]);
                places[lane] += WIDE as u32;
            }
        }
        // Without the barrier the compiler mixes the lanes into this, and gives up SIMD.
        let least = core::hint::black_box(least).into_iter().fold(f32::MAX, lesser);
        Some((self.sighted.get((least.to_bits() & PLACE_BITS) as usize)?, least))
    }
}
