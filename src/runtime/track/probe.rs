//! Scores a posture by how well the frame bears out the outline of the links that one joint moves.
//!
//! A fit finds only what is within a pixel or two of a thin part. And its support is a mean, which a posture can raise
//! by hiding a faint gun behind the hull. A *probe* mends both. It carries the points of one lookup to nearby postures,
//! with no further lookup and no solver, so postures can be tried densely. And its *evidence* is a sum: a link that
//! lies on the picture's edges adds to it, one that lies on nothing takes from it, and one that is hidden counts as
//! nothing.

use arrayvec::ArrayVec;
use glam::{Affine3A, Vec3};

use super::colours::{self, Colours};
use super::edges::{EdgeSides, Edges};
use super::exposure::Exposure;
use super::outline::{BatchedOutline, MOST_POINTS};
use super::projection::Projection;
use super::window::WindowCell;
use crate::runtime::joints::LinkSet;
use crate::runtime::pose::Articulation;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec2s, Vec3s, held, lanes};

const MOST_BATCHES: usize = MOST_POINTS / 2 / LANES;
/// The weight of the membership just inside a point, where the sharpness of its edge has 1.
const INSIDE_WEIGHT: f32 = 0.46;
/// The weight against the membership just outside it.
const OUTSIDE_WEIGHT: f32 = 0.25;
/// The score of a point that speaks neither for a posture nor against it.
const NEUTRAL: f32 = 0.55;
/// The score of colours that are not known yet, so that an edge need be only a little better than chance.
const UNKNOWN_COLOURS: f32 = 0.25;

/// Points of the outline, where they are with all joints at zero.
#[derive(Clone, Copy)]
struct ProbeBatch {
    points: [Vec3; LANES],
    planes: [Vec3; LANES],
    links: [LinkId; LANES],
    /// The pixels across the part or the slit that each lies beside.
    widths: Lanes,
    /// The share of the whole outline that each stands for.
    shares: Lanes,
}

pub(super) struct Probe {
    batches: ArrayVec<ProbeBatch, MOST_BATCHES>,
    /// The link that stays where it is.
    anchor: LinkId,
    /// That link's transform at the posture of the lookup.
    anchor_transform: Affine3A,
}

/// The frame that a probe is held against.
#[derive(Clone, Copy)]
pub(super) struct ProbeImage<'a> {
    pub projection: Projection<'a>,
    pub edges: Edges<'a>,
    pub exposure: &'a Exposure,
    /// `None` until the model's colours have been learnt.
    pub colours: Option<&'a Colours>,
}

impl Probe {
    /// A probe of the outline's points on some links, or `None` if it has none there. The outline is at the posture of
    /// `articulation`.
    pub fn new(outline: &BatchedOutline, articulation: &Articulation, links: LinkSet, anchor: LinkId) -> Option<Self> {
        let mut batches = ArrayVec::<ProbeBatch, MOST_BATCHES>::new();
        let points = outline.shown_points().filter(|sample| links.contains(sample.link));
        let thinning = points.clone().count().div_ceil(MOST_BATCHES * LANES).max(1);
        for (slot, sample) in points.step_by(thinning).enumerate() {
            let lane = slot % LANES;
            let back = articulation.transform(sample.link).inverse();
            let point = back.transform_point3(sample.point);
            let plane = back.transform_vector3(sample.plane);
            if lane == 0 {
                let links = [sample.link; _];
                batches.push(ProbeBatch {
                    points: [point; _],
                    planes: [plane; _],
                    links,
                    widths: [0.0; _],
                    shares: [0.0; _],
                });
            }
            let batch = &mut batches[slot / LANES];
            batch.points[lane] = point;
            batch.planes[lane] = plane;
            batch.links[lane] = sample.link;
            batch.widths[lane] = sample.clearance.min_element();
            batch.shares[lane] = thinning as f32 / outline.shown_count;
        }
        (!batches.is_empty()).then(|| Self { batches, anchor, anchor_transform: articulation.transform(anchor) })
    }

    /// The evidence for the posture of `articulation`. It is at most 1, where all of the outline is the probe's and is
    /// plain to see.
    #[inline(always)]
    pub fn evidence(&self, image: &ProbeImage, articulation: &Articulation) -> f32 {
        let ProbeImage { projection, edges, .. } = image;
        let anchoring = self.anchor_transform * articulation.transform(self.anchor).inverse();
        let mut sums = [0.0; LANES];
        for batch in &self.batches {
            let mut points = Vec3s::ZERO;
            let mut planes = Vec3s::ZERO;
            for lane in 0..LANES {
                let transform = articulation.transform(batch.links[lane]);
                points.set(lane, anchoring.transform_point3(transform.transform_point3(batch.points[lane])));
                planes.set(lane, anchoring.transform_vector3(transform.transform_vector3(batch.planes[lane])));
            }
            let seen = projection.project(&points);
            let mut normals = Vec2s::ZERO;
            projection.frame.projector.specialised(
                #[inline(always)]
                |lens| {
                    for lane in 0..LANES {
                        normals
                            .set(lane, lens.normal(seen.positions.get(lane), projection.rotation * planes.get(lane)));
                    }
                },
            );
            let sides = edges.sides(&seen.pixels, &normals, &batch.widths);
            let colours = image.colour_score(&sides);
            for lane in 0..LANES {
                let own = sides.sharpness[lane] + colours[lane] - NEUTRAL;
                sums[lane] += batch.shares[lane] * seen.shown[lane] * held(own, -1.0, 1.0);
            }
        }
        lanes::sum(&sums)
    }
}

impl ProbeImage<'_> {
    /// How much the colours on the two sides of some points speak for them.
    #[inline(always)]
    fn colour_score(&self, sides: &EdgeSides) -> Lanes {
        let Some(colours) = self.colours else { return [UNKNOWN_COLOURS; _] };
        let inside = self.membership(colours, &sides.inside);
        let outside = self.membership(colours, &sides.outside);
        lanes!(lane => INSIDE_WEIGHT * inside[lane] - OUTSIDE_WEIGHT * outside[lane])
    }

    /// The membership of some samples of the frame, from -1 to 1.
    #[inline(always)]
    fn membership(&self, colours: &Colours, samples: &Vec3s) -> Lanes {
        let gain = self.exposure.gain() / 4.0;
        let offset = -self.exposure.low() * self.exposure.gain();
        let bins = lanes!(lane => colours::bin(WindowCell::of_channels(samples.get(lane), gain, offset).colour()));
        lanes!(lane => (f32::from(colours.membership(bins[lane])) - 128.0) * (1.0 / 127.0))
    }
}
