//! The separate pieces of a mask: its connected components, found on a coarse grid of blocks so that specks do not
//! count.
//!
//! ```text
//!    ·  ·  ·  ·  ·  ·  ·  ·        each block counts its marked pixels
//!    ·  1  1  ·  ·  ·  2  ·        blocks with enough of them are solid
//!    ·  1  1  1  ·  ·  2  ·        solid blocks that touch, even at a corner, are one piece
//!    ·  ·  ·  ·  ·  ·  ·  ·
//! ```
//!
//! The grid is of a fixed size, so the memory does not depend on the image's.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::observation::Observation;

/// The blocks along each side of the grid.
const BLOCKS: usize = 48;
/// A block with a smaller share of its pixels marked holds only specks, or a thin part.
const SOLID: f32 = 0.15;
/// If solid blocks hold less than this share of the mask, the object is itself thin, and a line across a block is
/// enough.
const MOSTLY_SOLID: f32 = 0.85;
/// A piece with less than this share of the largest one's area is never selected.
const LEAST_PIECE: f32 = 0.05;

/// Which pieces are the object.
#[derive(Clone, Copy, Debug)]
pub(super) enum Selection {
    /// All of them, as is right where a pole stands in front.
    All,
    Largest,
    /// The one whose box is nearest to a pixel.
    Nearest(Vec2),
}

/// Scratch space for finding pieces.
pub(super) struct BlockGrid {
    /// The marked pixels in each block.
    counts: [u32; BLOCKS * BLOCKS],
    /// The label of each block's piece, from 1, or 0 for none.
    pieces: [u16; BLOCKS * BLOCKS],
    /// The blocks that the flood fill has yet to visit.
    stack: ArrayVec<u16, { BLOCKS * BLOCKS }>,
}

#[derive(Clone, Copy)]
struct Piece {
    label: u16,
    /// In pixels.
    area: u32,
    /// The corners of its box, in blocks.
    bounds: [Vec2; 2],
}

/// The pieces that were selected, taken together.
#[derive(Clone, Copy)]
pub(super) struct SelectedPieces {
    /// In pixels.
    pub area: u32,
    /// The corners of a box round them, on pixel borders.
    pub bounds: [Vec2; 2],
    /// Whether there were several to select from.
    pub has_several_pieces: bool,
    pub excluded: ExcludedPieces,
}

/// Where the pieces lie that were not selected.
#[derive(Clone, Copy)]
pub(super) struct ExcludedPieces {
    /// A bit for each block.
    rows: [u64; BLOCKS],
    /// The grid's first corner, on pixel borders.
    corner: Vec2,
    /// The pixels along a block, or 0 if nothing is excluded.
    side: f32,
}

impl ExcludedPieces {
    #[inline(always)]
    pub fn contains(&self, pixel: Vec2) -> bool {
        if self.side == 0.0 {
            return false;
        }
        let block = (pixel + 0.5 - self.corner) / self.side;
        let is_within = block.min_element() >= 0.0 && block.max_element() < BLOCKS as f32;
        is_within && self.rows[block.y as usize] >> block.x as usize & 1 == 1
    }
}

impl BlockGrid {
    pub const fn new() -> Self {
        Self { counts: [0; _], pieces: [0; _], stack: ArrayVec::new_const() }
    }

    /// Finds the pieces within a box of pixel borders, and selects among them. `None` if the box holds only specks.
    pub fn select(
        &mut self,
        observation: &Observation,
        [low, high]: [[usize; 2]; 2],
        selection: Selection,
    ) -> Option<SelectedPieces> {
        let side = (high[0] - low[0]).max(high[1] - low[1]).div_ceil(BLOCKS).max(2);
        self.count(observation, [low, high], side);
        let solid = self.least_count(side);
        let corner = Vec2::new(low[0] as f32, low[1] as f32);
        let in_pixels = |piece: &Piece| piece.bounds.map(|block| corner + block * side as f32);

        let mut largest = 0;
        self.for_each_piece(solid, |piece| largest = largest.max(piece.area));
        let mut count = 0;
        let mut picked: Option<Piece> = None;
        self.for_each_piece(solid, |piece| {
            if (piece.area as f32) < LEAST_PIECE * largest as f32 {
                return;
            }
            count += 1;
            let distance = |piece: &Piece, pixel: Vec2| {
                let [low, high] = in_pixels(piece);
                pixel.distance(pixel.max(low).min(high)) + 0.01 * pixel.distance(low.midpoint(high))
            };
            picked = Some(match (picked, selection) {
                (Some(old), Selection::All) => Piece {
                    area: old.area + piece.area,
                    bounds: [old.bounds[0].min(piece.bounds[0]), old.bounds[1].max(piece.bounds[1])],
                    ..old
                },
                (Some(old), Selection::Largest) if old.area >= piece.area => old,
                (Some(old), Selection::Nearest(pixel)) if distance(&old, pixel) <= distance(&piece, pixel) => old,
                _ => piece,
            });
        });
        let picked = picked?;
        let excluded = match selection {
            Selection::All => ExcludedPieces { rows: [0; _], corner, side: 0.0 },
            _ => ExcludedPieces { rows: self.excluded_blocks(picked.label), corner, side: side as f32 },
        };
        Some(SelectedPieces { area: picked.area, bounds: in_pixels(&picked), has_several_pieces: count > 1, excluded })
    }

