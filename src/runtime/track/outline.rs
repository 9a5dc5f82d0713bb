//! Points of the model's outline, as the camera sees them at one placement, in batches for SIMD.
//!
//! A lookup is slower than a projection, so its points are kept for as long as the camera hardly moves relative to the
//! model. The spare lanes of the last batch repeat the last point, so that every number is finite, and count as not
//! shown.

use glam::{DVec3, Vec2, Vec3};

use super::projection::Projection;
use crate::runtime::joints::{Effort, JointedView};
use crate::runtime::locate::model::ModelRef;
use crate::runtime::lookup::Mode;
use crate::runtime::pose::Placement;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec2s, Vec3s, flag, held};
use crate::runtime::view::{Clearance, OrientedPoint};

/// The points of a fine fit.
pub(super) const MOST_POINTS: usize = 192;
const MOST_BATCHES: usize = MOST_POINTS / LANES;
/// The inward and the outward clearance of a point that does not know its own, in diagonals. The second is as good as
/// endless.
const USUAL_CLEARANCE: Vec2 = Vec2::new(0.1, 1.0);
/// Points serve until the camera has moved by this share of its distance from the model.
const SAME_VIEW: f32 = 0.015;

/// A batch of points of the outline.
#[derive(Clone, Copy)]
pub(super) struct OutlineBatch {
    /// In the model's frame, in diagonals.
    pub points: Vec3s,
    /// The normal of the plane through each point's edge and the camera, in the model's frame.
    planes: Vec3s,
    /// The link that each point lies on. For a rigid model these mean nothing.
    pub links: [LinkId; LANES],
    /// The clearances in diagonals: how far the model runs inwards, and the background outwards.
    free: Vec2s,
    /// 1, or 0 in a spare lane.
    used: Lanes,
    pub pixels: Vec2s,
    /// Unit normals in the image, which point away from the model.
    pub normals: Vec2s,
    /// The clearances in pixels.
    pub clearances: Vec2s,
    /// 1 for a point that the frame shows, and else 0.
    pub shown: Lanes,
}

impl OutlineBatch {
    /// How well a point can be seen, from 1 down to 0 for one that does not show, or whose part or slit is much
    /// narrower than `width` pixels. No frame could support such a point, so it must not count against the poses that
    /// have it.
    #[inline(always)]
    pub fn visibility(&self, lane: usize, width: f32) -> f32 {
        let share = self.clearances.get(lane) * (1.0 / width);
        self.shown[lane] * held(share.x, 0.0, 1.0) * held(share.y, 0.0, 1.0)
    }
}

/// One lane of a batch.
#[derive(Clone, Copy)]
pub(super) struct OutlinePoint {
    pub point: Vec3,
    pub plane: Vec3,
    pub link: LinkId,
    pub pixel: Vec2,
    pub normal: Vec2,
    pub clearance: Vec2,
}

/// The points of the last lookup, as last projected.
pub(super) struct BatchedOutline {
    /// Scratch space for a lookup, as are the clearances.
    found: [OrientedPoint; MOST_POINTS],
    clearances: [Clearance; MOST_POINTS],
    batches: [OutlineBatch; MOST_BATCHES],
    /// The points that the last lookup asked for, or 0 if its points must not be used again.
    wanted: usize,
    /// The points that it found.
    count: usize,
    /// Where the camera was for the lookup, in the model's frame.
    eye: Vec3,
    /// How many of the points the frame shows.
    pub shown_count: f32,
}

impl BatchedOutline {
    pub const fn new() -> Self {
        let blank = OutlineBatch {
            points: Vec3s::ZERO,
            planes: Vec3s::ZERO,
            links: [LinkId::ROOT; _],
            free: Vec2s::ZERO,
            used: [0.0; _],
            pixels: Vec2s::ZERO,
            normals: Vec2s::ZERO,
            clearances: Vec2s::ZERO,
            shown: [0.0; _],
        };
        Self {
            found: [OrientedPoint::EMPTY; _],
            clearances: [Clearance::EMPTY; _],
            batches: [blank; _],
            wanted: 0,
            count: 0,
            eye: Vec3::ZERO,
            shown_count: 0.0,
        }
    }

    /// Drops the points, as the next lookup is of another store or at another posture.
    pub fn forget(&mut self) {
        self.wanted = 0;
    }

    /// Looks up at most `wanted` points, unless the last ones still serve, and projects them.
    pub fn look_up(
        &mut self,
        model: ModelRef,
        projection: &Projection,
        placement: &Placement,
        wanted: usize,
    ) -> Result<(), StoreError> {
        debug_assert!((1..=MOST_POINTS).contains(&wanted));
        let distance = placement.centre.length();
        let eye = projection.direction * distance;
        let turn = projection.direction.distance(self.eye.normalize_or_zero());
        // The outline changes with the inverse of the distance, and so hardly at all from far off.
        let approach = (1.0 / distance - self.eye.length_recip()).abs();
        if wanted != self.wanted || turn + approach > SAME_VIEW {
            self.wanted = 0;
            self.find(model, placement, wanted)?;
            self.wanted = wanted;
            self.eye = eye;
        }
        model.store.vectorised(
            #[inline(always)]
            || self.project(projection),
        );
        Ok(())
    }

