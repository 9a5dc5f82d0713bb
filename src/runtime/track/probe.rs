//! How well a frame bears out the outline of the links that one joint moves, at postures near one that was looked up.
//!
//! A fit finds only what is within a pixel or two of a thin part, and its support is a mean, which a posture raises by
//! hiding a faint gun behind the hull. A probe needs no lookup and no solver, so that postures can be tried densely, and
//! its *evidence* is a sum: a link that lies on the picture's edges adds to it, one that lies on nothing takes from
//! it, and one that is hidden counts as nothing.

use arrayvec::ArrayVec;
use glam::{Affine3A, Vec3};

use super::colours::{self, Colours};
use super::edges::{Crossing, Edges};
use super::exposure::Exposure;
use super::outline::{MOST_POINTS, Outline};
use super::sight::Sight;
use super::window::Cell;
use crate::runtime::pose::Limbs;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec2s, Vec3s, held, lanes};

const MOST_BATCHES: usize = MOST_POINTS / 2 / LANES;
/// What the odds of the colours on the two sides of a point are worth beside the sharpness of its edge, and the sum
/// that speaks neither for a posture nor against it.
const INSIDE_WORTH: f32 = 0.46;
const OUTSIDE_WORTH: f32 = 0.25;
const NEUTRAL: f32 = 0.55;
/// What colours that are not known are worth, so that an edge need be only a little better than chance.
const UNKNOWN_COLOURS: f32 = 0.25;

/// Points of the outline, as with all joints at zero.
#[derive(Clone, Copy)]
struct Batch {
    points: [Vec3; LANES],
    planes: [Vec3; LANES],
    links: [LinkId; LANES],
    /// The pixels across the part or the slit that each lies beside.
    widths: Lanes,
    /// The share of the whole outline that each stands for.
    shares: Lanes,
}

pub(super) struct Probe {
    batches: ArrayVec<Batch, MOST_BATCHES>,
    /// The link that stays where it is, and where that is.
    anchor: LinkId,
    anchor_place: Affine3A,
}

/// What a probe is held against.
#[derive(Clone, Copy)]
pub(super) struct Picture<'a> {
    pub sight: Sight<'a>,
    pub edges: Edges<'a>,
    pub exposure: &'a Exposure,
    /// `None` until the model's have been learnt.
    pub colours: Option<&'a Colours>,
}

impl Probe {
    /// Of the points that lie on some links, which are given as bits, if there are any. The outline is at the posture
    /// of `limbs`.
    pub fn new(outline: &Outline, limbs: &Limbs, links: u64, anchor: LinkId) -> Option<Self> {
        let mut batches = ArrayVec::<Batch, MOST_BATCHES>::new();
        let marks = outline.marks().filter(|mark| links & mark.link.bit() != 0);
        let thinning = marks.clone().count().div_ceil(MOST_BATCHES * LANES).max(1);
        for (slot, mark) in marks.step_by(thinning).enumerate() {
            let lane = slot % LANES;
            let back = limbs.place(mark.link).inverse();
            let point = back.transform_point3(mark.point);
            let plane = back.transform_vector3(mark.plane);
            if lane == 0 {
                let links = [mark.link; _];
                batches.push(Batch {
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
            batch.links[lane] = mark.link;
            batch.widths[lane] = mark.clearance.min_element();
            batch.shares[lane] = thinning as f32 / outline.shown;
        }
        (!batches.is_empty()).then(|| Self { batches, anchor, anchor_place: limbs.place(anchor) })
    }

    /// At the posture of `limbs`. It is at most 1, where all of the outline is the probe's and is plain to see.
    #[inline(always)]
    pub fn evidence(&self, picture: &Picture, limbs: &Limbs) -> f32 {
        let Picture { sight, edges, .. } = picture;
        let anchoring = self.anchor_place * limbs.place(self.anchor).inverse();
        let mut sums = [0.0; LANES];
        for batch in &self.batches {
            let mut points = Vec3s::ZERO;
            let mut planes = Vec3s::ZERO;
            for lane in 0..LANES {
                let place = limbs.place(batch.links[lane]);
                points.set(lane, anchoring.transform_point3(place.transform_point3(batch.points[lane])));
                planes.set(lane, anchoring.transform_vector3(place.transform_vector3(batch.planes[lane])));
            }
            let seen = sight.project(&points);
            let mut normals = Vec2s::ZERO;
            sight.frame.projector.specialised(
                #[inline(always)]
                |lens| {
                    for lane in 0..LANES {
                        normals.set(lane, lens.normal(seen.positions.get(lane), sight.rotation * planes.get(lane)));
                    }
                },
            );
            let across = edges.across(&seen.pixels, &normals, &batch.widths);
            let colours = picture.colour_worth(&across);
            for lane in 0..LANES {
                let own = across.sharpness[lane] + colours[lane] - NEUTRAL;
                sums[lane] += batch.shares[lane] * seen.shown[lane] * held(own, -1.0, 1.0);
            }
        }
        lanes::sum(&sums)
    }
}

impl Picture<'_> {
    #[inline(always)]
    fn colour_worth(&self, across: &Crossing) -> Lanes {
        let Some(colours) = self.colours else { return [UNKNOWN_COLOURS; _] };
        let inside = self.odds(colours, &across.inside);
        let outside = self.odds(colours, &across.outside);
        lanes!(lane => INSIDE_WORTH * inside[lane] - OUTSIDE_WORTH * outside[lane])
    }

    /// That samples of the frame are the model's, from -1 to 1.
    #[inline(always)]
    fn odds(&self, colours: &Colours, samples: &Vec3s) -> Lanes {
        let gain = self.exposure.gain() / 4.0;
        let offset = -self.exposure.low() * self.exposure.gain();
        let bins = lanes!(lane => colours::bin(Cell::of_channels(samples.get(lane), gain, offset).colour()));
        lanes!(lane => (f32::from(colours.odds(bins[lane])) - 128.0) * (1.0 / 127.0))
    }
}
