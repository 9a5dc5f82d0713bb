//! The bytes of the sparse points: fixed points on edges, each with the directions from which it is on the outline.
//!
//! Each tile of their [grid](PartGrid) has a list of points in runs of eight. A point's gate has one bit for each of
//! the tile's 8 × 8 parts.
//!
//! ```text
//! | runs, 160 bytes each | six columns of their boxes | tiles, 8 bytes each | side | number of runs |
//! ```

use glam::Vec3;

use super::additions::Tag;
use super::{Store, StoreError};
use crate::runtime::view::grid::Grid;
use crate::runtime::view::part_grid::PartGrid;

/// The points in a run. Spare places in a tile's last run have closed gates.
pub(crate) const LANES: usize = 8;
/// About what a point takes.
pub(crate) const POINT_BYTES: usize = 21;
/// Keeps every part's number exact in single precision.
const MAX_SIDE: u32 = 64;
/// A coordinate runs so many steps either way from the centre to the side of the model's box.
const STEPS: f32 = 32_767.0;
/// The components of an edge's direction have ten bits.
const DIRECTION_STEPS: f32 = 511.0;
/// A clearance keeps the top four bits of its fraction, and the exponents from 2⁻¹⁴ up.
const DISTANCE_SHIFT: u32 = 19;
const DISTANCE_BASE: u32 = (127 - 14) << 4;

/// A number for each point of a run.
type Column = [[u8; 4]; LANES];

/// Eight points side by side: the low and the high halves of their gates, and then the three words of each [`PackedPoint`].
#[derive(Clone, Copy)]
pub(crate) struct Run<'a>(&'a [Column; 5]);

impl Run<'_> {
    /// The gates' bits for rows 0 to 3, or for rows 4 to 7.
    #[inline(always)]
    pub fn gate_half(self, half: usize, lane: usize) -> u32 {
        u32::from_le_bytes(self.0[half][lane])
    }

    #[inline(always)]
    pub fn point(self, lane: usize) -> PackedPoint {
        let word = |column: usize| u32::from_le_bytes(self.0[column][lane]);
        PackedPoint([word(2), word(3), word(4)])
    }
}

/// One point, in three words.
///
/// ```text
/// | x: 16 | y: 16 |   | z: 16 | inward: 8 | outward: 8 |   | direction: 3 × 10 |
/// ```
#[derive(Clone, Copy)]
pub(crate) struct PackedPoint(pub [u32; 3]);

impl PackedPoint {
    /// In units of [`SparseTable::step`].
    #[inline(always)]
    pub fn position(self) -> [f32; 3] {
        let [first, second, _] = self.0.map(u32::cast_signed);
        [(first << 16 >> 16) as f32, (first >> 16) as f32, (second << 16 >> 16) as f32]
    }

    /// Along its edge, with the model on the left as seen from its tile. Not of unit length.
    #[inline(always)]
    pub fn direction(self) -> [f32; 3] {
        let word = self.0[2].cast_signed();
        [(word << 22 >> 22) as f32, (word << 12 >> 22) as f32, (word << 2 >> 22) as f32]
    }

    /// How far the model runs inward and the background outward, in the local frame.
    #[inline(always)]
    pub fn clearance(self) -> [f32; 2] {
        let distance = |code: u32| {
            let finite = f32::from_bits((code + DISTANCE_BASE) << DISTANCE_SHIFT);
            let distance = if code == 255 { f32::INFINITY } else { finite };
            if code == 0 { 0.0 } else { distance }
        };
        [distance(self.0[1] >> 16 & 255), distance(self.0[1] >> 24)]
    }
}

/// The points of one tile.
pub(crate) struct TilePoints<'a> {
    /// The number of its first run among all.
    pub first: usize,
    runs: &'a [[Column; 5]],
    /// The share of its points that were off the outline at its worst probe.
    pub error: f32,
}

