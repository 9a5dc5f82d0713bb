//! The object in a mask: where it is, specks aside, and points along its border.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::{LocateError, Observation};

/// The mask is first counted in so many tiles a side.
const TILES: usize = 48;
/// A tile with a smaller share of its pixels marked holds only specks, or a thin part.
const SOLID: f32 = 0.15;
/// A piece with less than this share of the largest one's area is not the object's, unless it lies beside it.
const LEAST_PIECE: f32 = 0.05;
/// The box is widened by this share, for the thin parts.
const MARGIN: f32 = 0.3;
/// Fewer pixels than this have no shape.
const LEAST_AREA: u32 = 12;
pub(super) const BORDER_POINTS: usize = 256;

/// A point of a border in the image, and its outward normal.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub pixel: Vec2,
    pub normal: Vec2,
}

pub(super) struct Blob {
    /// The corners of a box round it, in pixels.
    pub bounds: [Vec2; 2],
    /// The root of its area.
    pub size: f32,
    pub border: ArrayVec<Mark, BORDER_POINTS>,
}

/// Scratch space.
pub(super) struct Tiles {
    counts: [u32; TILES * TILES],
    pieces: [u16; TILES * TILES],
    waiting: ArrayVec<u16, { TILES * TILES }>,
}

#[derive(Clone, Copy)]
struct Piece {
    area: u32,
    bounds: [Vec2; 2],
}

impl Tiles {
    pub const fn new() -> Self {
        Self { counts: [0; _], pieces: [0; _], waiting: ArrayVec::new_const() }
    }

    /// The box of the solid pieces within a box, and their area. Boxes are of pixel borders.
    fn survey(&mut self, seen: &Observation, [low, high]: [[usize; 2]; 2]) -> Option<Piece> {
        let side = (high[0] - low[0]).max(high[1] - low[1]).div_ceil(TILES).max(2);
        self.counts.fill(0);
        for y in low[1]..high[1] {
            let row = &seen.mask[y * seen.width..][low[0]..high[0]];
            if row.iter().fold(0, |any, pixel| any | pixel) != 0 {
                let counts = self.counts[(y - low[1]) / side * TILES..].iter_mut();
                counts.zip(row.chunks(side)).for_each(|(count, pixels)| *count += marked(pixels));
            }
        }
        let fullest = self.counts.iter().copied().max().unwrap_or(0);
        let solid = (SOLID * (side * side) as f32).min(fullest as f32 / 2.0).max(1.5);
        let mut whole: Option<Piece> = None;
        let mut largest = 0;
        for pass in 0..2 {
            self.pieces.fill(0);
            for tile in 0..TILES * TILES {
                let Some(piece) = self.flood(tile, solid) else { continue };
                largest = largest.max(piece.area);
                if pass == 1 && piece.area as f32 >= LEAST_PIECE * largest as f32 {
                    let Piece { area, bounds: [low, high] } = whole.unwrap_or(Piece { area: 0, ..piece });
                    whole = Some(Piece {
                        area: area + piece.area,
                        bounds: [low.min(piece.bounds[0]), high.max(piece.bounds[1])],
                    });
                }
            }
        }
        let corner = Vec2::new(low[0] as f32, low[1] as f32);
        whole.map(|piece| Piece { bounds: piece.bounds.map(|tile| corner + tile * side as f32), ..piece })
    }

    /// The piece that a tile is the first of.
    fn flood(&mut self, first: usize, solid: f32) -> Option<Piece> {
        let take = |tiles: &mut Self, tile: usize| {
            if tiles.counts[tile] as f32 >= solid && core::mem::replace(&mut tiles.pieces[tile], 1) == 0 {
                tiles.waiting.push(tile as u16);
            }
        };
        take(self, first);
        let mut piece = Piece { area: 0, bounds: [Vec2::MAX, Vec2::MIN] };
        while let Some(tile) = self.waiting.pop().map(usize::from) {
            let (x, y) = (tile % TILES, tile / TILES);
            let at = Vec2::new(x as f32, y as f32);
            piece = Piece {
                area: piece.area + self.counts[tile],
                bounds: [piece.bounds[0].min(at), piece.bounds[1].max(at + 1.0)],
            };
            for y in y.saturating_sub(1)..(y + 2).min(TILES) {
                (x.saturating_sub(1)..(x + 2).min(TILES)).for_each(|x| take(self, y * TILES + x));
            }
        }
        (piece.area > 0).then_some(piece)
    }
}

