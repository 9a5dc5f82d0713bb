//! The part of space that an eye sees through one tile of the view sphere, and the tiles through which it sees a model.
//!
//! A tile is a set of directions. The points whose line of sight has one of those directions form a pyramid, with its apex
//! at the eye. A tile's borders are great circles, so the pyramid has four flat walls.
//!
//! ```text
//!                          ╱  tile A
//!                      ╱        ┌───────────┐
//!     eye ●─────────────────────│── model ──│──  the wall between A and B
//!                      ╲        └───────────┘
//!                          ╲  tile B
//! ```
//!
//! The line of sight to a point `p` is `toward − closeness × p`, which is linear in `p`. So "its slope on a face of the cube
//! is more than a border's" is the test of `p` against a plane, and four such tests run side by side in the lanes of a
//! vector. [`for_each`] walks the tree of patches, and passes over each tile whose pyramid misses the model's bounds.

use core::ops::Range;

use glam::{Vec3, Vec4};

use crate::runtime::store::patches::StoredPatch;
use crate::runtime::store::tree::Node;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::grid::{Grid, MAX_DEPTH, Tile};

/// Four planes through the eye, one in each lane.
#[derive(Clone, Copy)]
pub(super) struct Planes {
    normals: [Vec4; 3],
    offsets: Vec4,
}

impl Planes {
    /// The value of each plane at a point, which is positive on one side and negative on the other.
    #[inline(always)]
    pub fn at(&self, point: Vec3) -> Vec4 {
        self.normals[0] * point.x + self.normals[1] * point.y + self.normals[2] * point.z + self.offsets
    }

    /// Whether a box, as its middle and half its size, reaches the positive side of each.
    #[inline(always)]
    pub fn meets(&self, [middle, half]: [Vec3; 2]) -> bool {
        let [x, y, z] = self.normals;
        (self.at(middle) + x.abs() * half.x + y.abs() * half.y + z.abs() * half.z).cmpge(Vec4::ZERO).all()
    }

    /// The same planes, for points that are given in other units along each axis.
    pub fn scaled(&self, units: Vec3) -> Self {
        Self { normals: [self.normals[0] * units.x, self.normals[1] * units.y, self.normals[2] * units.z], ..*self }
    }

    /// The part of a stretch that is on the positive side of all four planes. `range` is two rising edge parameters.
    #[inline(always)]
    pub fn clip(&self, [a, b]: [Vec3; 2], range: [f32; 2]) -> Option<[f32; 2]> {
        let values = [self.at(a), self.at(b)];
        reaches(values).then(|| within(values, range)).filter(|[from, to]| from < to)
    }
}

/// Whether an edge reaches the positive side of four planes, from their values at its ends. An edge in a plane is on
/// both of its sides, so that no rounding can lose it.
#[inline(always)]
pub(super) fn reaches([first, second]: [Vec4; 2]) -> bool {
    !first.max(second).cmplt(Vec4::ZERO).any()
}

/// The part of a range of such an edge that is on the positive side of all four. If there is none, the result ends
/// before it starts.
#[inline(always)]
pub(super) fn within([first, second]: [Vec4; 2], [from, to]: [f32; 2]) -> [f32; 2] {
    let crossings = first / (first - second);
    let from = Vec4::splat(from);
    let to = Vec4::splat(to);
    [
        Vec4::select(first.cmplt(Vec4::ZERO), crossings, from).max(from).max_element(),
        Vec4::select(second.cmplt(Vec4::ZERO), crossings, to).min(to).min_element(),
    ]
}

/// One face of the cube of directions, about an eye.
#[derive(Clone, Copy)]
pub(super) struct CubeFace {
    sight: Sight,
    grid: Grid,
    /// The axis that it looks along, and which way.
    axis: usize,
    sign: f32,
    /// Whether its directions are stored as their opposites.
    pub flipped: bool,
}

impl CubeFace {
    /// The planes at which one of the face's two coordinates has some values. Each is positive where `sides` times the
    /// coordinate is more than `sides` times the value.
    #[inline(always)]
    fn planes(&self, is_second: [bool; 4], values: Vec4, sides: Vec4) -> Planes {
        let across = sides * if self.flipped { -1.0 } else { 1.0 };
        let second = glam::BVec4A::from(is_second);
        let mut weights = [Vec4::ZERO; 3];
        weights[self.axis] = values * sides * -self.sign;
        weights[(self.axis + 1) % 3] = Vec4::select(second, Vec4::ZERO, across);
        weights[(self.axis + 2) % 3] = Vec4::select(second, across, Vec4::ZERO);
        // The line of sight to a point is `toward - closeness × point`.
        let Sight { toward, closeness, .. } = self.sight;
        let offsets = weights[0] * toward.x + weights[1] * toward.y + weights[2] * toward.z;
        Planes { normals: [weights[0] * -closeness, weights[1] * -closeness, weights[2] * -closeness], offsets }
    }

    fn walls_between(&self, borders: Vec4) -> Planes {
        self.planes([false, false, true, true], borders, Vec4::new(1.0, -1.0, 1.0, -1.0))
    }