impl<'a> TilePoints<'a> {
    pub fn len(&self) -> usize {
        self.runs.len()
    }

    #[inline(always)]
    pub fn run(&self, index: usize) -> Option<Run<'a>> {
        self.runs.get(index).map(Run)
    }

    #[inline(always)]
    pub fn runs(&self) -> impl Iterator<Item = Run<'a>> {
        self.runs.iter().map(Run)
    }
}

/// All sparse points of a store.
#[derive(Clone, Copy)]
pub(crate) struct SparseTable<'a> {
    pub grid: PartGrid,
    /// The length of a step of each coordinate, in the local frame.
    pub step: Vec3,
    runs: &'a [[Column; 5]],
    boxes: &'a [u8],
    tiles: &'a [[[u8; 4]; 2]],
}

impl<'a> SparseTable<'a> {
    /// `half_size` is that of the model's box. Orthographic points serve a direction and its opposite.
    fn open(bytes: &'a [u8], half_size: Vec3, mirrored: bool) -> Option<Self> {
        let (rest, count) = bytes.split_last_chunk()?;
        let (rest, side) = rest.split_last_chunk()?;
        let count = u32::from_le_bytes(*count) as usize;
        let side = Some(u32::from_le_bytes(*side)).filter(|side| (1..=MAX_SIDE).contains(side))?;
        let grid = PartGrid { tiles: Grid { side, mirrored } };
        let (runs, rest) = rest.split_at_checked(count.checked_mul(size_of::<[Column; 5]>())?)?;
        let (boxes, tiles) = rest.split_at_checked(6 * (count + LANES))?;
        (tiles.len() == 8 * grid.tiles.roots() as usize).then(|| Self {
            grid,
            step: half_size / STEPS,
            runs: runs.as_chunks().0.as_chunks().0.as_chunks().0,
            boxes,
            tiles: tiles.as_chunks().0.as_chunks().0,
        })
    }

    #[inline(always)]
    pub fn tile(&self, root: u32) -> Result<TilePoints<'a>, StoreError> {
        let end_of = |tile: &[[u8; 4]; 2]| u32::from_le_bytes(tile[0]) as usize;
        let (own, before) = self.tiles.get(..=root as usize).and_then(<[_]>::split_last).ok_or(StoreError::Damaged)?;
        let first = before.last().map_or(0, end_of);
        let runs = self.runs.get(first..end_of(own)).ok_or(StoreError::Damaged)?;
        Ok(TilePoints { first, runs, error: f32::from_le_bytes(own[1]) })
    }

    /// A point by its number among all: eight times its run's, plus its lane.
    #[inline(always)]
    pub fn point(&self, number: u32) -> Result<PackedPoint, StoreError> {
        let run = self.runs.get(number as usize / LANES).ok_or(StoreError::Damaged)?;
        Ok(Run(run).point(number as usize % LANES))
    }

    /// The middles and the half sizes, in steps, of the boxes of eight runs along one axis.
    #[inline(always)]
    pub fn boxes(&self, first: usize, axis: usize) -> Result<[[f32; LANES]; 2], StoreError> {
        let stride = self.runs.len() + LANES;
        let column = |index: usize| {
            self.boxes.get(index * stride + first..).and_then(<[u8]>::first_chunk::<LANES>).ok_or(StoreError::Damaged)
        };
        let least = column(2 * axis)?;
        let greatest = column(2 * axis + 1)?;
        let mut middles = [0.0; LANES];
        let mut halves = [0.0; LANES];
        for lane in 0..LANES {
            let start = i32::from(least[lane].cast_signed());
            let end = i32::from(greatest[lane].cast_signed()) + 1;
            middles[lane] = ((start + end) << 7) as f32;
            halves[lane] = ((end - start) << 7) as f32;
        }
        Ok([middles, halves])
    }
}

