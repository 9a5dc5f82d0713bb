//! The cells of a coarse image that lie wholly within one large plate. No outline can pass there, so the edges in them
//! need no clipping. This changes the time taken, never the answer.

use fearless_simd::{Level, dispatch, f32x8, i32x8, prelude::*, u32x8};
use glam::{Vec2, Vec4, Vec4Swizzles};

use crate::model::Model;
use crate::runtime::view::blade::{Plate, Sight};

/// A row of cells is then one vector.
const SIDE: usize = 256;
const LANES: usize = 8;
/// The greatest circle in a plate must have about this radius, as a share of the diagonal, to cover cells often enough.
const LEAST_RADIUS: f32 = 0.002;
/// A plate costs about what it saves on so many edges, so only the widest are drawn.
const EDGES_PER_PLATE: usize = 12;
/// In cells: far more than rounding and the blade's push, as the image is never narrower than [`LEAST_EXTENT`].
const MARGIN: f32 = 0.05;
const LEAST_EXTENT: f32 = 0.1;
/// From nearer than this many radii, rounding of the depth could pass the margin.
const NEAREST: f32 = 1.2;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row([u32; LANES]);

/// The cells before each.
static BEFORE: [Row; SIDE + 1] = {
    let (mut rows, mut cell) = ([Row([0; LANES]); SIDE + 1], 0);
    while cell < SIDE {
        rows[cell + 1] = rows[cell];
        rows[cell + 1].0[cell / 32] |= 1 << (cell % 32);
        cell += 1;
    }
    rows
};

pub(super) struct Shade {
    level: Level,
    radius: f32,
    plates: Vec<Plate>,
    /// The x and the y of their corners in the image.
    seen: Vec<[Vec4; 2]>,
    /// At `level × SIDE + y`: the cells that are covered in all of the 2 ^ level rows from `y` on.
    rows: Vec<Row>,
}

impl Shade {
    pub fn new(model: &Model) -> Self {
        let radius = |plate: &Plate| {
            let border: f32 = (0..4).map(|side| plate.corner(side).distance(plate.corner((side + 1) % 4))).sum();
            plate.area_vector().length() / border
        };
        let mut plates = model.bvh().plates.clone();
        plates.retain(|plate| radius(plate) > LEAST_RADIUS * model.frame.diagonal);
        plates.sort_by_cached_key(|plate| std::cmp::Reverse(radius(plate).to_bits()));
        plates.truncate(model.edges.len() / EDGES_PER_PLATE);
        Self {
            level: model.level,
            radius: (model.radius() / model.frame.unit) as f32,
            plates,
            seen: Vec::new(),
            rows: vec![Row([0; LANES]); SIDE * SIDE.ilog2() as usize + SIDE],
        }
    }

    /// Removes the edges that are covered from end to end.
    pub fn sift(&mut self, model: &Model, sight: &Sight, edges: &mut Vec<u32>) {
        if self.plates.is_empty() || NEAREST * self.radius * sight.closeness > 1.0 {
            return;
        }
        dispatch!(self.level, simd => {
            let [low, scale] = self.project(sight, LEAST_EXTENT * model.frame.diagonal);
            self.draw(simd, low, scale);
            let (low, scale, mut kept) = (Vec4::from((low, low)), Vec4::from((scale, scale)), 0);
            let cells = |edge: u32| {
                let [a, b] = model.ends(edge);
                (Vec4::from((sight.project(a), sight.project(b))) - low) * scale
            };
            for index in 0..edges.len() {
                edges[kept] = edges[index];
                kept += usize::from(!self.covers_box(simd, cells(edges[index])));
            }

            edges.truncate(kept);
        });
    }

