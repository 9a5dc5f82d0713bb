//! Points of the model's outline, as the camera sees them at one placement.

use glam::{DVec3, Vec2, Vec3};

use super::sight::Sight;
use crate::runtime::joints::{Effort, JointedView};
use crate::runtime::locate::figure::Figure;
use crate::runtime::lookup::Mode;
use crate::runtime::pose::Placement;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec2s, Vec3s, flag, held};
use crate::runtime::view::{Clearance, OrientedPoint};

pub(super) const MOST_POINTS: usize = 192;
const MOST_BATCHES: usize = MOST_POINTS / LANES;
/// The free distances, in diagonals, of a point that does not know its own. The second is as good as endless.
const USUAL_CLEARANCE: Vec2 = Vec2::new(0.1, 1.0);
/// Points serve until the camera has moved by this share of its distance from the model.
const SAME_VIEW: f32 = 0.015;

/// A batch of points of the outline.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    /// In the model's frame, with the normals of the planes through their edges and the camera.
    pub points: Vec3s,
    planes: Vec3s,
    /// What each lies on. Those of a rigid model are not looked at.
    pub links: [LinkId; LANES],
    /// The diagonals for which the model runs inwards, and the background outwards.
    free: Vec2s,
    /// 0 in a lane that is left over.
    used: Lanes,
    pub pixels: Vec2s,
    /// Of unit length, away from the model.
    pub normals: Vec2s,
    /// The free distances in pixels.
    pub clearances: Vec2s,
    /// 1 for a point that the frame shows, and else 0.
    pub shown: Lanes,
}

impl Marks {
    /// From 1 down to 0 for a point that does not show, or whose part or slit is much narrower than so many pixels. No
    /// frame could support such a point, so it must not count against the poses that have it.
    #[inline(always)]
    pub fn plainness(&self, lane: usize, width: f32) -> f32 {
        let share = self.clearances.get(lane) * (1.0 / width);
        self.shown[lane] * held(share.x, 0.0, 1.0) * held(share.y, 0.0, 1.0)
    }
}

/// One of them that the frame shows.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub point: Vec3,
    pub plane: Vec3,
    pub link: LinkId,
    pub pixel: Vec2,
    pub normal: Vec2,
    pub clearance: Vec2,
}

pub(super) struct Outline {
    found: [OrientedPoint; MOST_POINTS],
    clearances: [Clearance; MOST_POINTS],
    marks: [Marks; MOST_BATCHES],
    /// The points that were asked for, and those that there are.
    wanted: usize,
    count: usize,
    /// Where the camera was for the lookup, in the model's frame.
    eye: Vec3,
    /// The points that the frame shows.
    pub shown: f32,
}

impl Outline {
    pub const fn new() -> Self {
        let blank = Marks {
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
            marks: [blank; _],
            wanted: 0,
            count: 0,
            eye: Vec3::ZERO,
            shown: 0.0,
        }
    }

    /// The next lookup is of another store, or at another posture.
    pub fn forget(&mut self) {
        self.wanted = 0;
    }

    /// Finds so many points, unless the last ones still serve, and projects them.
    pub fn look_up(
        &mut self,
        figure: Figure,
        sight: &Sight,
        placement: &Placement,
        wanted: usize,
    ) -> Result<(), StoreError> {
        let distance = placement.centre.length();
        let eye = sight.direction * distance;
        let turn = sight.direction.distance(self.eye.normalize_or_zero());
        // From far off, the distance hardly changes the outline.
        if wanted != self.wanted || turn + (1.0 / distance - self.eye.length_recip()).abs() > SAME_VIEW {
            self.wanted = 0;
            self.find(figure, placement, wanted)?;
            self.wanted = wanted;
            self.eye = eye;
        }
        figure.store.vectorised(
            #[inline(always)]
            || self.project(sight),
        );
        Ok(())
    }

    /// Returns their count.
    fn find_on_links(&mut self, view: &JointedView, wanted: usize) -> Result<usize, StoreError> {
        let mut count = 0;
        view.for_each_point(if wanted == MOST_POINTS { Effort::Close } else { Effort::Rough }, wanted, &mut |found| {
            self.found[count] = found.point;
            self.clearances[count] = found.clearance;
            self.marks[count / LANES].links[count % LANES] = found.link_id();
            count += 1;
        })?;
        Ok(count)
    }

    /// Returns their count.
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

    fn find(&mut self, figure: Figure, placement: &Placement, wanted: usize) -> Result<(), StoreError> {
        self.count = match figure.jointed_view(placement)? {
            Some(view) => self.find_on_links(&view, wanted)?,
            None => self.find_on_rigid(figure.store, placement, wanted)?,
        };
        let transform = placement.transform(&figure.store.frame);
        for place in 0..self.count.next_multiple_of(LANES) {
            let own = place.min(self.count - 1);
            let marks = &mut self.marks[place / LANES];
            let lane = place % LANES;
            let Clearance { inward, outward } = self.clearances[own];
            let free = Vec2::new((inward * transform.scale) as f32, (outward * transform.scale) as f32);
            marks.points.set(lane, transform.offset(self.found[own].position));
            marks.planes.set(lane, DVec3::from(self.found[own].normal).as_vec3());
            marks.free.set(lane, free.min(Vec2::ONE));
            marks.used[lane] = flag(own == place);
        }
        Ok(())
    }

    #[inline(always)]
    fn project(&mut self, sight: &Sight) {
        self.shown = 0.0;
        for marks in &mut self.marks[..self.count.div_ceil(LANES)] {
            let seen = sight.project(&marks.points);
            marks.pixels = seen.pixels;
            sight.frame.projector.specialised(
                #[inline(always)]
                |lens| {
                    for lane in 0..LANES {
                        let position = seen.positions.get(lane);
                        marks.normals.set(lane, lens.normal(position, sight.rotation * marks.planes.get(lane)));
                        marks.clearances.set(lane, marks.free.get(lane) * lens.span(position));
                        marks.shown[lane] = marks.used[lane] * seen.shown[lane];
                    }
                },
            );
            self.shown += lanes::sum(&marks.shown);
        }
    }

    pub fn batches(&self) -> &[Marks] {
        &self.marks[..self.count.div_ceil(LANES)]
    }

    /// The points that the frame shows.
    pub fn marks(&self) -> impl Iterator<Item = Mark> + Clone {
        let lanes = (0..self.count).map(|place| (&self.marks[place / LANES], place % LANES));
        lanes.filter(|(marks, lane)| marks.shown[*lane] > 0.0).map(|(marks, lane)| Mark {
            point: marks.points.get(lane),
            plane: marks.planes.get(lane),
            link: marks.links[lane],
            pixel: marks.pixels.get(lane),
            normal: marks.normals.get(lane),
            clearance: marks.clearances.get(lane),
        })
    }

    /// The share of the points that the frame shows.
    pub fn shown_share(&self) -> f32 {
        self.shown / self.count.max(1) as f32
    }

    /// The corners of the box round all the points, shown or not.
    pub fn bounds(&self) -> [Vec2; 2] {
        let pixels = self.batches().iter().flat_map(|marks| (0..LANES).map(|lane| marks.pixels.get(lane)));
        pixels.fold([Vec2::MAX, Vec2::MIN], |[low, high], pixel| [low.min(pixel), high.max(pixel)])
    }
}
