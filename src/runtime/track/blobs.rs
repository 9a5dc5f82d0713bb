//! Where in a window the model's colours gather, and the shape that they have there. A search for a lost model starts
//! from these.
//!
//! [`peaks`] runs a centre-surround filter of the model's size over the cells' membership. [`ColourBlob`] then grows a
//! connected region from one peak, as a rough mask for the index.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::window::{Level, SIDE, WindowCell};
use crate::runtime::locate::sampling::nearest_pixel;

/// The most peaks that are kept.
pub(super) const BLOBS: usize = 8;

/// A local maximum of the centre-surround filter.
struct Maximum {
    /// In cells of the level.
    place: Vec2,
    height: f32,
}

/// The pixels with most of the model's colours near them and least further off, best first. `span` is the model's
/// diagonal in pixels, and no two peaks lie within half of that.
pub(super) fn peaks(level: &Level, span: f32) -> ArrayVec<Vec2, BLOBS> {
    let diagonal = span / level.cell_size;
    let bearings: [Vec2; 8] = core::array::from_fn(|step| Vec2::from_angle(step as f32 * core::f32::consts::FRAC_PI_4));
    let mut peaks: ArrayVec<Maximum, BLOBS> = ArrayVec::new();
    for (place, cell) in level.thinned(1).filter(|(_, cell)| cell.membership() > 0.0) {
        // The sum of the membership on a ring, whose radius is a share of the diagonal.
        let ring = |share: f32| {
            let on_ring = bearings.iter().map(|&bearing| level.nearest(place + bearing * (share * diagonal)));
            on_ring.map(WindowCell::membership).sum::<f32>()
        };
        let height = 2.0 * cell.membership() + ring(0.1) + ring(0.22) - ring(0.55);
        let is_near = |other: Vec2| other.distance_squared(place) < 0.25 * diagonal * diagonal;
        if peaks.iter().any(|other| other.height >= height && is_near(other.place)) {
            continue;
        }
        peaks.retain(|other| !is_near(other.place));
        let rank = peaks.partition_point(|other| other.height >= height);
        if rank < BLOBS {
            peaks.truncate(BLOBS - 1);
            peaks.insert(rank, Maximum { place, height });
        }
    }
    peaks.iter().map(|peak| level.pixel(peak.place)).collect()
}

/// The cells of the model's colours that hang together round a place, on the middle level of a window.
pub(super) struct ColourBlob {
    /// A bit for each cell of a row. The middle level is at most 64 cells wide.
    rows: [u64; SIDE / 2],
    /// In cells of the level.
    pub centroid: Vec2,
}

impl ColourBlob {
    /// Grows the blob from the likely cells within a fifth of `reach` from `middle`. No cell lies further off than
    /// `reach`.
    pub fn round(level: &Level, middle: Vec2, reach: f32) -> Self {
        let mut likely = [0u64; SIDE / 2];
        let mut rows = likely;
        let is_likely = |(place, cell): &(Vec2, WindowCell)| {
            cell.membership() > 0.0 && place.distance_squared(middle) < reach * reach
        };
        for (place, _) in level.thinned(1).filter(is_likely) {
            let is_seed = place.distance_squared(middle) < reach * reach / 25.0;
            likely[place.y as usize] |= 1 << place.x as u32;
            rows[place.y as usize] |= u64::from(is_seed) << place.x as u32;
        }
        // Each round dilates the blob by a cell within the likely ones. Downwards it goes further, as rows change in
        // place.
        for _ in 0..SIDE / 4 {
            for y in 0..rows.len() {
                let near = rows[y.saturating_sub(1)] | rows[y] | rows[(y + 1).min(rows.len() - 1)];
                rows[y] = (near | near << 1 | near >> 1) & likely[y];
            }
        }
        let mut blob = Self { rows, centroid: middle };
        let held = level.thinned(1).filter(|(place, _)| blob.holds(*place));
        let sum = held.fold(middle.extend(1.0), |sum, (place, _)| sum + place.extend(1.0));
        blob.centroid = sum.truncate() / sum.z;
        blob
    }

    /// Whether the cell nearest to a point of the level belongs to the blob.
    #[inline(always)]
    pub fn holds(&self, place: Vec2) -> bool {
        let [x, y] = place.to_array().map(|at| nearest_pixel(at) as usize);
        x < 64 && self.rows.get(y).is_some_and(|row| row >> x & 1 == 1)
    }
}
