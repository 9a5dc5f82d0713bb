//! The search from parts of the border, for an object that is partly hidden, cut off, or too thin to have an area.
//!
//! Whatever stands in front, some corners of the mask's convex hull are still corners of the whole silhouette's. Two
//! such *anchors* are enough to lay a view over the mask: they give its roll, its size and its place.
//!
//! ```text
//!        a                       a
//!        ╱╲____                  ╱╲____ . . .        each pair of anchors is tried on each view,
//!       ╱      │       ◀──      ╱            :       at each roll that points the view's own
//!      ╱_______│               ╱_______ . . .:       corners the same way
//!     b    mask               b    view
//! ```
//!
//! The [`Chart`] then says how much of that view's outline lies on the border. A corner that the occluder made only
//! wastes its pairs. Views are taken in perspective, as a beam that points at a near camera is quite unlike its far view.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3, Vec2, Vec3};

use super::Observation;
use super::blob::Blob;
use super::canvas::{Canvas, Moments, SIDE};
use super::chart::{self, Chart, FACINGS};
use super::hull::{Compass, DIRECTIONS, Hull};
use super::index::Target;
use super::search::{Candidate, Facing, Search, Shortlist, view_rotation};
use crate::runtime::lookup::Mode;
use crate::runtime::store::index::{Head, Record, RecordBytes};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::lanes::{LANES, Lanes, Vec2s, lanes};
use crate::runtime::view::{OrientedPoint, Pose};

/// Of each view's outline: the points that make its hull, and the batches of those that judge it.
const POINTS: usize = 96;
const BATCHES: usize = 3;
const MOST_ANCHORS: usize = 12;
/// As shares of the hull's width: corners this near are one anchor, and anchors are this far apart.
const SAME_CORNER: f32 = 0.05;
const ANCHORS_APART: f32 = 0.19;
/// The tangent of the angle by which the line between two corners may miss that between the anchors.
const MOST_SKEW: f32 = 0.09;
/// The width of a view's hull over that of the mask's: the least, the usual and the greatest.
const LEAST_GROWTH: f32 = 0.95;
const USUAL_GROWTH: f32 = 1.08;
const MOST_GROWTH: f32 = 1.6;
/// The least where the view is of one link only.
const LEAST_LINK_GROWTH: f32 = 0.7;
/// The greatest where the image's edge cuts the object off, as half of it may then lie outside.
const MOST_CUT_GROWTH: f32 = 2.1;
/// An outline is given up after a batch if its mean worth so far is this much under what is needed, or after
/// the second half as much.
const BATCH_SLACK: f32 = 0.16;
/// One view in so many of each group is tried first. The others follow in so many of the best groups, of those that
/// cost less than this over the shortlist's last.
const FIRST_VIEWS: usize = 3;
const BEST_GROUPS: usize = 128;
const GROUP_SLACK: f32 = 0.09;

#[derive(Clone, Copy)]
struct Anchor {
    /// On the canvas.
    place: Vec2,
    /// The middle one of the directions in which it reaches furthest.
    direction: usize,
}

/// The mask, as views are laid over it.
pub(super) struct PartialQuery<'a> {
    compass: Compass,
    width: f32,
    least_growth: f32,
    most_growth: f32,
    anchors: ArrayVec<Anchor, MOST_ANCHORS>,
    chart: &'a Chart,
}

/// The outline of one view, on the plane through the model's centre, in diagonals.
struct Sketch {
    /// The x and the y of its hull's corners, twice over and backwards, so that those of all rolls are a slice.
    corners: [[f32; 2 * DIRECTIONS]; 2],
    width: f32,
    places: [Vec2s; BATCHES],
    /// The angles of the normals, in eighths of a turn.
    normals: [Lanes; BATCHES],
}

/// A way to lay a sketch over the mask.
#[derive(Clone, Copy)]
struct Overlay {
    /// The sketch's point that lies on an anchor.
    from: Vec2,
    onto: Vec2,
    /// The roll and the cells in a diagonal, as a complex number.
    turn: Vec2,
    /// From 0 for an outline that is all on the border.
    cost: f32,
}