    /// Returns the corner and the scale that take the image to cells, with a border of cells that stay open.
    #[inline(always)]
    fn project(&mut self, sight: &Sight, least_extent: f32) -> [Vec2; 2] {
        let (mut low, mut high) = ([Vec4::MAX; 2], [Vec4::MIN; 2]);
        self.seen.clear();
        for plate in &self.plates {
            let depth = 1.0 - plate.dot(sight.toward) * sight.closeness;
            let [x, y] = [plate.dot(sight.right) / depth, plate.dot(sight.up) / depth];
            (low, high) = ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]);
            self.seen.push([x, y]);
        }
        let (low, high) = (Vec2::from(low.map(Vec4::min_element)), Vec2::from(high.map(Vec4::max_element)));
        let scale = (SIDE - 2) as f32 / (high - low).max(Vec2::splat(least_extent));
        [low - scale.recip(), scale]
    }

    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, low: Vec2, scale: Vec2) {
        self.rows[..SIDE].fill(Row([0; LANES]));
        for &[x, y] in &self.seen {
            let (x, y) = ((x - low.x) * scale.x, (y - low.y) * scale.y);
            let (top, bottom) = (y.min_element() as usize + 1, (y.max_element() as usize).min(SIDE));
            let twice_area = (x.z - x.x) * (y.w - y.y) - (y.z - y.x) * (x.w - x.y);
            // A sliver holds no cell, and which way it turns is in doubt.
            if twice_area.abs() < 2.0 * (bottom.max(top) - top + 1) as f32 {
                continue;
            }
            let rise = (y.yzwx() - y) * twice_area.signum();
            let (is_left, is_right) = (rise.cmplt(Vec4::ZERO), rise.cmpgt(Vec4::ZERO));
            let slopes = Vec4::select(is_left | is_right, (x.yzwx() - x) / (y.yzwx() - y), Vec4::ZERO);
            // From the middle of a row to the worse of its top and its bottom.
            let reach = slopes.abs() * 0.5;
            let lefts = Vec4::select(is_left, x + reach + 1.0, Vec4::ZERO);
            let rights = Vec4::select(is_right, x - reach, Vec4::splat(SIDE as f32));
            let (left_slopes, right_slopes) =
                (Vec4::select(is_left, slopes, Vec4::ZERO), Vec4::select(is_right, slopes, Vec4::ZERO));
            for first in (top..bottom).step_by(LANES) {
                let middles = f32x8::load_array(simd, [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) + first as f32;
                let (mut left, mut right) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, SIDE as f32));
                for side in 0..4 {
                    left = left.max((middles - y[side]) * left_slopes[side] + lefts[side]);
                    right = right.min((middles - y[side]) * right_slopes[side] + rights[side]);
                }
                let right = middles.simd_lt(bottom as f32).select(right.max(0.0), f32x8::splat(simd, 0.0));
                let (left, right): (i32x8<S>, i32x8<S>) = (left.min(SIDE as f32).to_int(), right.to_int());
                let ends = left.to_array().into_iter().zip(right.to_array());
                for (row, (left, right)) in self.rows[first..first + LANES].iter_mut().zip(ends) {
                    row.0 = (row.load(simd) | between(simd, left as usize, right as usize)).to_array();
                }
            }
        }
        for level in 0..SIDE.ilog2() as usize {
            for y in level * SIDE..=(level + 1) * SIDE - (2 << level) {
                self.rows[y + SIDE].0 = (self.rows[y].load(simd) & self.rows[y + (1 << level)].load(simd)).to_array();
            }
        }
    }

    /// Of a line between two points, in cells.
    #[inline(always)]
    fn covers_box<S: Simd>(&self, simd: S, line: Vec4) -> bool {
        let (low, high) = (line.min(line.zwxy()) - MARGIN, line.max(line.zwxy()) + MARGIN);
        let cells = Vec4::new(low.x, low.y, high.x, high.y).max(Vec4::ZERO).min(Vec4::splat((SIDE - 1) as f32));
        let cells: fearless_simd::i32x4<S> = fearless_simd::f32x4::load_array(simd, cells.to_array()).to_int();
        let [left, top, right, bottom] = cells.to_array().map(|cell| usize::from(cell as u8));
        let level = (bottom.saturating_sub(top) + 1).ilog2() as usize;
        let (upper, lower) = (self.rows[level * SIDE + top], self.rows[level * SIDE + bottom + 1 - (1 << level)]);
        (between(simd, left, right + 1) & !(upper.load(simd) & lower.load(simd))).simd_eq(0).all_true()
    }
}

impl Row {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> u32x8<S> {
        u32x8::load_array_ref(simd, &self.0)
    }
}

/// The cells from one up to another. None if that comes first.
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
        let (mut shade, mut clipper, mut removed) = (Shade::new(&model), Clipper::new(&model), 0);
        let all: Vec<u32> = (0..model.edges.len() as u32).collect();
        for (index, direction) in (0..30).map(sequence::sphere).chain(glam::DVec3::AXES).enumerate() {
            for distance in [None, Some(model.radius() * (1.01 + 0.1 * index as f64))] {
                let (sight, mut kept, mut found) =
                    (model.frame.sight(&Pose::along(direction), distance), all.clone(), Vec::new());
                shade.sift(&model, &sight, &mut kept);
                for &edge in all.iter().filter(|edge| kept.binary_search(edge).is_err()) {
                    clipper.outline(edge, &sight, &mut found);
                }
                assert!(found.is_empty(), "{sight:?}");
                removed += all.len() - kept.len();
            }
        }
        assert!(removed > 66 * all.len() / 3);
    }
}
