//! How the model's surface has looked: points of it with their colours, from a few directions.
//!
//! A *keyframe* is up to 192 points of the surface that was visible at one trusted pose, with the colour of each at
//! every level of the window. Texture and depth both work on these points. The latest keyframe is preferred, as its
//! colours are kept fresh. The older ones let a model be recognised when it turns back, or after it was lost.

use arrayvec::ArrayVec;
use glam::Vec3;

use super::window::{LEVELS, WindowCell};
use crate::runtime::pose::Articulation;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{LANES, Vec3s, lanes};

/// The most surface points of a keyframe.
pub(super) const MOST_SURFACE_POINTS: usize = 192;
pub(super) const BATCHES: usize = MOST_SURFACE_POINTS / LANES;
/// The most keyframes that are kept.
const MOST_KEYFRAMES: usize = 12;
/// Two keyframes are of the same view if the cosine of the angle between them is greater than this.
const SAME_VIEW: f32 = 0.9;
/// The latest keyframe is used before any other while the cosine of its angle to the view is greater than this.
const NEAR_VIEW: f32 = 0.85;
/// No keyframe is used if that cosine is less than this.
const FAR_VIEW: f32 = 0.6;

/// A batch of points of the surface, packed. Those of a jointed model are kept as with all its joints at zero.
#[derive(Clone, Copy)]
pub(super) struct SurfaceBatch {
    /// In 32,767ths of a diagonal from the model's centre.
    points: [[i16; LANES]; 3],
    /// In 127ths.
    normals: [[i8; LANES]; 3],
    pub links: [LinkId; LANES],
    /// How likely it is that a point's colours are the model's, and not those of something in front, in 255ths. It is 0
    /// in a spare lane.
    pub trust: [u8; LANES],
    /// The points' colours at each level of the window.
    pub colours: [[WindowCell; LANES]; LEVELS],
}

impl SurfaceBatch {
    const NONE: Self = Self {
        points: [[0; _]; _],
        normals: [[0; _]; _],
        links: [LinkId::ROOT; _],
        trust: [0; _],
        colours: [[WindowCell(0); _]; _],
    };

    /// The points in the model's frame, in diagonals.
    #[inline(always)]
    pub fn points(&self) -> Vec3s {
        let mut points = Vec3s::ZERO;
        for (column, packed) in points.0.iter_mut().zip(&self.points) {
            *column = lanes!(lane => f32::from(packed[lane]) * (1.0 / 32_767.0));
        }
        points
    }

    #[inline(always)]
    pub fn normal(&self, lane: usize) -> Vec3 {
        let [x, y, z] = &self.normals;
        Vec3::new(x[lane].into(), y[lane].into(), z[lane].into()) * (1.0 / 127.0)
    }

    /// Packs a point. One that is more than a diagonal from the centre cannot be packed, and is not trusted.
    fn set(&mut self, lane: usize, point: Vec3, normal: Vec3) {
        for axis in 0..3 {
            self.points[axis][lane] = (point[axis] * 32_767.0) as i16;
            self.normals[axis][lane] = (normal[axis] * 127.0) as i8;
        }
        self.trust[lane] *= u8::from(point.abs().max_element() < 1.0);
    }

    /// The batch, moved to where the joints now have it.
    pub fn posed(&self, articulation: &Articulation) -> Self {
        let points = self.points();
        let mut posed = *self;
        for (lane, &link) in self.links.iter().enumerate() {
            let transform = articulation.transform(link);
            posed.set(
                lane,
                transform.transform_point3(points.get(lane)),
                transform.transform_vector3(self.normal(lane)),
            );
        }
        posed
    }
}

/// The surface as it looked from one direction.
pub(super) struct Keyframe {
    /// From the model to the camera that saw it, in the model's frame.
    pub direction: Vec3,
    /// The pixels along a cell of the window at that time, which set how blurred the colours are.
    pub cell_size: i32,
    /// Points are dealt to the batches in turn, so each batch is spread over all of the view.
    pub surface_points: [SurfaceBatch; BATCHES],
    pub count: usize,
}

impl Keyframe {
    /// Adds a point that is yet to get its colours. There is room for [`MOST_SURFACE_POINTS`].
    pub fn add(&mut self, link: LinkId, point: Vec3, normal: Vec3) {
        debug_assert!(self.count < MOST_SURFACE_POINTS);
        let batch = &mut self.surface_points[self.count % BATCHES];
        let lane = self.count / BATCHES;
        batch.links[lane] = link;
        batch.trust[lane] = u8::MAX;
        batch.set(lane, point, normal);
        self.count += 1;
    }

    /// Lets `work` change the colours and the trust of the points, which it sees where any joints now have them.
    #[inline(always)]
    pub fn recolour(&mut self, articulation: Option<&Articulation>, mut work: impl FnMut(&mut Self)) {
        match articulation {
            Some(articulation) => self.recolour_posed(articulation, &mut work),
            None => work(self),
        }
    }

    #[inline(never)]
    fn recolour_posed(&mut self, articulation: &Articulation, work: &mut dyn FnMut(&mut Self)) {
        let mut posed =
            Self { surface_points: self.surface_points.each_ref().map(|batch| batch.posed(articulation)), ..*self };
        work(&mut posed);
        for (own, posed) in self.surface_points.iter_mut().zip(&posed.surface_points) {
            own.colours = posed.colours;
            own.trust = posed.trust;
        }
    }

    /// How much of the keyframe's view another from a direction shares, from 1 down to 0.
    pub fn overlap(&self, direction: Vec3) -> f32 {
        ((self.direction.dot(direction) - FAR_VIEW) / (NEAR_VIEW - FAR_VIEW)).clamp(0.0, 1.0)
    }
}

/// The keyframes, from the oldest to the latest.
pub(super) struct Keyframes(ArrayVec<Keyframe, MOST_KEYFRAMES>);

impl Keyframes {
    pub const fn new() -> Self {
        Self(ArrayVec::new_const())
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn all(&self) -> &[Keyframe] {
        &self.0
    }

    pub fn latest(&mut self) -> Option<&mut Keyframe> {
        self.0.last_mut()
    }

    /// The keyframe to compare a view from a direction with.
    pub fn best_for(&self, direction: Vec3) -> Option<&Keyframe> {
        let cosine = |keyframe: &&Keyframe| keyframe.direction.dot(direction);
        let latest = self.0.last().filter(|latest| cosine(latest) > NEAR_VIEW);
        latest.or_else(|| {
            self.0.iter().max_by(|a, b| cosine(a).total_cmp(&cosine(b))).filter(|best| cosine(best) > FAR_VIEW)
        })
    }

    /// Adds a keyframe with no points. The one before it stays only if no other is of about the same view.
    pub fn begin(&mut self, direction: Vec3, cell_size: i32) -> &mut Keyframe {
        if let Some((latest, others)) = self.0.split_last()
            && others.iter().any(|other| other.direction.dot(latest.direction) > SAME_VIEW)
        {
            self.0.pop();
        }
        if self.0.is_full() {
            self.0.remove(0);
        }
        self.0.push(Keyframe { direction, cell_size, surface_points: [SurfaceBatch::NONE; _], count: 0 });
        let last = self.0.len() - 1;
        &mut self.0[last]
    }
}
