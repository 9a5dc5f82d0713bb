//! Plane figures of lines, arcs and Bézier curves, and the solids that they sweep.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use manifold_rust::cross_section::CrossSection;
use manifold_rust::linalg::Vec2;

use super::loft::{Ends, Skin};

/// The most pieces of a sketch, and control points of one piece.
const PIECES: usize = 10_000;
const DEGREE: usize = 32;

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    /// Its control points. Two make a line.
    Bezier(Vec<DVec2>),
    /// With a radius that is not positive, the whole circle through `start` about `end`.
    Arc { start: DVec2, end: DVec2, radius: f64, is_centre_left: bool, is_clockwise: bool },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sketch {
    /// Pieces that meet end to end, each with whether it runs backwards.
    chains: Vec<Vec<(Piece, bool)>>,
    /// Ends nearer than this meet.
    tolerance: f64,
}

impl Piece {
    fn points(&self, segments_at: &dyn Fn(f64) -> usize) -> Vec<DVec2> {
        let shares = |steps: usize| (0..=steps).map(move |step| step as f64 / steps as f64);
        match *self {
            Self::Bezier(ref controls) if controls.len() <= 2 => controls.clone(),
            Self::Bezier(ref controls) => {
                let length: f64 = controls.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
                let blend = |points: Vec<DVec2>, share: f64| {
                    points.windows(2).map(|pair| pair[0].lerp(pair[1], share)).collect()
                };
                shares(segments_at(length).div_ceil(2))
                    .map(|share| (1..controls.len()).fold(controls.clone(), |points, _| blend(points, share))[0])
                    .collect()
            }
            Self::Arc { start, end, radius, is_centre_left, is_clockwise } => {
                let (centre, sweep, last) = if radius <= 0.0 {
                    (end, TAU, start)
                } else {
                    let rise = libm::sqrt((radius * radius - start.distance_squared(end) / 4.0).max(0.0));
                    let centre = start.midpoint(end)
                        + (end - start).perp().normalize_or_zero() * if is_centre_left { rise } else { -rise };
                    let turn = libm::atan2((start - centre).perp_dot(end - centre), (start - centre).dot(end - centre));
                    (centre, if is_clockwise { -(-turn).rem_euclid(TAU) } else { turn.rem_euclid(TAU) }, end)
                };
                let steps =
                    (segments_at(start.distance(centre)) as f64 * sweep.abs() / TAU - 1e-6).ceil().max(1.0) as usize;
                shares(steps)
                    .take(steps)
                    .map(|share| centre + DVec2::from_angle(sweep * share).rotate(start - centre))
                    .chain([last])
                    .collect()
            }
        }
    }

    fn ends(&self) -> [DVec2; 2] {
        match *self {
            Self::Bezier(ref controls) => [controls[0], controls[controls.len() - 1]],
            Self::Arc { start, end, radius, .. } => [start, if radius <= 0.0 { start } else { end }],
        }
    }
}

