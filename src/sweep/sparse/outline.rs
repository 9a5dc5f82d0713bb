//! The outline from one direction, in a form that says quickly whether a point is on it.
//!
//! A point is on the outline if its image is within a tolerance of a line that runs its way. That is mostly a piece of
//! its own edge, which a small table finds at once. Otherwise all lines are tested, eight at a time.
//!
//! ```text
//!                 ▲ outward: free up to the next line that runs the other way, or for ever
//!     ◀───────────•───────────      the model is on the left of the tangent
//!     ▒▒▒▒▒▒▒▒▒▒▒▒▼▒▒▒▒▒▒▒▒▒▒▒ inward
//!     ───────────────────────▶
//! ```

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use glam::{Vec2, Vec3};

use crate::runtime::lookup::sink::Piece;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::ids::EdgeId;

const LANES: usize = 8;
/// The number of slots in the table from edges to lines.
const SLOTS: usize = 2048;
/// A point is on a line only if the cosine between their directions in the image is at least this.
const ALIGNED: f32 = 0.85;
/// A crossing within this of a point, in the local frame, is the point's own line.
const OWN: f32 = 2e-5;

/// A fixed point of an edge.
#[derive(Clone, Copy)]
pub(super) struct EdgePoint {
    pub edge: EdgeId,
    pub position: Vec3,
    /// Along the edge, with the model on the left.
    pub direction: Vec3,
}

/// The image of a point of an edge.
#[derive(Clone, Copy)]
pub(super) struct Projected {
    pub place: Vec2,
    /// Of unit length.
    pub tangent: Vec2,
}

/// A piece of the outline, with its image.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub piece: Piece,
    pub start: Vec2,
    pub tangent: Vec2,
    /// The length in the image, in the local frame.
    pub length: f32,
}

impl Line {
    /// The point at a share of its length.
    pub fn edge_point(&self, share: f32) -> EdgePoint {
        let Piece { edge, ends: [a, b], range: [from, to], .. } = self.piece;
        let position = a.lerp(b, from + (to - from) * share);
        EdgePoint { edge: EdgeId(edge.0), position, direction: if from < to { b - a } else { a - b } }
    }

    #[inline(always)]
    fn holds(&self, projected: Projected, tolerance: f32) -> bool {
        let offset = projected.place - self.start;
        let along = offset.dot(self.tangent).max(0.0).min(self.length);
        ((offset - self.tangent * along).length_squared() <= tolerance * tolerance)
            & (self.tangent.dot(projected.tangent) >= ALIGNED)
    }
}

/// Eight lines side by side. Spare lanes have no tangent, and so hold and cross nothing.
#[derive(Clone, Copy, Default)]
struct Block {
    starts: [[f32; LANES]; 2],
    tangents: [[f32; LANES]; 2],
    lengths: [f32; LANES],
}

pub(super) struct Outline {
    sight: Sight,
    level: Level,
    pub lines: Vec<Line>,
    /// The sum of the lines' lengths.
    pub length: f32,
    blocks: Vec<Block>,
    /// For the low bits of an edge's number, a line that may be of that edge.
    guesses: Box<[u16; SLOTS]>,
}

impl Outline {
    pub fn new(sight: Sight, level: Level, pieces: &[Piece]) -> Self {
        let mut lines = Vec::with_capacity(pieces.len());
        let mut blocks = vec![Block::default(); pieces.len().div_ceil(LANES)];
        let mut guesses = Box::new([0; SLOTS]);
        for &piece @ Piece { ends: [a, b], range: [from, to], .. } in pieces {
            let start = sight.project(a.lerp(b, from));
            let (tangent, length) = (sight.project(a.lerp(b, to)) - start).normalize_and_length();
            if length > 0.0 {
                let block = &mut blocks[lines.len() / LANES];
                let lane = lines.len() % LANES;
                for axis in 0..2 {
                    block.starts[axis][lane] = start[axis];
                    block.tangents[axis][lane] = tangent[axis];
                }
                block.lengths[lane] = length;
                guesses[piece.edge.index() % SLOTS] = lines.len() as u16;
                lines.push(Line { piece, start, tangent, length });
            }
        }
        Self { sight, level, length: lines.iter().map(|line| line.length).sum(), lines, blocks, guesses }
    }