#[inline(always)]
fn marked(pixels: &[u8]) -> u32 {
    pixels.iter().map(|&pixel| u32::from(pixel != 0)).sum()
}

impl Blob {
    pub fn find(seen: &Observation, tiles: &mut Tiles) -> Result<Self, LocateError> {
        let whole = [seen.width, seen.height];
        let widened = |[low, high]: [Vec2; 2], share: f32| {
            let margin = (high - low).max_element() * share + 2.0;
            [low - margin, high + margin].map(|corner| [0, 1].map(|axis| (corner[axis] as usize).min(whole[axis])))
        };
        let mut piece = tiles.survey(seen, [[0; 2], whole]).ok_or(LocateError::EmptyMask)?;
        // Tiles of the whole image are too coarse for a small object.
        if 4.0 * (piece.bounds[1] - piece.bounds[0]).max_element() < seen.width.max(seen.height) as f32 {
            piece = tiles.survey(seen, widened(piece.bounds, 1.0)).ok_or(LocateError::EmptyMask)?;
        }
        if piece.area < LEAST_AREA {
            return Err(LocateError::EmptyMask);
        }
        let size = libm::sqrtf(piece.area as f32);
        let border = border(seen, widened(piece.bounds, MARGIN), size);
        if border.is_empty() {
            return Err(if 2 * piece.area as usize > seen.mask.len() {
                LocateError::FullMask
            } else {
                LocateError::EmptyMask
            });
        }
        Ok(Self { bounds: piece.bounds.map(|corner| corner - 0.5), size, border })
    }
}

/// Points spread evenly along the border within a box: where it crosses some rows and columns.
fn border(seen: &Observation, [low, high]: [[usize; 2]; 2], size: f32) -> ArrayVec<Mark, BORDER_POINTS> {
    // A compact shape has a border of about four and a half sizes. Busier ones are thinned out below.
    let (stride, reach) = (((size / 36.0) as usize).max(1), (size / 90.0).max(1.0));
    let (mut marks, mut crossings, mut keep_one_in) = (ArrayVec::<Mark, BORDER_POINTS>::new(), 0, 1);
    for axis in 0..2 {
        let (step, line_step) = if axis == 0 { (1, seen.width) } else { (seen.width, 1) };
        for line in (low[1 - axis] + stride / 2..high[1 - axis]).step_by(stride) {
            let is_marked = |at: usize| seen.mask[line * line_step + at * step] != 0;
            for at in (low[axis] + 1..high[axis]).filter(|&at| is_marked(at - 1) != is_marked(at)) {
                let (along, across) = (at as f32 - 0.5, line as f32);
                let pixel = if axis == 0 { Vec2::new(along, across) } else { Vec2::new(across, along) };
                // Each stretch of the border is found by the lines that cross it most squarely.
                let Some(normal) = normal(seen, pixel, reach).filter(|normal| normal[axis].abs() >= 0.707) else {
                    continue;
                };
                if marks.is_full() {
                    let mut place = 0;
                    marks.retain(|_| (place += 1, place % 2 == 1).1);
                    keep_one_in *= 2;
                }
                marks.extend((crossings % keep_one_in == 0).then_some(Mark { pixel, normal }));
                crossings += 1;
            }
        }
    }
    marks
}

/// `None` at a speck or a hairline, which has as much on one side as on the other.
fn normal(seen: &Observation, pixel: Vec2, reach: f32) -> Option<Vec2> {
    let mut sum = Vec2::ZERO;
    for offset in [[1.5, 0.6], [1.5, -0.6], [0.6, 1.5], [-0.6, 1.5], [2.6, 0.0], [0.0, 2.6], [1.9, 1.9], [1.9, -1.9]]
        .map(Vec2::from)
    {
        let is_inside = |pixel: Vec2| f32::from(u8::from(seen.is_inside(pixel).unwrap_or(true)));
        sum += offset * (is_inside(pixel - offset * reach) - is_inside(pixel + offset * reach));
    }
    // A straight border gives about 11.
    (sum.length_squared() > 16.0).then(|| sum.normalize())
}