impl Sketch {
    pub fn new(mut pieces: Vec<Piece>) -> Result<Self, &'static str> {
        if pieces.len() > PIECES
            || pieces
                .iter()
                .any(|piece| matches!(piece, Piece::Bezier(controls) if !(2..=DEGREE + 1).contains(&controls.len())))
        {
            return Err("its sketch passes the limit of 10000 pieces, or has a curve whose degree is not from 1 to 32");
        }
        let points: Vec<DVec2> = pieces.iter().flat_map(|piece| piece.points(&|_| 8)).collect();
        // Far beyond any model, and within the whole numbers that regions are computed in.
        if points.iter().any(|point| !point.abs().cmplt(DVec2::splat(1e9)).all()) {
            return Err("a number in its sketch is not finite, or beyond 1e9");
        }
        let (tolerance, mut chains) =
            (1e-6 * points.iter().map(|point| point.distance(points[0])).fold(0.0, f64::max), Vec::new());
        while let Some(first) = pieces.pop() {
            let (mut ends, mut chain) = (first.ends(), std::collections::VecDeque::from([(first, false)]));
            while ends[0].distance(ends[1]) > tolerance {
                let meets = |(place, piece): (usize, &Piece)| {
                    (0..4)
                        .map(|pair| (place, pair / 2, pair % 2))
                        .find(|&(_, own, other)| ends[own].distance(piece.ends()[other]) <= tolerance)
                };
                let Some((place, own, other)) = pieces.iter().enumerate().rev().find_map(meets) else { break };
                let piece = pieces.remove(place);
                ends[own] = piece.ends()[1 - other];
                if own == 0 { chain.push_front((piece, other == 0)) } else { chain.push_back((piece, other == 1)) }
            }
            chains.push(chain.into());
        }
        Ok(Self { chains, tolerance })
    }

    pub fn piece_count(&self) -> usize {
        self.chains.iter().map(Vec::len).sum()
    }

    fn lines(&self, segments_at: &dyn Fn(f64) -> usize) -> impl Iterator<Item = Vec<DVec2>> {
        self.chains.iter().map(move |chain| {
            let along = |(piece, is_backwards): &(Piece, bool)| {
                if *is_backwards {
                    piece.points(segments_at).into_iter().rev().collect()
                } else {
                    piece.points(segments_at)
                }
            };
            let mut line: Vec<DVec2> = chain.iter().flat_map(along).collect();
            line.dedup_by(|next, last| next.distance(*last) <= self.tolerance);
            line
        })
    }

    fn is_open(&self, line: &[DVec2]) -> bool {
        line[0].distance(line[line.len() - 1]) > self.tolerance
    }

    pub fn is_closed(&self) -> bool {
        !self.lines(&|_| 8).any(|line| self.is_open(&line))
    }

    /// The least and the greatest x, with the axis between them or at one end.
    pub fn reach(&self) -> [f64; 2] {
        self.lines(&|_| 64)
            .flatten()
            .filter(|point| point.x.abs() > self.tolerance)
            .fold([0.0; 2], |[low, high], point| [point.x.min(low), point.x.max(high)])
    }

    /// The solid that its inside sweeps through some places. What an odd number of loops encloses is inside, and an
    /// open line is closed straight to x = 0.
    pub(super) fn sweep(
        &self,
        places: &[impl Fn(DVec2) -> DVec3],
        ends: Ends,
        segments_at: &dyn Fn(f64) -> usize,
    ) -> Skin {
        let closed = |mut line: Vec<DVec2>| {
            if self.is_open(&line) {
                line.extend([line[line.len() - 1].with_x(0.0), line[0].with_x(0.0)]);
            }
            line
        };
        let loops = odd_region(self.lines(segments_at).map(closed)).to_polygons();
        let flat: Vec<DVec2> = loops.iter().flatten().map(|point| DVec2::new(point.x, point.y)).collect();
        let (size, count) = (flat.len() as u32, places.len() as u32);
        let mut skin = Skin {
            points: places.iter().flat_map(|place| flat.iter().map(move |&point| place(point))).collect(),
            triangles: Vec::new(),
        };
        let mut first = 0;
        for length in loops.iter().map(|ring| ring.len() as u32) {
            for (step, corner) in (0..count - u32::from(ends == Ends::Capped))
                .flat_map(|step| (0..length).map(move |corner| (step, corner)))
            {
                let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)]
                    .map(|(on, round)| (step + on) % count * size + first + (corner + round) % length);
                skin.triangles.extend([[a, b, c], [a, c, d]]);
            }
            first += length;
        }
        if ends == Ends::Capped && size > 0 {
            for [a, b, c] in manifold_rust::polygon::triangulate(&loops, -1.0, false)
                .iter()
                .map(|t| [t.x, t.y, t.z].map(|corner| corner as u32))
            {
                skin.triangles.extend([[a, c, b], [a, b, c].map(|corner| corner + (count - 1) * size)]);
            }
        }
        skin
    }
}

/// What an odd number of some loops enclose.
pub(crate) fn odd_region(loops: impl IntoIterator<Item = Vec<DVec2>>) -> CrossSection {
    const EVEN_ODD: i32 = 0;
    let region = |ring: Vec<DVec2>| {
        CrossSection::from_polygon_with_fill_rule(
            ring.iter().map(|point| Vec2::new(point.x, point.y)).collect(),
            EVEN_ODD,
        )
    };
    either(&loops.into_iter().map(region).collect::<Vec<_>>())
}

/// What an odd number of the regions cover.
fn either(regions: &[CrossSection]) -> CrossSection {
    match regions {
        [] => CrossSection::new(Vec::new()),
        [only] => only.clone(),
        _ => {
            let [a, b] = [&regions[..regions.len() / 2], &regions[regions.len() / 2..]].map(either);
            a.union(&b).difference(&a.intersection(&b))
        }
    }
}