impl<'a> PartialQuery<'a> {
    /// `None` for a mask with no two corners. `canvas` is scratch space.
    pub fn new(
        seen: &Observation,
        blob: &Blob,
        facing: &Facing,
        canvas: &mut Canvas,
        mask: &Canvas,
        chart: &'a mut Chart,
    ) -> Option<Self> {
        draw_every_pixel(seen, blob, facing, canvas);
        let ends = canvas.0.iter().zip(0u8..).flat_map(|(row, y)| {
            let ends = [row.iter().position(|&cell| cell != 0), row.iter().rposition(|&cell| cell != 0)];
            ends.into_iter().flatten().map(move |x| Vec2::new(x as f32, y.into()))
        });
        let ends: ArrayVec<Vec2, { 2 * SIDE }> = ends.collect();
        let first = *ends.first()?;
        let bounds = ends.iter().fold([first; 2], |[low, high], &end| [low.min(end), high.max(end)]);
        chart.draw(seen, blob, facing, mask, bounds);
        let compass = Compass::new();
        let hull = compass.hull(&ends);
        let most_growth = if blob.cut_share() > 0.0 { MOST_CUT_GROWTH } else { MOST_GROWTH };
        (hull.width > 2.0).then(|| Self {
            anchors: anchors(&hull),
            width: hull.width,
            least_growth: LEAST_GROWTH,
            most_growth,
            compass,
            chart,
        })
    }

    /// For one link of a jointed model, whose fellows add to the mask.
    pub fn among_other_links(self) -> Self {
        Self { least_growth: LEAST_LINK_GROWTH, ..self }
    }

    /// Offers the views that have the mask's border in their outlines, of the targets that are wanted.
    pub fn run(
        &self,
        search: &Search,
        targets: &[Target],
        is_wanted: impl Fn(usize) -> bool,
        list: &mut Shortlist,
    ) -> Result<(), StoreError> {
        let try_views = |index: usize, views: &[RecordBytes], are_first: bool, list: &mut Shortlist| {
            let target = &targets[index];
            let heads = views.iter().map(|view| Record(view).head());
            let stored = heads.filter(|&head| search.sides(target, head).contains(&true)).enumerate();
            let mut own = stored.filter(|(place, _)| (place % FIRST_VIEWS == 0) == are_first);
            own.try_fold(f32::MAX, |least, (_, head)| {
                Ok::<_, StoreError>(least.min(self.try_view(search, index, target, head, list)?))
            })
        };
        let mut best = ArrayVec::<(f32, usize, &[RecordBytes]), BEST_GROUPS>::new();
        for (index, target) in
            targets.iter().enumerate().filter(|(index, target)| is_wanted(*index) && target.has_views())
        {
            for (_, views) in target.groups() {
                let cost = try_views(index, views, true, list)?;
                let place = best.partition_point(|other| other.0 <= cost);
                if place < BEST_GROUPS {
                    best.truncate(BEST_GROUPS - 1);
                    best.insert(place, (cost, index, views));
                }
            }
        }
        for (cost, index, views) in best {
            if cost - GROUP_SLACK < list.bar() {
                try_views(index, views, false, list)?;
            }
        }
        Ok(())
    }

    /// Offers a view of the index, and that from its other side. Returns the least cost.
    fn try_view(
        &self,
        search: &Search,
        index: usize,
        target: &Target,
        head: Head,
        list: &mut Shortlist,
    ) -> Result<f32, StoreError> {
        let store = target.store;
        let sides = search.sides(target, head);
        let mut room = [OrientedPoint::EMPTY; POINTS];
        let outline = look_up(store, head, &mut room)?;
        let mut least = f32::MAX;
        for is_mirrored in [false, true].into_iter().filter(|&side| sides[usize::from(side)] && !outline.is_empty()) {
            let rotation = view_rotation(head, is_mirrored);
            let bar = list.bar().min(1.0) + GROUP_SLACK;
            let overlays = store.vectorised(
                #[inline(always)]
                || self.lay_over(&self.sketch(store, outline, rotation, search.facing.focal()), bar),
            );
            for overlay in overlays.into_iter().flatten() {
                let mask = Moments { centroid: overlay.onto, size: overlay.turn.length() };
                let view = Moments { centroid: overlay.from, size: 1.0 };
                let cost = overlay.cost + search.depth_cost(store, search.distance(mask, view));
                least = least.min(cost);
                if cost < list.bar() {
                    let placement = search.place(mask, rotation, view, overlay.turn.to_angle());
                    list.offer(Candidate { target: index, placement, cost });
                }
            }
        }
        Ok(least)
    }

