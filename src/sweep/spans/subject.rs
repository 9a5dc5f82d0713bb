//! What is asked of one edge in one patch.

use glam::{Vec2, Vec3};

use crate::model::Model;
use crate::runtime::view::blade::Cover;

/// How an edge may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sweep) enum Showing {
    /// On the outline, with the model on its left.
    Forward,
    /// On the outline, with the model on its right.
    Reversed,
    /// As an inner contour, either way.
    Contour,
    /// As an inner contour, and as a crease wherever it is none.
    Crease,
}

impl Showing {
    pub fn cover(self) -> Cover {
        if self <= Self::Reversed { Cover::Any } else { Cover::InFront }
    }
}

/// An edge, and how it may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sweep) struct Subject {
    pub edge: u32,
    pub showing: Showing,
}

/// A subject with its corners at hand.
#[derive(Clone, Copy)]
pub(super) struct Hinge {
    pub showing: Showing,
    pub origin: Vec3,
    pub step: Vec3,
    pub length: f32,
    /// From the origin.
    pub wings: [Vec3; 2],
    pub tolerance: f32,
}

impl Hinge {
    #[inline(always)]
    pub fn new(model: &Model, Subject { edge, showing }: Subject) -> Self {
        let ([origin, end], [first, second]) = (model.ends(edge), model.wings(edge));
        let wings = [first - origin, second - origin];
        Self {
            showing,
            origin,
            step: end - origin,
            length: end.distance(origin),
            wings,
            tolerance: model.frame.tolerance,
        }
    }
}

/// A subject, and a point of the chart from which it shows or is likely to.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub subject: Subject,
    pub witness: Vec2,
}
