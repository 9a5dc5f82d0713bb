//! The separate pieces of a mask, found on a coarse grid of tiles so that specks do not count.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::Observation;

/// The mask is counted in so many tiles a side.
const TILES: usize = 48;
/// A tile with a smaller share of its pixels marked holds only specks, or a thin part.
const SOLID: f32 = 0.15;
/// If solid tiles hold less than this share of the mask, the object is itself thin, and a line across a tile is enough.
const MOSTLY_SOLID: f32 = 0.85;
/// A piece with less than this share of the largest one's area is not the object's, unless it lies beside it.
const LEAST_PIECE: f32 = 0.05;

/// Which pieces are the object.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pick {
    /// All of them, as where a pole stands in front.
    All,
    Largest,
    /// The one whose box is nearest to a pixel.
    Nearest(Vec2),
}

/// Scratch space.
pub(super) struct Tiles {
    counts: [u32; TILES * TILES],
    /// The number of each tile's piece, from 1.
    pieces: [u16; TILES * TILES],
    waiting: ArrayVec<u16, { TILES * TILES }>,
}

#[derive(Clone, Copy)]
struct Piece {
    number: u16,
    area: u32,
    /// In tiles.
    bounds: [Vec2; 2],
}

/// The pieces that were picked.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    pub area: u32,
    /// The corners of a box round them, on pixel borders.
    pub bounds: [Vec2; 2],
    /// Whether there were several to pick from.
    pub has_several: bool,
    pub others: Others,
}

/// Where the pieces lie that were not picked.
#[derive(Clone, Copy)]
pub(super) struct Others {
    /// A bit for each tile.
    rows: [u64; TILES],
    corner: Vec2,
    /// The pixels along a tile. 0 if there are no others.
    side: f32,
}

impl Others {
    #[inline(always)]
    pub fn hold(&self, pixel: Vec2) -> bool {
        if self.side == 0.0 {
            return false;
        }
        let tile = (pixel + 0.5 - self.corner) / self.side;
        let is_within = tile.min_element() >= 0.0 && tile.max_element() < TILES as f32;
        is_within && self.rows[tile.y as usize] >> tile.x as usize & 1 == 1
    }
}

impl Tiles {
    pub const fn new() -> Self {
        Self { counts: [0; _], pieces: [0; _], waiting: ArrayVec::new_const() }
    }

    /// Looks within a box of pixel borders. `None` if that holds only specks.
    pub fn survey(&mut self, seen: &Observation, [low, high]: [[usize; 2]; 2], pick: Pick) -> Option<Survey> {
        let side = (high[0] - low[0]).max(high[1] - low[1]).div_ceil(TILES).max(2);
        self.count(seen, [low, high], side);
        let solid = self.least_count(side);
        let corner = Vec2::new(low[0] as f32, low[1] as f32);
        let in_pixels = |piece: &Piece| piece.bounds.map(|tile| corner + tile * side as f32);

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
            picked = Some(match (picked, pick) {
                (Some(old), Pick::All) => Piece {
                    area: old.area + piece.area,
                    bounds: [old.bounds[0].min(piece.bounds[0]), old.bounds[1].max(piece.bounds[1])],
                    ..old
                },
                (Some(old), Pick::Largest) if old.area >= piece.area => old,
                (Some(old), Pick::Nearest(pixel)) if distance(&old, pixel) <= distance(&piece, pixel) => old,
                _ => piece,
            });
        });
        let picked = picked?;
        let others = match pick {
            Pick::All => Others { rows: [0; _], corner, side: 0.0 },
            _ => Others { rows: self.round_others(picked.number), corner, side: side as f32 },
        };
        Some(Survey { area: picked.area, bounds: in_pixels(&picked), has_several: count > 1, others })
    }

    fn count(&mut self, seen: &Observation, [low, high]: [[usize; 2]; 2], side: usize) {
        self.counts.fill(0);
        for y in low[1]..high[1] {
            let row = &seen.mask[y * seen.width..][low[0]..high[0]];
            if row.iter().fold(0, |any, pixel| any | pixel) != 0 {
                let counts = self.counts[(y - low[1]) / side * TILES..].iter_mut();
                counts.zip(row.chunks(side)).for_each(|(count, pixels)| *count += marked(pixels));
            }
        }
    }

    /// The marked pixels from which a tile is part of a piece.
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

    fn for_each_piece(&mut self, solid: f32, mut visit: impl FnMut(Piece)) {
        self.pieces.fill(0);
        let mut number = 1;
        for tile in 0..TILES * TILES {
            if let Some(piece) = self.flood(tile, solid, number) {
                visit(piece);
                number += 1;
            }
        }
    }

    /// The piece that a tile is the first of.
    fn flood(&mut self, first: usize, solid: f32, number: u16) -> Option<Piece> {
        let take = |tiles: &mut Self, tile: usize| {
            if tiles.counts[tile] as f32 >= solid && tiles.pieces[tile] == 0 {
                tiles.pieces[tile] = number;
                tiles.waiting.push(tile as u16);
            }
        };
        take(self, first);
        let mut piece = Piece { number, area: 0, bounds: [Vec2::MAX, Vec2::MIN] };
        while let Some(tile) = self.waiting.pop().map(usize::from) {
            let at = Vec2::new((tile % TILES) as f32, (tile / TILES) as f32);
            piece.area += self.counts[tile];
            piece.bounds = [piece.bounds[0].min(at), piece.bounds[1].max(at + 1.0)];
            around(tile).for_each(|next| take(self, next));
        }
        (piece.area > 0).then_some(piece)
    }

    /// The tiles of all pieces but one, and those beside them, which hold their fringes.
    fn round_others(&self, own: u16) -> [u64; TILES] {
        let mut rows = [0; TILES];
        let others = (0..TILES * TILES).filter(|&tile| ![0, own].contains(&self.pieces[tile]));
        others.flat_map(around).for_each(|tile| rows[tile / TILES] |= 1 << (tile % TILES));
        rows
    }
}

/// A tile and its eight neighbours.
fn around(tile: usize) -> impl Iterator<Item = usize> {
    let span = |at: usize| at.saturating_sub(1)..(at + 2).min(TILES);
    span(tile / TILES).flat_map(move |y| span(tile % TILES).map(move |x| y * TILES + x))
}

#[inline(always)]
fn marked(pixels: &[u8]) -> u32 {
    pixels.iter().map(|&pixel| u32::from(pixel != 0)).sum()
}