impl<'a> Store<'a> {
    /// Whether [sparse points](crate::View::sparse_points) are stored. Without them that lookup takes longer.
    pub fn has_sparse_points(&self) -> bool {
        let has_table = |store: &Store| matches!(store.sparse_table(), Ok(Some(_)));
        if self.is_jointed() { self.link_stores().all(|link| has_table(&link)) } else { has_table(self) }
    }

    /// `None` if the archive keeps no sparse points.
    #[inline(always)]
    pub(crate) fn sparse_table(&self) -> Result<Option<SparseTable<'a>>, StoreError> {
        let Some(bytes) = self.additions.get(Tag::Sparse) else { return Ok(None) };
        let half_size = self.additions.half_size().ok_or(StoreError::Damaged)?;
        SparseTable::open(bytes, half_size, self.distance().is_none()).map(Some).ok_or(StoreError::Damaged)
    }
}

/// A point as the sweep holds it, in the local frame.
#[derive(Clone, Copy)]
pub(crate) struct SparsePoint {
    pub position: Vec3,
    pub direction: Vec3,
    /// Inward and outward.
    pub clearance: [f32; 2],
    /// Bit `8 × row + column` is set for each part of its tile in which it is given.
    pub gate: u64,
}

impl SparsePoint {
    fn steps(&self, half_size: Vec3) -> [i16; 3] {
        (self.position / half_size.max(Vec3::splat(1e-9)) * STEPS).round().to_array().map(|steps| steps as i16)
    }

    /// Its number in each column of a run.
    fn columns(&self, half_size: Vec3) -> [u32; 5] {
        let [x, y, z] = self.steps(half_size).map(|steps| u32::from(steps.cast_unsigned()));
        let direction = (self.direction * (DIRECTION_STEPS / self.direction.abs().max_element())).round();
        let [dx, dy, dz] = direction.to_array().map(|steps| (steps as i32).cast_unsigned() & 1023);
        let [inward, outward] = self.clearance.map(|distance| match distance {
            0.0 => 0,
            f32::INFINITY => 255,
            _ => (distance.to_bits() >> (DISTANCE_SHIFT - 1)).div_ceil(2).saturating_sub(DISTANCE_BASE).clamp(1, 254),
        });
        let gate_halves = [self.gate as u32, (self.gate >> 32) as u32];
        [gate_halves[0], gate_halves[1], x | y << 16, z | inward << 16 | outward << 24, dx | dy << 10 | dz << 20]
    }
}

/// The addition's bytes, from the points and the error of each tile of a grid.
#[cfg(feature = "build")]
pub(crate) fn write(grid: PartGrid, half_size: Vec3, tiles: &[(Vec<SparsePoint>, f32)]) -> Vec<u8> {
    let mut runs = Vec::new();
    let mut boxes: [Vec<u8>; 6] = Default::default();
    let mut directory = Vec::new();
    for (points, error) in tiles {
        for run in points.chunks(LANES) {
            let mut columns: [Column; 5] = Default::default();
            for (lane, point) in run.iter().enumerate() {
                for (column, word) in columns.iter_mut().zip(point.columns(half_size)) {
                    column[lane] = word.to_le_bytes();
                }
            }
            runs.extend(columns.as_flattened().as_flattened());
            for axis in 0..3 {
                let high_bytes = run.iter().map(|point| (point.steps(half_size)[axis] >> 8) as i8);
                boxes[2 * axis].extend(high_bytes.clone().min().map(i8::cast_unsigned));
                boxes[2 * axis + 1].extend(high_bytes.max().map(i8::cast_unsigned));
            }
        }
        directory.extend((boxes[0].len() as u32).to_le_bytes());
        directory.extend(error.to_le_bytes());
    }
    directory.extend(grid.tiles.side.to_le_bytes());
    directory.extend((boxes[0].len() as u32).to_le_bytes());
    // Boxes are read eight at a time.
    boxes.iter_mut().for_each(|column| column.extend([0; LANES]));
    [runs, boxes.concat(), directory].concat()
}