    #[inline(always)]
    pub fn project(&self, edge_point: &EdgePoint) -> Projected {
        let Sight { right, up, toward, closeness, .. } = self.sight;
        let place = self.sight.project(edge_point.position);
        let step = Vec2::new(edge_point.direction.dot(right), edge_point.direction.dot(up));
        Projected {
            place,
            tangent: (step + place * (edge_point.direction.dot(toward) * closeness)).normalize_or_zero(),
        }
    }

    /// Whether a point is within a tolerance of a line that runs its way.
    #[inline]
    pub fn holds(&self, edge_point: &EdgePoint, tolerance: f32) -> bool {
        let projected = self.project(edge_point);
        // Most that are on the outline are there by their own edge.
        let guess = self.lines.get(usize::from(self.guesses[edge_point.edge.index() % SLOTS]));
        guess.is_some_and(|line| line.holds(projected, tolerance)) || self.any_holds(projected, tolerance)
    }

    /// [`Line::holds`] for all lines, eight at a time.
    fn any_holds(&self, Projected { place, tangent }: Projected, tolerance: f32) -> bool {
        dispatch!(self.level, simd => {
            let load = |lanes: [f32; LANES]| f32x8::load_array(simd, lanes);
            for block in &self.blocks {
                let x = -load(block.starts[0]) + place.x;
                let y = -load(block.starts[1]) + place.y;
                let dx = load(block.tangents[0]);
                let dy = load(block.tangents[1]);
                let along = (x * dx + y * dy).max(0.0).min(load(block.lengths));
                let off_x = x - dx * along;
                let off_y = y - dy * along;
                let near = (off_x * off_x + off_y * off_y).simd_le(tolerance * tolerance).to_bitmask();
                if near != 0 && near & (dx * tangent.x + dy * tangent.y).simd_ge(ALIGNED).to_bitmask() != 0 {
                    return true;
                }
            }
            false
        })
    }

    /// How far the model runs inward from a point, and the background outward, as
    /// [`Viewpoint::clearance`](crate::Viewpoint::clearance) has them.
    pub fn clearance(&self, edge_point: &EdgePoint) -> [f32; 2] {
        let Projected { place, tangent } = self.project(edge_point);
        let mut distances = [f32::INFINITY; 2];
        dispatch!(self.level, simd => {
            let load = |lanes: [f32; LANES]| f32x8::load_array(simd, lanes);
            for (block, lines) in self.blocks.iter().zip(self.lines.chunks(LANES)) {
                // Where each line starts along the point's tangent, and how far it runs along that.
                let x = load(block.starts[0]) - place.x;
                let y = load(block.starts[1]) - place.y;
                let start = x * tangent.x + y * tangent.y;
                let cosine = load(block.tangents[0]) * tangent.x + load(block.tangents[1]) * tangent.y;
                let run = cosine * load(block.lengths);
                // Only a line that runs the other way ends the model or the background.
                let mut crossing = start.simd_gt(0.0).to_bitmask() & (start + run).simd_le(0.0).to_bitmask();
                while let Some(line) = lines.get(crossing.trailing_zeros() as usize) {
                    let offset = line.start - place;
                    let along = -offset.dot(tangent) / line.tangent.dot(tangent);
                    let outward = (offset + line.tangent * along).perp_dot(tangent);
                    let distance = &mut distances[usize::from(outward > 0.0)];
                    if outward.abs() > OWN {
                        *distance = distance.min(outward.abs());
                    }
                    crossing &= crossing - 1;
                }
            }
        });
        let [inward, outward] = distances.map(|distance| distance * self.sight.depth(edge_point.position));
        [if inward.is_finite() { inward } else { 0.0 }, outward]
    }
}
