//! The part of space that an eye sees through one tile of the view sphere, and the tiles through which it sees a model.

use glam::{Vec3, Vec4};

use crate::runtime::store::layout::NONE;
use crate::runtime::store::tree::BRANCH;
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

    /// What is on the positive side of all four of a stretch between two edge parameters, which rise.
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

/// Of such an edge, what is on the positive side of all of a range. It ends before it starts if nothing is.
#[inline(always)]
pub(super) fn within([first, second]: [Vec4; 2], [from, to]: [f32; 2]) -> [f32; 2] {
    let crossings = first / (first - second);
    let (from, to) = (Vec4::splat(from), Vec4::splat(to));
    [
        Vec4::select(first.cmplt(Vec4::ZERO), crossings, from).max(from).max_element(),
        Vec4::select(second.cmplt(Vec4::ZERO), crossings, to).min(to).min_element(),
    ]
}

/// An eye, and one face of the cube of directions.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    sight: Sight,
    grid: Grid,
    /// The axis that it looks along, and which way.
    axis: usize,
    sign: f32,
    /// Whether its directions are stored as their opposites.
    pub flipped: bool,
}

impl Outlook {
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
    pub outlook: &'o Outlook,
    pub tile: Tile,
    pub walls: Planes,
    pub patch: usize,
}

/// What holds the model.
#[derive(Clone, Copy)]
pub(super) struct Hull {
    pub half_size: Vec3,
    radius: f32,
}

impl Hull {
    pub fn of(store: &Store) -> Self {
        let radius = (store.radius() / store.frame.unit) as f32;
        // An archive of release 1.0.0 does not say.
        Self { half_size: store.additions.half_size().unwrap_or(Vec3::splat(radius)), radius }
    }

    /// Whether it reaches the positive side of each plane.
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
    let (grid, hull) = (store.grid, Hull::of(store));
    let mut descent = Descent { store, hull, visit, budget: 2 * store.patch_tree.0.len() };
    for face in 0..6 {
        let (axis, sign, flipped) = (face % 3, if face < 3 { 1.0 } else { -1.0 }, face >= 3 && grid.mirrored);
        let outlook = Outlook { sight: *sight, grid, axis, sign, flipped };
        if !hull.meets(&outlook.walls_between(Vec4::new(-1.0, 1.0, -1.0, 1.0))) {
            continue;
        }
        // The lines of sight to the box, as ranges of their components.
        let (middle, reach) = (sight.toward * if flipped { -1.0 } else { 1.0 }, hull.half_size * sight.closeness);
        let heights = [-1.0, 1.0].map(|end| (sight.toward[axis] * sign + end * reach[axis]).max(1e-6));
        let [columns, rows] = [(axis + 1) % 3, (axis + 2) % 3].map(|other| {
            let (low, high) = (middle[other] - reach[other] - 1e-5, middle[other] + reach[other] + 1e-5);
            grid.root_at((low / heights[0]).min(low / heights[1]))
                ..grid.root_at((high / heights[0]).max(high / heights[1])) + 1
        });
        let face = if flipped { axis } else { face } as u32;
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            descent.visit(&outlook, Tile { face, depth: 0, x, y }, (face * grid.side + y) * grid.side + x)?;
        }
    }
    Ok(())
}

struct Descent<'a> {
    store: &'a Store<'a>,
    hull: Hull,
    visit: &'a mut dyn FnMut(&Pyramid) -> Result<(), StoreError>,
    /// A sound tree has no node twice on either side of the sphere, and a damaged one must not run on.
    budget: usize,
}

impl Descent<'_> {
    fn visit(&mut self, outlook: &Outlook, tile: Tile, index: u32) -> Result<(), StoreError> {
        self.budget = self.budget.checked_sub(1).filter(|_| tile.depth <= MAX_DEPTH).ok_or(StoreError::Damaged)?;
        let walls = outlook.walls(tile);
        if !self.hull.meets(&walls) {
            return Ok(());
        }
        match self.store.patch_tree.0.get(index as usize).ok_or(StoreError::Damaged)?.to_native() {
            NONE => Err(StoreError::RaysOutOfRange),
            node @ BRANCH.. => {
                (0..4).try_for_each(|quarter| self.visit(outlook, tile.child(quarter), (node & !BRANCH) + quarter))
            }
            patch if (patch as usize) < self.store.patches.len() => {
                (self.visit)(&Pyramid { outlook, tile, walls, patch: patch as usize })
            }
            _ => Err(StoreError::Damaged),
        }
    }
}
