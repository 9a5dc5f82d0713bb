//! A coarse image of where the model certainly is. No outline can pass there, so the edges within need no clipping.
//!
//! ```text
//!     · · · · · · · ·
//!     · ╱‾‾‾‾‾‾‾‾‾╲ ·     A pixel is set only if it lies wholly within one large plate. An edge is dropped only if
//!     ·╱· ■ ■ ■ ■ ·╲·     every pixel of its box is set. So the mask changes the time taken, never the answer.
//!     ╱ ■ ■ ■ ■ ■ ■ ╲
//!     ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
//! ```
//!
//! A row of pixels is one SIMD vector of bits. A sparse table holds the AND of every run of 2, 4, 8, … rows, so a box
//! of any height is tested with two of them.

use fearless_simd::{Level, dispatch, f32x4, f32x8, i32x4, i32x8, prelude::*, u32x8};
use glam::{Vec2, Vec4, Vec4Swizzles};

use crate::model::Model;
use crate::runtime::view::blade::{Plate, Sight};
use crate::runtime::view::ids::EdgeId;
use crate::support::sort::SortByNumber;

/// The side of the image in pixels, which makes a row one vector.
const SIDE: usize = 256;
const LANES: usize = 8;
/// The greatest circle in a plate must have about this radius, as a share of the diagonal, to cover pixels often
/// enough.
const LEAST_RADIUS: f32 = 0.002;
/// A plate costs about what it saves on so many edges, so only the widest are drawn.
const EDGES_PER_PLATE: usize = 12;
/// An edge's box is grown by so many pixels. That is far more than rounding and the blade's push.
const MARGIN: f32 = 0.05;
/// The image spans at least this share of the diagonal, so that a pixel is never too small for that margin.
const LEAST_EXTENT: f32 = 0.1;
/// From nearer than this many radii, rounding of the depth could pass the margin.
const NEAREST: f32 = 1.2;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row([u32; LANES]);

/// At each index, the row in which so many of the first pixels are set.
static BEFORE: [Row; SIDE + 1] = {
    let mut rows = [Row([0; LANES]); SIDE + 1];
    let mut pixel = 0;
    while pixel < SIDE {
        rows[pixel + 1] = rows[pixel];
        rows[pixel + 1].0[pixel / 32] |= 1 << (pixel % 32);
        pixel += 1;
    }
    rows
};

pub(super) struct OcclusionMask {
    level: Level,
    /// The model's radius, in the local frame.
    radius: f32,
    /// The plates that are drawn, the widest first.
    plates: Vec<Plate>,
    /// The x and the y of their corners in the image.
    projected: Vec<[Vec4; 2]>,
    /// At `level × SIDE + y`: the pixels that are covered in all of the 2 ^ level rows from `y` on.
    rows: Vec<Row>,
}

/// Takes the image plane to pixels: `(point - low) × scale`.
#[derive(Clone, Copy)]
struct Mapping {
    low: Vec2,
    scale: Vec2,
}

impl OcclusionMask {
    pub fn new(model: &Model) -> Self {
        // Twice the area over the perimeter: for a triangle, the radius of the greatest circle within it.
        let radius = |plate: &Plate| {
            let border: f32 = (0..4).map(|side| plate.corner(side).distance(plate.corner((side + 1) % 4))).sum();
            plate.area_vector().length() / border
        };
        let mut plates = model.bvh().plates.clone();
        plates.retain(|plate| radius(plate) > LEAST_RADIUS * model.frame.diagonal);
        plates.sort_falling(|plate| radius(plate).to_bits());
        plates.truncate(model.edges.len() / EDGES_PER_PLATE);
        Self {
            level: model.level,
            radius: (model.radius() / model.frame.unit) as f32,
            plates,
            projected: Vec::new(),
            rows: vec![Row([0; LANES]); SIDE * SIDE.ilog2() as usize + SIDE],
        }
    }