    /// Looks up points of a jointed model, and returns their count.
    fn find_on_links(&mut self, view: &JointedView, wanted: usize) -> Result<usize, StoreError> {
        let mut count = 0;
        let effort = if wanted == MOST_POINTS { Effort::Close } else { Effort::Rough };
        view.for_each_point(effort, wanted, &mut |found| {
            self.found[count] = found.point;
            self.clearances[count] = found.clearance;
            self.batches[count / LANES].links[count % LANES] = found.link_id();
            count += 1;
        })?;
        Ok(count)
    }

    /// Looks up points of a rigid model, and returns their count.
    fn find_on_rigid(&mut self, store: &Store, placement: &Placement, wanted: usize) -> Result<usize, StoreError> {
        let view = store.nearest_view(placement, true)?;
        let points = &mut self.found[..wanted];
        Ok(match view.gated_points(points, &mut self.clearances[..wanted])? {
            Some(count) => count,
            None => {
                let [inward, outward] = (USUAL_CLEARANCE.as_dvec2() * store.diagonal()).to_array();
                self.clearances.fill(Clearance { inward, outward });
                // Clipping for a near camera takes many times as long, which only the last fit is worth.
                match wanted {
                    MOST_POINTS => view.outline_points(Mode::Refined, points)?.len(),
                    _ => store.nearest_view(placement, false)?.outline_points(Mode::Stored, points)?.len(),
                }
            }
        })
    }

    /// Looks up points, and packs them into batches.
    fn find(&mut self, model: ModelRef, placement: &Placement, wanted: usize) -> Result<(), StoreError> {
        self.count = match model.jointed_view(placement)? {
            Some(view) => self.find_on_links(&view, wanted)?,
            None => self.find_on_rigid(model.store, placement, wanted)?,
        };
        let transform = placement.transform(model.store.frame());
        for slot in 0..self.count.next_multiple_of(LANES) {
            let own = slot.min(self.count - 1);
            let batch = &mut self.batches[slot / LANES];
            let lane = slot % LANES;
            let Clearance { inward, outward } = self.clearances[own];
            let free = Vec2::new((inward * transform.scale) as f32, (outward * transform.scale) as f32);
            batch.points.set(lane, transform.offset(self.found[own].position));
            batch.planes.set(lane, DVec3::from(self.found[own].normal).as_vec3());
            batch.free.set(lane, free.min(Vec2::ONE));
            batch.used[lane] = flag(own == slot);
        }
        Ok(())
    }

    #[inline(always)]
    fn project(&mut self, projection: &Projection) {
        self.shown_count = 0.0;
        for batch in &mut self.batches[..self.count.div_ceil(LANES)] {
            let seen = projection.project(&batch.points);
            batch.pixels = seen.pixels;
            projection.frame.projector.specialised(
                #[inline(always)]
                |lens| {
                    for lane in 0..LANES {
                        let position = seen.positions.get(lane);
                        batch.normals.set(lane, lens.normal(position, projection.rotation * batch.planes.get(lane)));
                        batch.clearances.set(lane, batch.free.get(lane) * lens.span(position));
                        batch.shown[lane] = batch.used[lane] * seen.shown[lane];
                    }
                },
            );
            self.shown_count += lanes::sum(&batch.shown);
        }
    }

    pub fn batches(&self) -> &[OutlineBatch] {
        &self.batches[..self.count.div_ceil(LANES)]
    }

    /// The points that the frame shows.
    pub fn shown_points(&self) -> impl Iterator<Item = OutlinePoint> + Clone {
        let lanes = (0..self.count).map(|index| (&self.batches[index / LANES], index % LANES));
        lanes.filter(|(batch, lane)| batch.shown[*lane] > 0.0).map(|(batch, lane)| OutlinePoint {
            point: batch.points.get(lane),
            plane: batch.planes.get(lane),
            link: batch.links[lane],
            pixel: batch.pixels.get(lane),
            normal: batch.normals.get(lane),
            clearance: batch.clearances.get(lane),
        })
    }

    /// The share of the points that the frame shows.
    pub fn shown_share(&self) -> f32 {
        self.shown_count / self.count.max(1) as f32
    }

    /// The corners of the box round all the points, shown or not.
    pub fn bounds(&self) -> [Vec2; 2] {
        let pixels = self.batches().iter().flat_map(|batch| (0..LANES).map(|lane| batch.pixels.get(lane)));
        pixels.fold([Vec2::MAX, Vec2::MIN], |[low, high], pixel| [low.min(pixel), high.max(pixel)])
    }
}