    /// Counts the marked pixels of each block, whose side is `side` pixels.
    fn count(&mut self, observation: &Observation, [low, high]: [[usize; 2]; 2], side: usize) {
        self.counts.fill(0);
        for y in low[1]..high[1] {
            let row = &observation.mask[y * observation.width..][low[0]..high[0]];
            if row.iter().fold(0, |any, pixel| any | pixel) != 0 {
                let counts = self.counts[(y - low[1]) / side * BLOCKS..].iter_mut();
                counts.zip(row.chunks(side)).for_each(|(count, pixels)| *count += marked(pixels));
            }
        }
    }

    /// The fewest marked pixels with which a block is part of a piece.
    fn least_count(&self, side: usize) -> f32 {
        let from = |least: f32| self.counts.iter().filter(move |&&count| count as f32 >= least);
        let fullest = self.counts.iter().copied().max().unwrap_or(0);
        let solid = (SOLID * (side * side) as f32).min(fullest as f32 / 2.0).max(1.5);
        let line = (0.5 * side as f32).max(1.5).min(solid);
        // Specks as dense as a line would be all over the image.
        let is_speckled = 4 * from(line).count() > self.counts.len();
        let is_thin = (from(solid).sum::<u32>() as f32) < MOSTLY_SOLID * from(line).sum::<u32>() as f32;
        if is_thin && !is_speckled { line } else { solid }
    }

    /// Labels the blocks that have at least `solid` marked pixels, and visits each piece.
    fn for_each_piece(&mut self, solid: f32, mut visit: impl FnMut(Piece)) {
        self.pieces.fill(0);
        let mut label = 1;
        for block in 0..BLOCKS * BLOCKS {
            if let Some(piece) = self.flood(block, solid, label) {
                visit(piece);
                label += 1;
            }
        }
    }

    /// Labels the piece that a block belongs to. `None` if the block is not solid, or has a label already.
    fn flood(&mut self, first: usize, solid: f32, label: u16) -> Option<Piece> {
        debug_assert!(self.stack.is_empty());
        let take = |blocks: &mut Self, block: usize| {
            if blocks.counts[block] as f32 >= solid && blocks.pieces[block] == 0 {
                blocks.pieces[block] = label;
                blocks.stack.push(block as u16);
            }
        };
        take(self, first);
        let mut piece = Piece { label, area: 0, bounds: [Vec2::MAX, Vec2::MIN] };
        while let Some(block) = self.stack.pop().map(usize::from) {
            let at = Vec2::new((block % BLOCKS) as f32, (block / BLOCKS) as f32);
            piece.area += self.counts[block];
            piece.bounds = [piece.bounds[0].min(at), piece.bounds[1].max(at + 1.0)];
            around(block).for_each(|next| take(self, next));
        }
        (piece.area > 0).then_some(piece)
    }

    /// The blocks of all pieces but one, and the blocks beside those, which hold their fringes.
    fn excluded_blocks(&self, own: u16) -> [u64; BLOCKS] {
        let mut rows = [0; BLOCKS];
        let excluded = (0..BLOCKS * BLOCKS).filter(|&block| ![0, own].contains(&self.pieces[block]));
        excluded.flat_map(around).for_each(|block| rows[block / BLOCKS] |= 1 << (block % BLOCKS));
        rows
    }
}

/// A block and its eight neighbours.
fn around(block: usize) -> impl Iterator<Item = usize> {
    let span = |at: usize| at.saturating_sub(1)..(at + 2).min(BLOCKS);
    span(block / BLOCKS).flat_map(move |y| span(block % BLOCKS).map(move |x| y * BLOCKS + x))
}

#[inline(always)]
fn marked(pixels: &[u8]) -> u32 {
    pixels.iter().map(|&pixel| u32::from(pixel != 0)).sum()
}
