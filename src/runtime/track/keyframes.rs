//! How the model's surface has looked: points of it with their colours, from a few directions.

use arrayvec::ArrayVec;
use glam::Vec3;

use super::window::{Cell, LEVELS};
use crate::runtime::pose::Limbs;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{LANES, Vec3s, lanes};

pub(super) const MOST_SPOTS: usize = 192;
pub(super) const BATCHES: usize = MOST_SPOTS / LANES;
const MOST_KEYFRAMES: usize = 12;
/// The cosine of the angle within which a new keyframe takes the place of an old one.
const SAME_VIEW: f32 = 0.9;
/// The cosines of the angles from which the latest keyframe is used before any other, and from which any is used.
const NEAR_VIEW: f32 = 0.85;
const FAR_VIEW: f32 = 0.6;

/// A batch of points of the surface, packed. Those of a jointed model are kept as with all its joints at zero.
#[derive(Clone, Copy)]
pub(super) struct Spots {
    points: [[i16; LANES]; 3],
    normals: [[i8; LANES]; 3],
    pub links: [LinkId; LANES],
    /// How likely it is that a spot's colours are the model's, and not those of something in front, in 255ths. It is 0
    /// in a lane that is left over.
    pub trust: [u8; LANES],
    /// At each level of the window.
    pub colours: [[Cell; LANES]; LEVELS],
}

impl Spots {
    const NONE: Self = Self {
        points: [[0; _]; _],
        normals: [[0; _]; _],
        links: [LinkId::ROOT; _],
        trust: [0; _],
        colours: [[Cell(0); _]; _],
    };

    /// In the model's frame.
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

    /// A point that is more than a diagonal from the centre cannot be packed, and is not trusted.
    fn set(&mut self, lane: usize, point: Vec3, normal: Vec3) {
        for axis in 0..3 {
            self.points[axis][lane] = (point[axis] * 32_767.0) as i16;
            self.normals[axis][lane] = (normal[axis] * 127.0) as i8;
        }
        self.trust[lane] *= u8::from(point.abs().max_element() < 1.0);
    }

    /// Where the joints now have them.
    pub fn posed(&self, limbs: &Limbs) -> Self {
        let points = self.points();
        let mut posed = *self;
        for (lane, &link) in self.links.iter().enumerate() {
            let place = limbs.place(link);
            posed.set(lane, place.transform_point3(points.get(lane)), place.transform_vector3(self.normal(lane)));
        }
        posed
    }
}

pub(super) struct Keyframe {
    /// From the model to the camera that saw it.
    pub direction: Vec3,
    /// The window's at that time, which set how blurred the colours are.
    pub cell_size: i32,
    /// Spots are dealt to the batches in turn, so each batch is spread over all of the view.
    pub spots: [Spots; BATCHES],
    pub count: usize,
}

impl Keyframe {
    /// Adds a spot that is yet to get its colours. There is room for [`MOST_SPOTS`].
    pub fn add(&mut self, link: LinkId, point: Vec3, normal: Vec3) {
        let spots = &mut self.spots[self.count % BATCHES];
        let lane = self.count / BATCHES;
        spots.links[lane] = link;
        spots.trust[lane] = u8::MAX;
        spots.set(lane, point, normal);
        self.count += 1;
    }

    /// Lets `work` change the colours and the trust of the spots, while they are where any joints now have them.
    #[inline(always)]
    pub fn recolour(&mut self, limbs: Option<&Limbs>, mut work: impl FnMut(&mut Self)) {
        match limbs {
            Some(limbs) => self.recolour_posed(limbs, &mut work),
            None => work(self),
        }
    }

    #[inline(never)]
    fn recolour_posed(&mut self, limbs: &Limbs, work: &mut dyn FnMut(&mut Self)) {
        let mut posed = Self { spots: self.spots.each_ref().map(|spots| spots.posed(limbs)), ..*self };
        work(&mut posed);
        for (own, posed) in self.spots.iter_mut().zip(&posed.spots) {
            own.colours = posed.colours;
            own.trust = posed.trust;
        }
    }

    /// How much of it a view from a direction shares, from 1 down to 0.
    pub fn overlap(&self, direction: Vec3) -> f32 {
        ((self.direction.dot(direction) - FAR_VIEW) / (NEAR_VIEW - FAR_VIEW)).clamp(0.0, 1.0)
    }
}

/// The latest keyframe comes last, and the one that was made longest ago first.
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
    pub fn suiting(&self, direction: Vec3) -> Option<&Keyframe> {
        let nearness = |keyframe: &&Keyframe| keyframe.direction.dot(direction);
        let latest = self.0.last().filter(|latest| nearness(latest) > NEAR_VIEW);
        latest.or_else(|| {
            self.0.iter().max_by(|a, b| nearness(a).total_cmp(&nearness(b))).filter(|best| nearness(best) > FAR_VIEW)
        })
    }

    /// A new keyframe with no spots. The one before it stays only if no other is of about its view.
    pub fn begin(&mut self, direction: Vec3, cell_size: i32) -> &mut Keyframe {
        if let Some((latest, others)) = self.0.split_last()
            && others.iter().any(|other| other.direction.dot(latest.direction) > SAME_VIEW)
        {
            self.0.pop();
        }
        if self.0.is_full() {
            self.0.remove(0);
        }
        self.0.push(Keyframe { direction, cell_size, spots: [Spots::NONE; _], count: 0 });
        let last = self.0.len() - 1;
        &mut self.0[last]
    }
}