    /// `rotation` is from the model's frame to that of a camera that faces it.
    #[inline(always)]
    fn sketch(&self, store: &Store, outline: &[OrientedPoint], rotation: Mat3, focal: f32) -> Sketch {
        let to_diagonals = 1.0 / store.diagonal();
        let mut points = [Vec3::ZERO; POINTS];
        for (point, found) in points.iter_mut().zip(outline) {
            *point = rotation * ((DVec3::from(found.position) - store.frame.centre) * to_diagonals).as_vec3();
        }
        let points = &points[..outline.len()];
        let closeness = (USUAL_GROWTH * self.width / (focal * rough_width(points))).min(1.0 / 0.7);
        let mut places = [Vec2::ZERO; POINTS];
        for (place, point) in places.iter_mut().zip(points) {
            *place = point.truncate() / (1.0 + closeness * point.z);
        }
        let hull = self.compass.hull(&places[..outline.len()]);
        let corner = |place: usize| hull.corners[(2 * DIRECTIONS - place) % DIRECTIONS];
        let mut sketch = Sketch {
            corners: [0, 1].map(|axis| core::array::from_fn(|place| corner(place)[axis])),
            width: hull.width,
            places: [Vec2s::ZERO; BATCHES],
            normals: [[0.0; LANES]; BATCHES],
        };
        for batch in 0..BATCHES {
            let mut normals = Vec2s::ZERO;
            for lane in 0..LANES {
                // Each batch is spread over the whole outline.
                let own = (lane * BATCHES + batch) * outline.len() / (BATCHES * LANES);
                sketch.places[batch].set(lane, places[own]);
                normals.set(lane, (rotation * DVec3::from(outline[own].normal).as_vec3()).truncate());
            }
            sketch.normals[batch] = lanes!(lane => eighths(normals.get(lane)));
        }
        sketch
    }

    /// The best overlay that costs less than the bar, and the best that is rolled far from that.
    #[inline(always)]
    fn lay_over(&self, sketch: &Sketch, bar: f32) -> [Option<Overlay>; 2] {
        let [cosines, sines] = &self.compass.0;
        let mut best: [Option<Overlay>; 2] = [None; 2];
        for (place, first) in self.anchors.iter().enumerate() {
            for second in &self.anchors[..place] {
                let way = second.place - first.place;
                // At each roll, the corner that reaches furthest the way that an anchor does.
                let corners = |anchor: &Anchor, axis: usize| -> [f32; DIRECTIONS] {
                    let from = &sketch.corners[axis][DIRECTIONS - anchor.direction..];
                    from.first_chunk().copied().unwrap_or_default()
                };
                let starts = [corners(first, 0), corners(first, 1)];
                let ends = [corners(second, 0), corners(second, 1)];
                // The way between the corners, along that between the anchors, if the two hulls are as wide.
                let even = way.length_squared() * sketch.width / self.width;
                let mut rolls = 0u32;
                for roll in 0..DIRECTIONS {
                    let own = Vec2::new(ends[0][roll] - starts[0][roll], ends[1][roll] - starts[1][roll]);
                    let own = Vec2::new(cosines[roll], sines[roll]).rotate(own);
                    let along = own.dot(way);
                    let is_aligned = own.perp_dot(way).abs() < MOST_SKEW * along;
                    let has_size = (self.least_growth * along < even) & (even < self.most_growth * along);
                    rolls |= u32::from(is_aligned & has_size) << roll;
                }
                while rolls != 0 {
                    let roll = rolls.trailing_zeros() as usize % DIRECTIONS;
                    rolls &= rolls - 1;
                    let from = Vec2::new(starts[0][roll], starts[1][roll]);
                    let own = Vec2::new(ends[0][roll], ends[1][roll]) - from;
                    let turn = Vec2::new(own.dot(way), own.perp_dot(way)) / own.length_squared();
                    let overlay = Overlay { from, onto: first.place, turn, cost: 0.0 };
                    if let Some(cost) = self.judge(sketch, &overlay, roll, bar) {
                        keep_best(&mut best, Overlay { cost, ..overlay });
                    }
                }
            }
        }
        best
    }

    /// The cost of an overlay, if it is under the bar.
    #[inline(always)]
    fn judge(&self, sketch: &Sketch, overlay: &Overlay, roll: usize, bar: f32) -> Option<f32> {
        let turn = overlay.turn * self.chart.scale();
        let shift = self.chart.place(overlay.onto) - turn.rotate(overlay.from);
        let rolled = (roll * FACINGS) as f32 / DIRECTIONS as f32;
        let mut worth = 0;
        let mut cost = 0.0;
        for (batch, slack) in [1.0, 0.5, 0.0].into_iter().enumerate() {
            let places = &sketch.places[batch];
            let normals = &sketch.normals[batch];
            let entries = lanes!(lane => Chart::entry(turn.rotate(places.get(lane)) + shift, normals[lane] + rolled));
            // The compiler would otherwise work out each entry by itself, just before its load.
            worth += core::hint::black_box(&entries).iter().map(|&entry| self.chart.worth(entry)).sum::<i32>();
            cost = 1.0 - worth as f32 / (chart::SEEN * ((batch + 1) * LANES) as i32) as f32;
            if cost >= bar + slack * BATCH_SLACK {
                return None;
            }
        }
        Some(cost)
    }
}

