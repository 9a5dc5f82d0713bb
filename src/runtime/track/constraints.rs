//! Point-to-line constraints: points of the model, each of which should lie on a line of the image.
//!
//! ```text
//!          ● where the point was seen
//!          │ distance, along the normal
//!    ──────┴──────  the line:  normal · pixel = target
//! ```
//!
//! Regions, edges and texture all end in this form, so they share one kind of [`Evidence`]. A line stays where it is
//! while the solver moves the point, so several steps can be taken on one reading of the picture.

use arrayvec::ArrayVec;
use glam::Mat3;

use super::projection::in_camera;
use crate::runtime::pose::{Accumulator, Articulation, Evidence, Placement, cauchy};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{LANES, Lanes, Vec2s, Vec3s, held, lanes};
use crate::runtime::view::lens::Projector;

/// Room for one step's regions and edges of the outline (12 batches each), its texture (12) and its inner edges (6).
const MOST_BATCHES: usize = 42;

/// How a batch of points should move in the image.
pub(super) struct Displacements {
    /// The unit direction of each move.
    pub normals: Vec2s,
    /// The signed length of each move, in pixels.
    pub distances: Lanes,
    /// One over each length's variance, in square pixels.
    pub weights: Lanes,
    /// The pixels from its line at which a point's weight is halved.
    pub spread: f32,
}

struct ConstraintBatch {
    /// In the model's frame.
    points: Vec3s,
    links: [LinkId; LANES],
    /// A point's line is where `normal · pixel` is its target.
    normals: Vec2s,
    targets: Lanes,
    weights: Lanes,
    spread: f32,
}

/// All the constraints of one step.
pub(super) struct Constraints(ArrayVec<ConstraintBatch, MOST_BATCHES>);

impl Constraints {
    pub const fn new() -> Self {
        Self(ArrayVec::new_const())
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a batch of points, which are now seen at `pixels`. Distances are bounded and weights made finite, as the
    /// solver needs.
    #[inline(always)]
    pub fn add(&mut self, points: &Vec3s, links: &[LinkId; LANES], pixels: &Vec2s, displacements: &Displacements) {
        let reach = 16.0 * displacements.spread;
        self.0.push(ConstraintBatch {
            points: *points,
            links: *links,
            normals: displacements.normals,
            targets: lanes!(lane => {
                let now = displacements.normals.get(lane).dot(pixels.get(lane));
                now + held(displacements.distances[lane], -reach, reach)
            }),
            weights: lanes!(lane => held(displacements.weights[lane], 0.0, f32::MAX)),
            spread: displacements.spread,
        });
    }

    /// Takes the points along with the last change of the joints.
    pub fn carry(&mut self, articulation: &Articulation) {
        self.0.iter_mut().for_each(|batch| articulation.carry_batch(&batch.links, &mut batch.points));
    }

    pub fn as_evidence<'a>(&'a self, lens: &'a Projector) -> impl Evidence {
        Reprojection { constraints: self, lens }
    }
}

/// Constraints, with the lens that their points are projected through.
struct Reprojection<'a> {
    constraints: &'a Constraints,
    lens: &'a Projector,
}

impl Evidence for Reprojection<'_> {
    #[inline(always)]
    fn add_to(&self, equations: &mut impl Accumulator, placement: &Placement) {
        let rotation = Mat3::from_quat(placement.rotation);
        let centre = placement.centre;
        equations.add_batches(
            &self.constraints.0,
            |batch| &batch.links,
            #[inline(always)]
            |batch, residuals| {
                self.lens.specialised(
                    #[inline(always)]
                    |lens| {
                        for lane in 0..LANES {
                            let position = in_camera(&rotation, centre, batch.points.get(lane));
                            let normal = batch.normals.get(lane);
                            let residual = batch.targets[lane] - normal.dot(lens.project(position));
                            residuals.positions.set(lane, position);
                            residuals.gradients.set(lane, lens.slope(position, normal));
                            residuals.residuals[lane] = residual;
                            residuals.weights[lane] = batch.weights[lane] * cauchy(residual, batch.spread);
                        }
                    },
                )
            },
        );
    }
}
