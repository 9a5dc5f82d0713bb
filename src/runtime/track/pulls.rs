//! Evidence from a picture: points of the model, each of which should lie on a line of the image.

use arrayvec::ArrayVec;
use glam::Mat3;

use super::sight::in_camera;
use crate::runtime::pose::{Evidence, Limbs, Placement, Rows, cauchy};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{LANES, Lanes, Vec2s, Vec3s, held, lanes};
use crate::runtime::view::lens::Projector;

/// The outline's regions and edges, the inner edges and the texture of one step all fit.
const MOST_BATCHES: usize = 42;

/// How a batch of points should move.
pub(super) struct Moves {
    /// Of unit length.
    pub normals: Vec2s,
    /// The pixels along those.
    pub wanted: Lanes,
    /// One over a variance, in pixels.
    pub weights: Lanes,
    /// The pixels from its goal at which a point's weight is halved.
    pub spread: f32,
}

struct Batch {
    /// In the model's frame.
    points: Vec3s,
    links: [LinkId; LANES],
    /// A point's line is where `normal · pixel` is its target.
    normals: Vec2s,
    targets: Lanes,
    weights: Lanes,
    spread: f32,
}

pub(super) struct Pulls(ArrayVec<Batch, MOST_BATCHES>);

impl Pulls {
    pub const fn new() -> Self {
        Self(ArrayVec::new_const())
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The points are seen at the pixels.
    #[inline(always)]
    pub fn add(&mut self, points: &Vec3s, links: &[LinkId; LANES], pixels: &Vec2s, moves: &Moves) {
        let reach = 16.0 * moves.spread;
        self.0.push(Batch {
            points: *points,
            links: *links,
            normals: moves.normals,
            targets: lanes!(lane => moves.normals.get(lane).dot(pixels.get(lane)) + held(moves.wanted[lane], -reach, reach)),
            weights: lanes!(lane => held(moves.weights[lane], 0.0, f32::MAX)),
            spread: moves.spread,
        });
    }

    /// Takes the points along with the last change of the joints.
    pub fn carry(&mut self, limbs: &Limbs) {
        self.0.iter_mut().for_each(|batch| limbs.carry_batch(&batch.links, &mut batch.points));
    }

    pub fn through<'a>(&'a self, lens: &'a Projector) -> impl Evidence {
        Through { pulls: self, lens }
    }
}

struct Through<'a> {
    pulls: &'a Pulls,
    lens: &'a Projector,
}

impl Evidence for Through<'_> {
    #[inline(always)]
    fn add_to(&self, rows: &mut impl Rows, placement: &Placement) {
        let rotation = Mat3::from_quat(placement.rotation);
        let centre = placement.centre;
        rows.add_batches(
            &self.pulls.0,
            |batch| &batch.links,
            #[inline(always)]
            |batch, residuals| {
                self.lens.specialised(
                    #[inline(always)]
                    |lens| {
                        for lane in 0..LANES {
                            let position = in_camera(&rotation, centre, batch.points.get(lane));
                            let normal = batch.normals.get(lane);
                            let wanted = batch.targets[lane] - normal.dot(lens.project(position));
                            residuals.positions.set(lane, position);
                            residuals.slopes.set(lane, lens.slope(position, normal));
                            residuals.wanted[lane] = wanted;
                            residuals.weights[lane] = batch.weights[lane] * cauchy(wanted, batch.spread);
                        }
                    },
                )
            },
        );
    }
}