    /// Removes the edges that are covered from end to end.
    pub fn remove_covered(&mut self, model: &Model, sight: &Sight, edges: &mut Vec<EdgeId>) {
        if self.plates.is_empty() || NEAREST * self.radius * sight.closeness > 1.0 {
            return;
        }
        dispatch!(self.level, simd => {
            let Mapping { low, scale } = self.project(sight, LEAST_EXTENT * model.frame.diagonal);
            self.draw(simd, low, scale);
            self.tabulate_runs(simd);
            let low = Vec4::from((low, low));
            let scale = Vec4::from((scale, scale));
            let mut kept = 0;
            let pixels = |edge: EdgeId| {
                let [a, b] = model.ends(edge);
                (Vec4::from((sight.project(a), sight.project(b))) - low) * scale
            };
            for index in 0..edges.len() {
                edges[kept] = edges[index];
                kept += usize::from(!self.covers_box(simd, pixels(edges[index])));
            }
            edges.truncate(kept);
        });
    }

    /// Projects the plates, and returns a mapping that leaves a border of clear pixels round them.
    #[inline(always)]
    fn project(&mut self, sight: &Sight, least_extent: f32) -> Mapping {
        let mut low = [Vec4::MAX; 2];
        let mut high = [Vec4::MIN; 2];
        self.projected.clear();
        for plate in &self.plates {
            let depth = 1.0 - plate.dot(sight.toward) * sight.closeness;
            let x = plate.dot(sight.right) / depth;
            let y = plate.dot(sight.up) / depth;
            low = [low[0].min(x), low[1].min(y)];
            high = [high[0].max(x), high[1].max(y)];
            self.projected.push([x, y]);
        }
        let low = Vec2::from(low.map(Vec4::min_element));
        let high = Vec2::from(high.map(Vec4::max_element));
        let scale = (SIDE - 2) as f32 / (high - low).max(Vec2::splat(least_extent));
        Mapping { low: low - scale.recip(), scale }
    }

    /// Sets the pixels that lie wholly within a plate, eight rows at a time.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, low: Vec2, scale: Vec2) {
        self.rows[..SIDE].fill(Row([0; LANES]));
        for &[x, y] in &self.projected {
            let Some(sides) = Sides::new((x - low.x) * scale.x, (y - low.y) * scale.y) else { continue };
            for first in (sides.top..sides.bottom).step_by(LANES) {
                let [left, right] = sides.ranges(simd, first);
                let ends = left.to_array().into_iter().zip(right.to_array());
                for (row, (left, right)) in self.rows[first..first + LANES].iter_mut().zip(ends) {
                    row.0 = (row.load(simd) | between(simd, left as usize, right as usize)).to_array();
                }
            }
        }
    }

    /// Fills the sparse table from the rows of the image.
    #[inline(always)]
    fn tabulate_runs<S: Simd>(&mut self, simd: S) {
        for level in 0..SIDE.ilog2() as usize {
            for y in level * SIDE..=(level + 1) * SIDE - (2 << level) {
                self.rows[y + SIDE].0 = (self.rows[y].load(simd) & self.rows[y + (1 << level)].load(simd)).to_array();
            }
        }
    }

    /// Whether every pixel in the box of a line is set. `line` has the x and y of both ends, in pixels.
    #[inline(always)]
    fn covers_box<S: Simd>(&self, simd: S, line: Vec4) -> bool {
        let low = line.min(line.zwxy()) - MARGIN;
        let high = line.max(line.zwxy()) + MARGIN;
        let pixels = Vec4::new(low.x, low.y, high.x, high.y).max(Vec4::ZERO).min(Vec4::splat((SIDE - 1) as f32));
        let pixels: i32x4<S> = f32x4::load_array(simd, pixels.to_array()).to_int();
        let [left, top, right, bottom] = pixels.to_array().map(|pixel| usize::from(pixel as u8));
        let level = (bottom.saturating_sub(top) + 1).ilog2() as usize;
        let upper = self.rows[level * SIDE + top];
        let lower = self.rows[level * SIDE + bottom + 1 - (1 << level)];
        (between(simd, left, right + 1) & !(upper.load(simd) & lower.load(simd))).simd_eq(0).all_true()
    }
}

