//! A candidate is an edge together with one way in which it may appear.
//!
//! An edge can be on the outline with the model on its left from some directions, and on its right from others. The
//! two have different blades and different plates, so they are separate candidates with separate spans.
//!
//! ```text
//!            wing 0
//!             ╱ ╲            A *wing* is a vertex of one of the two outermost faces at an edge. The edge is a
//!            ╱   ╲           contour when both wings lie to one side of it in the image. Here they do not: it
//!    origin ●─────▶ step     can only be a crease.
//!            ╲   ╱
//!             ╲ ╱
//!            wing 1
//! ```

use glam::{Vec2, Vec3};

use crate::model::Model;
use crate::runtime::view::blade::Cover;
use crate::runtime::view::ids::EdgeId;

/// How an edge may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sweep) enum Appearance {
    /// On the outline, with the model on its left.
    Forward,
    /// On the outline, with the model on its right.
    Reversed,
    /// As an inner contour, either way.
    Contour,
    /// As an inner contour, and as a crease wherever it is none.
    Crease,
}

impl Appearance {
    /// Which plates hide an edge that appears in this way.
    pub fn cover(self) -> Cover {
        match self {
            Self::Forward | Self::Reversed => Cover::Any,
            Self::Contour | Self::Crease => Cover::InFront,
        }
    }
}

/// An edge, and how it may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sweep) struct Candidate {
    pub edge: EdgeId,
    pub appearance: Appearance,
}

/// A candidate's geometry, read out of the model once. All of it is in the local frame.
#[derive(Clone, Copy)]
pub(super) struct WingedEdge {
    pub appearance: Appearance,
    /// The edge's first vertex.
    pub origin: Vec3,
    /// From the first vertex to the second.
    pub step: Vec3,
    pub length: f32,
    /// Relative to the origin.
    pub wings: [Vec3; 2],
    pub tolerance: f32,
}

impl WingedEdge {
    #[inline(always)]
    pub fn new(model: &Model, Candidate { edge, appearance }: Candidate) -> Self {
        let [origin, end] = model.ends(edge);
        let [first, second] = model.wings(edge);
        let wings = [first - origin, second - origin];
        Self {
            appearance,
            origin,
            step: end - origin,
            length: end.distance(origin),
            wings,
            tolerance: model.frame.tolerance,
        }
    }

    /// The edge's step, turned so that the model is on its left. `None` for an inner edge, which may face either way.
    #[inline(always)]
    pub fn directed_step(&self) -> Option<Vec3> {
        match self.appearance {
            Appearance::Forward => Some(self.step),
            Appearance::Reversed => Some(-self.step),
            Appearance::Contour | Appearance::Crease => None,
        }
    }
}

/// A candidate with a witness: a point of the chart from which it shows or, until that is tested, is likely to.
#[derive(Clone, Copy)]
pub(super) struct Witnessed {
    pub candidate: Candidate,
    pub witness: Vec2,
}
