//! Generalised cylinders: a closed section along a space curve.

use glam::{DMat3, DQuat, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::rule::require;
use super::superquadric::Varying;
use crate::model::import::csg::{Ends, Skin, Surface, circle, loft};
use crate::support::error::Error;
use crate::support::limits;
use crate::support::sort::SortByNumber;

/// The corners of a polygon, or the radius of a circle.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "a section must be a radius or a list of [x, y], as numbers without quotes")]
pub(crate) enum Section {
    Circle(f64),
    Polygon(Vec<[f64; 2]>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sweep {
    pub section: Section,
    /// What the section blends into.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_section: Option<Section>,
    /// A smooth curve passes through these.
    pub path: Vec<[f64; 3]>,
    pub scale: Option<Varying>,
    /// In degrees. One number is the twist at the end.
    pub twist: Option<Varying>,
}

impl Section {
    /// Counter-clockwise and closed, each with its share of the way round.
    fn corners(&self, segments_at: &dyn Fn(f64) -> usize) -> Vec<(f64, DVec2)> {
        let mut corners: Vec<DVec2> = match self {
            Self::Circle(radius) => {
                circle(segments_at(*radius)).map(|(sin, cos)| DVec2::new(cos, sin) * radius).collect()
            }
            Self::Polygon(corners) => corners.iter().map(|&corner| corner.into()).collect(),
        };
        corners.push(corners[0]);
        corners.dedup();
        if corners.windows(2).map(|pair| pair[0].perp_dot(pair[1])).sum::<f64>() < 0.0 {
            corners.reverse();
        }
        let (whole, mut way): (f64, _) = (corners.windows(2).map(|pair| pair[0].distance(pair[1])).sum(), 0.0);
        let step = |pair: &[DVec2]| {
            way += pair[0].distance(pair[1]);
            (way / whole, pair[1])
        };
        [(0.0, corners[0])].into_iter().chain(corners.windows(2).map(step)).collect()
    }

    fn is_sound(&self) -> bool {
        match self {
            Self::Circle(radius) => *radius > 0.0,
            Self::Polygon(corners) => {
                (3..=10_000).contains(&corners.len()) && corners.iter().any(|corner| *corner != corners[0])
            }
        }
    }
}

impl Sweep {
    #[cfg(feature = "fit")]
    pub fn new(section: Vec<[f64; 2]>, path: Vec<[f64; 3]>, scale: Vec<f64>, twist: Vec<f64>) -> Self {
        Self {
            section: Section::Polygon(section),
            end_section: None,
            path,
            scale: Some(Varying::Listed(scale)),
            twist: Some(Varying::Listed(twist)),
        }
    }

    /// So many places on each leg of a path, each with the section's x and y and the tangent. The frame turns no more
    /// than the curve does. At the start x is the model's own, as nearly as may be, or if the path runs along that, y.
    pub fn frames(path: &[[f64; 3]], steps: usize) -> Vec<(DVec3, DMat3)> {
        let (last, knot) = (path.len() - 1, |index: usize| DVec3::from(path[index]));
        let heading = |from: usize, to: usize| (knot(to) - knot(from)).normalize_or_zero();
        // An end leg is an arc, and so leaves as it arrives.
        let tangent = |index: usize| match index {
            _ if last == 1 => heading(0, 1),
            0 => -heading(0, 2).reflect(heading(0, 1)),
            _ if index == last => -heading(last - 2, last).reflect(heading(last - 1, last)),
            _ => heading(index - 1, index + 1),
        };
        let mut before: Option<DMat3> = None;
        let frame = |step: usize| {
            let leg = (step / steps).min(last - 1);
            let (t, chord, [start, end]) = (
                (step - leg * steps) as f64 / steps as f64,
                knot(leg + 1) - knot(leg),
                [leg, leg + 1].map(|end| tangent(end) * knot(leg).distance(knot(leg + 1))),
            );
            let (square, cube) = (3.0 * chord - 2.0 * start - end, start + end - 2.0 * chord);
            let z = (start + (2.0 * square + 3.0 * cube * t) * t).normalize_or(chord.normalize_or(DVec3::Z));
            let x = before.map_or(if z.x.abs() > 0.9 { DVec3::Y } else { DVec3::X }, |before| {
                DQuat::from_rotation_arc(before.z_axis, z) * before.x_axis
            });
            let x = x.reject_from_normalized(z).normalize();
            (knot(leg) + (start + (square + cube * t) * t) * t, *before.insert(DMat3::from_cols(x, z.cross(x), z)))
        };
        (0..=last * steps).map(frame).collect()
    }

    /// The full turns of the twist, there and back.
    fn turns(&self) -> f64 {
        let twists = self.twist.as_ref().map_or(&[][..], Varying::values);
        let changes: f64 = twists.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        (twists.first().map_or(0.0, |first| first.abs()) + changes) / 360.0
    }

    /// On each leg: enough for its curve, its twist and each listed value.
    fn steps(&self, segments_at: &dyn Fn(f64) -> usize) -> usize {
        let legs = self.path.len() - 1;
        let round = segments_at(DVec3::from(self.path[0]).distance(self.path[1].into()) * legs as f64);
        let curved = if legs > 1 || self.end_section.is_some() { 0.5 } else { 0.0 };
        let steps = (round as f64 * (curved + 2.0 * self.turns()) / legs as f64).ceil().max(1.0) as usize;
        let listed = self.twist.iter().chain(&self.scale).map(|varying| varying.values().len());
        let gaps = listed.fold(2, usize::max) - 1;
        if legs.is_multiple_of(gaps) { steps } else { steps.next_multiple_of(gaps) }
    }

    /// The first section and the last, as [`Section::corners`] gives them.
    fn ends(&self, segments_at: &dyn Fn(f64) -> usize) -> [Vec<(f64, DVec2)>; 2] {
        [&self.section, self.end_section.as_ref().unwrap_or(&self.section)].map(|section| section.corners(segments_at))
    }

    /// Where each ring has its points, as shares of the way round.
    fn shares(&self, segments_at: &dyn Fn(f64) -> usize) -> Vec<f64> {
        let ends = self.ends(segments_at);
        // Points at the same share of the way round blend into each other, and both sections keep their corners.
        let mut shares: Vec<f64> =
            ends.iter().flatten().map(|(share, _)| *share).filter(|&share| share < 1.0 - 1e-9).collect();
        // A side that turns is warped, and one flat facet across it would lose volume.
        let count = if self.twist.is_some() || self.end_section.is_some() {
            segments_at(ends[0].iter().map(|corner| corner.1.length()).fold(0.0, f64::max))
        } else {
            0
        };
        shares.extend((1..count).filter(|_| count >= 2 * ends[0].len()).map(|step| step as f64 / count as f64));
        shares.sort_rising(|&number| number);
        shares.dedup_by(|next, last| *next - *last < 1e-9);
        shares
    }

    pub fn rings(&self, segments_at: &dyn Fn(f64) -> usize) -> Vec<Vec<DVec3>> {
        let ends = self.ends(segments_at);
        let shares = self.shares(segments_at);
        let at = |corners: &Vec<(f64, DVec2)>, share: f64| {
            let next = corners.partition_point(|corner| corner.0 <= share).clamp(1, corners.len() - 1);
            corners[next - 1]
                .1
                .lerp(corners[next].1, (share - corners[next - 1].0) / (corners[next].0 - corners[next - 1].0))
        };
        let frames = Self::frames(&self.path, self.steps(segments_at));
        let ring = |(step, (centre, frame)): (usize, &(DVec3, DMat3))| {
            let along = step as f64 / (frames.len() - 1) as f64;
            let twist = self.twist.as_ref().map_or(0.0, |twist| {
                if let Varying::Constant(whole) = twist { whole * along } else { twist.at(along, false) }
            });
            let turn =
                DVec2::from_angle(twist.to_radians()) * self.scale.as_ref().map_or(1.0, |scale| scale.at(along, false));
            shares
                .iter()
                .map(|&share| {
                    centre + frame * turn.rotate(at(&ends[0], share).lerp(at(&ends[1], share), along)).extend(0.0)
                })
                .collect()
        };
        frames.iter().enumerate().map(ring).collect()
    }
}

impl Surface for Sweep {
    fn check(&self) -> Result<(), Error> {
        require(
            self.section.is_sound() && self.end_section.as_ref().is_none_or(Section::is_sound),
            "a section needs a positive radius, or from 3 to 10000 corners",
        )?;
        require(
            self.path.len() >= 2 && self.path.windows(2).all(|pair| pair[0] != pair[1]),
            "the path needs two points or more, each unlike the last",
        )?;
        require(
            self.scale.iter().chain(&self.twist).all(|varying| !varying.values().is_empty()),
            "scale and twist need a value",
        )?;
        if self.turns() > limits::TWIST_TURNS.into() {
            let limit = limits::TWIST_TURNS;
            return Err(Error::limit(format!(
                "its twist, which is in degrees, passes the limit of {limit} full turns"
            )));
        }
        require(self.scale.iter().flat_map(Varying::values).all(|&scale| scale >= 0.0), "scale cannot be negative")
    }

    fn skin(&self, segments_at: &dyn Fn(f64) -> usize) -> Skin {
        loft(&self.rings(segments_at), Ends::Capped)
    }

    fn triangles(&self, segments_at: &dyn Fn(f64) -> usize) -> usize {
        let rings = (self.path.len() - 1) * self.steps(segments_at) + 1;
        2 * rings * self.shares(segments_at).len()
    }

    fn may_cross_itself(&self) -> bool {
        true
    }
}