/// The sides of a plate in pixels, moved inward so that every pixel between them lies wholly within the plate.
struct Sides {
    /// The first row that may hold such a pixel, and the row past the last.
    top: usize,
    bottom: usize,
    /// The y at which each side starts.
    y: Vec4,
    /// For each side on the left, its x there and its step in x for each row. The other lanes bound nothing.
    lefts: Vec4,
    left_slopes: Vec4,
    /// Likewise for each side on the right.
    rights: Vec4,
    right_slopes: Vec4,
}

impl Sides {
    /// From a plate's corners. `None` for a sliver, which holds no pixel, and whose winding is in doubt.
    #[inline(always)]
    fn new(x: Vec4, y: Vec4) -> Option<Self> {
        let top = y.min_element() as usize + 1;
        let bottom = (y.max_element() as usize).min(SIDE);
        let twice_area = (x.z - x.x) * (y.w - y.y) - (y.z - y.x) * (x.w - x.y);
        if twice_area.abs() < 2.0 * (bottom.max(top) - top + 1) as f32 {
            return None;
        }
        let rise = (y.yzwx() - y) * twice_area.signum();
        let is_left = rise.cmplt(Vec4::ZERO);
        let is_right = rise.cmpgt(Vec4::ZERO);
        let slopes = Vec4::select(is_left | is_right, (x.yzwx() - x) / (y.yzwx() - y), Vec4::ZERO);
        // From the middle of a row to the worse of its top and its bottom.
        let reach = slopes.abs() * 0.5;
        Some(Self {
            top,
            bottom,
            y,
            lefts: Vec4::select(is_left, x + reach + 1.0, Vec4::ZERO),
            left_slopes: Vec4::select(is_left, slopes, Vec4::ZERO),
            rights: Vec4::select(is_right, x - reach, Vec4::splat(SIDE as f32)),
            right_slopes: Vec4::select(is_right, slopes, Vec4::ZERO),
        })
    }

    /// For eight rows from `first` on: the first pixel within the plate, and the pixel past the last.
    #[inline(always)]
    fn ranges<S: Simd>(&self, simd: S, first: usize) -> [i32x8<S>; 2] {
        let middles = f32x8::load_array(simd, [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) + first as f32;
        let mut left = f32x8::splat(simd, 0.0);
        let mut right = f32x8::splat(simd, SIDE as f32);
        for side in 0..4 {
            left = left.max((middles - self.y[side]) * self.left_slopes[side] + self.lefts[side]);
            right = right.min((middles - self.y[side]) * self.right_slopes[side] + self.rights[side]);
        }
        let right = middles.simd_lt(self.bottom as f32).select(right.max(0.0), f32x8::splat(simd, 0.0));
        [left.min(SIDE as f32).to_int(), right.to_int()]
    }
}

impl Row {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> u32x8<S> {
        u32x8::load_array_ref(simd, &self.0)
    }
}

/// The row with the pixels from `left` up to `right` set. It is empty if `right` comes first.
#[inline(always)]
fn between<S: Simd>(simd: S, left: usize, right: usize) -> u32x8<S> {
    BEFORE[right].load(simd) & !BEFORE[left].load(simd)
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::extract::clipper::Clipper;
    use crate::model::LoadOptions;
    use crate::runtime::view::Pose;
    use crate::support::sequence;

    #[test]
    fn it_removes_many_edges_and_none_that_clipping_would_leave_any_of() {
        let model = LoadOptions::default().load("models/carrier.asc", &()).unwrap().model();
        let mut mask = OcclusionMask::new(&model);
        let mut clipper = Clipper::new(&model);
        let mut removed = 0;
        let all: Vec<EdgeId> = model.edge_ids().collect();
        for (index, direction) in (0..30).map(sequence::sphere).chain(glam::DVec3::AXES).enumerate() {
            for distance in [None, Some(model.radius() * (1.01 + 0.1 * index as f64))] {
                let sight = model.frame.sight(&Pose::along(direction), distance);
                let mut kept = all.clone();
                let mut found = Vec::new();
                mask.remove_covered(&model, &sight, &mut kept);
                for &edge in all.iter().filter(|edge| kept.binary_search(edge).is_err()) {
                    clipper.outline(edge, &sight, &mut found);
                }
                assert!(found.is_empty(), "{sight:?}");
                removed += all.len() - kept.len();
            }
        }
        assert!(removed > 295_000, "{removed}");
    }
}
