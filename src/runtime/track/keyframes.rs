//! How the model's surface has looked: points of it with their colours, from a few directions.

use arrayvec::ArrayVec;
use glam::{Vec3, Vec4};

use super::colours::Colour;
use super::window::LEVELS;

pub(super) const MOST_SPOTS: usize = 192;
const MOST_KEYFRAMES: usize = 12;
/// The cosine of the angle within which a new keyframe takes the place of an old one.
const SAME_VIEW: f32 = 0.9;
/// The cosines of the angles from which the latest keyframe is used before any other, and from which any is used.
const NEAR_VIEW: f32 = 0.85;
const FAR_VIEW: f32 = 0.6;

/// A point of the surface, packed.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    point: [i16; 3],
    normal: [i8; 3],
    /// How likely it is that its colours are the model's, and not those of something in front, in 255ths.
    pub trust: u8,
    /// At each level of the window.
    pub colours: [Colour; LEVELS],
}

impl Spot {
    pub fn new(point: Vec3, normal: Vec3) -> Self {
        Self {
            point: (point * 32_767.0).to_array().map(|at| at as i16),
            normal: (normal * 127.0).to_array().map(|at| at as i8),
            trust: 0,
            colours: [[0; 3]; _],
        }
    }

    /// In the model's frame.
    #[inline(always)]
    pub fn point(&self) -> Vec3 {
        Vec3::new(self.point[0].into(), self.point[1].into(), self.point[2].into()) * (1.0 / 32_767.0)
    }

    #[inline(always)]
    pub fn normal(&self) -> Vec3 {
        Vec3::new(self.normal[0].into(), self.normal[1].into(), self.normal[2].into()) * (1.0 / 127.0)
    }

    #[inline(always)]
    pub fn colour(&self, level: usize) -> Vec4 {
        let [brightness, first, second] = self.colours[level];
        Vec4::new(brightness.into(), first.into(), second.into(), 0.0)
    }
}

pub(super) struct Keyframe {
    /// From the model to the camera that saw it.
    pub direction: Vec3,
    /// The window's at that time, which set how blurred the colours are.
    pub cell_size: i32,
    pub spots: ArrayVec<Spot, MOST_SPOTS>,
}

impl Keyframe {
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
        latest.or_else(|| self.0.iter().max_by(|a, b| nearness(a).total_cmp(&nearness(b))).filter(|best| nearness(best) > FAR_VIEW))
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
        self.0.push(Keyframe { direction, cell_size, spots: ArrayVec::new() });
        let last = self.0.len() - 1;
        &mut self.0[last]
    }
}