    /// The columns and the rows of the root tiles through which a box about the origin may be seen.
    fn roots_across(&self, half_size: Vec3) -> [Range<u32>; 2] {
        // Each component of a line of sight to the box is within `reach` of that of `middle`.
        let middle = self.sight.toward * if self.flipped { -1.0 } else { 1.0 };
        let reach = half_size * self.sight.closeness;
        let height = self.sight.toward[self.axis] * self.sign;
        let heights = [-1.0, 1.0].map(|end| (height + end * reach[self.axis]).max(1e-6));
        [(self.axis + 1) % 3, (self.axis + 2) % 3].map(|other| {
            let low = middle[other] - reach[other] - 1e-5;
            let high = middle[other] + reach[other] + 1e-5;
            let first = self.grid.root_at((low / heights[0]).min(low / heights[1]));
            let last = self.grid.root_at((high / heights[0]).max(high / heights[1]));
            first..last + 1
        })
    }

    /// The four walls of a tile's pyramid, positive within.
    pub fn walls(&self, Tile { depth, x, y, .. }: Tile) -> Planes {
        self.walls_between([x, x + 1, y, y + 1].map(|index| self.grid.border(depth, index)).into())
    }

    /// The planes at which the second, third and fourth column of a tile's parts start, and the same for rows.
    /// The fourth lane repeats the third.
    pub fn partitions(&self, tile: Tile) -> [Planes; 2] {
        [(false, tile.x), (true, tile.y)].map(|(is_second, index)| {
            let [a, b, c] = [1, 2, 3].map(|part| self.grid.border(tile.depth + 2, 4 * index + part));
            self.planes([is_second; 4], Vec4::new(a, b, c, c), Vec4::ONE)
        })
    }
}

/// A patch through which some of the model may be seen.
pub(super) struct Pyramid<'o> {
    pub face: &'o CubeFace,
    pub tile: Tile,
    pub walls: Planes,
    pub patch: StoredPatch<'o>,
}

/// The model's bounding box and its bounding sphere, in the local frame.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub half_size: Vec3,
    radius: f32,
}

impl Bounds {
    pub fn of(store: &Store) -> Self {
        let radius = (store.radius() / store.frame().unit) as f32;
        // An archive of release 1.0.0 does not say.
        Self { half_size: store.half_size().unwrap_or(Vec3::splat(radius)), radius }
    }

    /// Whether both the box and the sphere reach the positive side of each plane.
    pub fn meets(&self, Planes { normals: [x, y, z], offsets }: &Planes) -> bool {
        let of_box = x.abs() * self.half_size.x + y.abs() * self.half_size.y + z.abs() * self.half_size.z;
        let squares = (x * x + y * y + z * z) * (self.radius * self.radius);
        (offsets.cmpgt(Vec4::ZERO) | (offsets + of_box).cmpgt(Vec4::ZERO) & (offsets * offsets).cmplt(squares)).all()
    }
}

/// Visits each patch through which an eye outside the bounding sphere may see the model.
pub(super) fn for_each(
    store: &Store,
    sight: &Sight,
    visit: &mut dyn FnMut(&Pyramid) -> Result<(), StoreError>,
) -> Result<(), StoreError> {
    let grid = store.grid();
    let bounds = Bounds::of(store);
    let mut descent = Descent { store, bounds, visit, budget: 2 * store.patch_node_count() };
    for number in 0..6 {
        let axis = number % 3;
        let sign = if number < 3 { 1.0 } else { -1.0 };
        let flipped = number >= 3 && grid.mirrored;
        let face = CubeFace { sight: *sight, grid, axis, sign, flipped };
        if !bounds.meets(&face.walls_between(Vec4::new(-1.0, 1.0, -1.0, 1.0))) {
            continue;
        }
        let [columns, rows] = face.roots_across(bounds.half_size);
        let stored_face = if flipped { axis } else { number } as u32;
        for y in rows {
            for x in columns.clone() {
                let root = (stored_face * grid.side + y) * grid.side + x;
                descent.visit(&face, Tile { face: stored_face, depth: 0, x, y }, root)?;
            }
        }
    }
    Ok(())
}

/// A walk down the tree of patches.
struct Descent<'a> {
    store: &'a Store<'a>,
    bounds: Bounds,
    visit: &'a mut dyn FnMut(&Pyramid) -> Result<(), StoreError>,
    /// A sound tree has no node twice on either side of the sphere, and a damaged one must not run on.
    budget: usize,
}

impl Descent<'_> {
    fn visit(&mut self, face: &CubeFace, tile: Tile, index: u32) -> Result<(), StoreError> {
        self.budget = self.budget.checked_sub(1).filter(|_| tile.depth <= MAX_DEPTH).ok_or(StoreError::Damaged)?;
        let walls = face.walls(tile);
        if !self.bounds.meets(&walls) {
            return Ok(());
        }
        match self.store.patch_node(index)? {
            Node::Empty => Err(StoreError::RaysOutOfRange),
            Node::Branch(first) => {
                (0..4).try_for_each(|quarter| self.visit(face, tile.child(quarter), first + quarter))
            }
            Node::Leaf(patch) => (self.visit)(&Pyramid { face, tile, walls, patch }),
        }
    }
}