/// Keeps the best overlay, and the best that is rolled by more than 30° from it.
#[inline(always)]
fn keep_best(best: &mut [Option<Overlay>; 2], new: Overlay) {
    let is_apart = |old: &Overlay| old.turn.dot(new.turn) < 1.7 * old.turn.perp_dot(new.turn).abs();
    match *best {
        [Some(first), second] if first.cost <= new.cost => {
            if is_apart(&first) && second.is_none_or(|second| new.cost < second.cost) {
                best[1] = Some(new);
            }
        }
        [first, second] => *best = [Some(new), first.filter(is_apart).or(second)],
    }
}

/// Points of the outline from a view of the index.
fn look_up<'p>(store: &Store, head: Head, room: &'p mut [OrientedPoint]) -> Result<&'p [OrientedPoint], StoreError> {
    // A view at the very end of the stored elevations may be rounded out of them.
    let Ok(view) = store.view(&Pose::along(head.direction.as_dvec3().normalize_or(DVec3::X))) else { return Ok(&[]) };
    match view.gated_points(room, &mut [])? {
        Some(count) => Ok(&room[..count]),
        None => Ok(view.outline_points(Mode::Stored, room)?),
    }
}

/// The mean width of some points across four directions in the image.
#[inline(always)]
fn rough_width(points: &[Vec3]) -> f32 {
    let root = core::f32::consts::FRAC_1_SQRT_2;
    let mut least = glam::Vec4::MAX;
    let mut most = glam::Vec4::MIN;
    for point in points {
        let reaches =
            glam::Vec4::new(1.0, root, 0.0, -root) * point.x + glam::Vec4::new(0.0, root, 1.0, root) * point.y;
        least = least.min(reaches);
        most = most.max(reaches);
    }
    (most - least).element_sum() / 4.0
}

/// The angle of a vector in eighths of a turn, from 4 to 12, to a quarter of a degree.
#[inline(always)]
fn eighths(way: Vec2) -> f32 {
    let size = way.abs();
    let ratio = (size.y - size.x) / (size.y + size.x + f32::MIN_POSITIVE);
    let in_quarter = 1.0 + ratio * (1.347 - 0.347 * ratio.abs());
    let in_half = if way.x < 0.0 { 4.0 - in_quarter } else { in_quarter };
    8.0 + in_half.copysign(way.y)
}

/// The sharpest corners of a hull, of which no two are close.
fn anchors(hull: &Hull) -> ArrayVec<Anchor, MOST_ANCHORS> {
    // For how many directions to either side it is still the furthest.
    let lasts = |direction: usize, step: usize| {
        let others = (1..DIRECTIONS / 2).map(|count| hull.corners[(direction + count * step) % DIRECTIONS]);
        others.take_while(|other| other.distance(hull.corners[direction]) < SAME_CORNER * hull.width).count()
    };
    let sharpness: [usize; DIRECTIONS] = core::array::from_fn(|direction| {
        let [before, after] = [DIRECTIONS - 1, 1].map(|step| lasts(direction, step));
        before + after + 2 * before.min(after)
    });
    let mut anchors = ArrayVec::<Anchor, MOST_ANCHORS>::new();
    while !anchors.is_full() {
        let is_apart = |&direction: &usize| {
            anchors.iter().all(|anchor| anchor.place.distance(hull.corners[direction]) > ANCHORS_APART * hull.width)
        };
        let Some(direction) = (0..DIRECTIONS).filter(is_apart).max_by_key(|&direction| sharpness[direction]) else {
            break;
        };
        anchors.push(Anchor { place: hull.corners[direction], direction });
    }
    anchors
}

/// Marks each cell that a pixel of the object falls in. Sampling at the cells' centres would miss a wire.
fn draw_every_pixel(seen: &Observation, blob: &Blob, facing: &Facing, canvas: &mut Canvas) {
    canvas.clear();
    let [low, high] = blob.bounds.map(|corner| [corner.x, corner.y].map(|at| (at + 1.0) as usize));
    let stride = ((blob.extent() / 1000.0) as usize).max(1);
    for y in (low[1]..high[1]).step_by(stride) {
        let row = || (low[0]..high[0]).step_by(stride).map(|x| Vec2::new(x as f32, y as f32));
        let is_own = |&pixel: &Vec2| {
            let beside = [Vec2::X, Vec2::Y, Vec2::ONE, Vec2::new(1.0, -1.0)];
            blob.holds(seen, pixel) && beside.iter().any(|step| blob.holds(seen, pixel + step))
        };
        // Only the ends of a row can be corners of the hull.
        for pixel in [row().find(is_own), row().rfind(is_own)].into_iter().flatten() {
            let cell = facing.cell(seen.projector.ray(pixel)) + 0.5;
            canvas.0[(cell.y as usize).min(SIDE - 1)][(cell.x as usize).min(SIDE - 1)] = 1;
        }
    }
}
