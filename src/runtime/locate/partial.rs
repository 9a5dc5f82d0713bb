//! The search from parts of the border, for an object that is partly hidden, cut off, or too thin to have an area.
//!
//! Whatever stands in front, some corners of the mask's convex hull are still corners of the whole silhouette's. Two
//! such *anchors* are enough to align a view with the mask: they give its roll, its size and its position.
//!
//! ```text
//!        a                       a
//!        ╱╲____                  ╱╲____ . . .        each pair of anchors is tried on each view,
//!       ╱      │       ◀──      ╱            :       at each roll that points the view's own
//!      ╱_______│               ╱_______ . . .:       corners the same way
//!     b    mask               b    view
//! ```
//!
//! The [`ResponseMap`] then says how much of that view's outline lies on the border. A corner that the occluder made
//! only wastes its pairs. Views are taken in perspective, as a beam that points at a near camera is quite unlike its
//! far view.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3, Vec2, Vec3};

use super::blob::Blob;
use super::canvas::{Canvas, Moments, SIDE};
use super::cascade::MaskFitter;
use super::elevation::Elevations;
use super::hull::{DIRECTIONS, DirectionTable, Hull};
use super::index::{Target, TargetId};
use super::observation::Observation;
use super::response_map::{self, ORIENTATIONS, ResponseMap};
use super::search::{Candidate, IndexSearch, Shortlist, view_rotation};
use super::virtual_camera::VirtualCamera;
use super::workspace::Workspace;
use crate::runtime::lookup::Mode;
use crate::runtime::store::index::{Head, Record, RecordBytes};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::lanes::{LANES, Lanes, Vec2s, lanes};
use crate::runtime::view::{OrientedPoint, Pose};

/// The points of a view's outline that its hull is made from.
const POINTS: usize = 96;
/// The batches of those points that score an alignment.
const BATCHES: usize = 3;
/// The most corners of the mask that are tried, in pairs.
const MOST_ANCHORS: usize = 12;
/// Corners that are nearer than this share of the hull's width are one corner.
const SAME_CORNER: f32 = 0.05;
/// Anchors lie at least this share of the hull's width apart.
const ANCHORS_APART: f32 = 0.19;
/// The tangent of the angle by which the line between two corners may miss that between the anchors.
const MOST_SKEW: f32 = 0.09;
/// The least *growth*: the width of an aligned view's hull over that of the mask's.
const LEAST_GROWTH: f32 = 0.95;
/// The growth that is assumed in guessing the camera's distance.
const USUAL_GROWTH: f32 = 1.08;
/// The greatest growth.
const MOST_GROWTH: f32 = 1.6;
/// The least growth where the view is of one link only.
const LEAST_LINK_GROWTH: f32 = 0.7;
/// The greatest growth where the image's edge cuts the object off, as half of it may then lie outside.
const MOST_CUT_GROWTH: f32 = 2.1;
/// An alignment is given up if its cost after the first batch is this far over the limit, or after the second half as
/// far.
const BATCH_SLACK: f32 = 0.16;
/// One in this many views of each group is tried first.
const FIRST_VIEWS: usize = 3;
/// The most groups whose other views are tried too.
const BEST_GROUPS: usize = 128;
/// Those views are tried only if the group's cost is less than this over the shortlist's limit.
const GROUP_SLACK: f32 = 0.09;

/// A corner of the mask's convex hull.
#[derive(Clone, Copy)]
struct Anchor {
    /// Its position on the canvas.
    place: Vec2,
    /// The middle one of the directions in which it is the hull's support point.
    direction: usize,
}

/// The mask, prepared for aligning views with it.
struct PartialQuery<'a> {
    directions: DirectionTable,
    /// The mean width of the mask's hull, in cells of the canvas.
    width: f32,
    least_growth: f32,
    most_growth: f32,
    anchors: ArrayVec<Anchor, MOST_ANCHORS>,
    response_map: &'a ResponseMap,
}

/// The outline of one view, on the plane through the model's centre, in diagonals.
struct Template {
    /// The x and the y of the hull's corners, backwards and twice over, so that one anchor's corners at all rolls are a
    /// slice.
    corners: [[f32; 2 * DIRECTIONS]; 2],
    width: f32,
    /// The points that score an alignment.
    places: [Vec2s; BATCHES],
    /// The angles of the normals, in eighths of a turn.
    normals: [Lanes; BATCHES],
}

/// A similarity transform that lays a template over the mask.
#[derive(Clone, Copy)]
struct Alignment {
    /// The template's point that lies on an anchor.
    from: Vec2,
    /// That anchor, on the canvas.
    onto: Vec2,
    /// The rotation and the scale in cells for each diagonal, as one complex number.
    turn: Vec2,
    /// The cost is 0 for an outline that lies all on the border, and 1 for one that is all hidden.
    cost: f32,
}

/// A group of the index, with the least cost of the views that were tried first.
struct Group<'i> {
    cost: f32,
    target: TargetId,
    views: &'i [RecordBytes],
}

/// What the views that are searched show.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ViewsOf {
    WholeModel,
    /// One link of a jointed model. It may be smaller than the mask, since the other links add to that.
    OneLink,
}

impl MaskFitter<'_> {
    /// Offers the shortlist those views of the wanted targets whose outlines run along the mask's border.
    pub fn search_border(
        &mut self,
        targets: &[Target],
        is_wanted: impl Fn(TargetId) -> bool,
        views_of: ViewsOf,
        elevations: Elevations,
        list: &mut Shortlist,
    ) -> Result<(), StoreError> {
        let Self { observation, ref blob, virtual_camera, .. } = *self;
        let Workspace { basis, silhouette, mask, shared, .. } = &mut *self.workspace;
        let query = PartialQuery::new(observation, blob, &virtual_camera, silhouette, mask, shared.response_map());
        let Some(mut query) = query else { return Ok(()) };
        if views_of == ViewsOf::OneLink {
            query.least_growth = LEAST_LINK_GROWTH;
        }
        let search = IndexSearch { basis, virtual_camera, elevations, depth: blob.depth };
        query.run(&search, targets, is_wanted, list)
    }
}

impl<'a> PartialQuery<'a> {
    /// Finds the anchors and fills the response map. `canvas` is scratch space. `None` for a mask without two corners.
    fn new(
        observation: &Observation,
        blob: &Blob,
        virtual_camera: &VirtualCamera,
        canvas: &mut Canvas,
        mask: &Canvas,
        response_map: &'a mut ResponseMap,
    ) -> Option<Self> {
        draw_row_ends(observation, blob, virtual_camera, canvas);
        let ends = canvas.0.iter().zip(0u8..).flat_map(|(row, y)| {
            let ends = [row.iter().position(|&cell| cell != 0), row.iter().rposition(|&cell| cell != 0)];
            ends.into_iter().flatten().map(move |x| Vec2::new(x as f32, y.into()))
        });
        let ends: ArrayVec<Vec2, { 2 * SIDE }> = ends.collect();
        let first = *ends.first()?;
        let bounds = ends.iter().fold([first; 2], |[low, high], &end| [low.min(end), high.max(end)]);
        response_map.draw(observation, blob, virtual_camera, mask, bounds);
        let directions = DirectionTable::new();
        let hull = directions.hull(&ends);
        let most_growth = if blob.cut_share() > 0.0 { MOST_CUT_GROWTH } else { MOST_GROWTH };
        (hull.width > 2.0).then(|| Self {
            anchors: anchors(&hull),
            width: hull.width,
            least_growth: LEAST_GROWTH,
            most_growth,
            directions,
            response_map,
        })
    }

    /// Tries a few views of every group, and then the other views of the most promising groups.
    fn run(
        &self,
        search: &IndexSearch,
        targets: &[Target],
        is_wanted: impl Fn(TargetId) -> bool,
        list: &mut Shortlist,
    ) -> Result<(), StoreError> {
        // Tries either a group's first views or its others, and returns their least cost.
        let try_views = |id: TargetId, views: &[RecordBytes], are_first: bool, list: &mut Shortlist| {
            let target = &targets[id.index()];
            let heads = views.iter().map(|view| Record(view).head());
            let stored = heads.filter(|&head| search.sides(target, head).contains(&true)).enumerate();
            let mut least = f32::MAX;
            for (_, head) in stored.filter(|(index, _)| (index % FIRST_VIEWS == 0) == are_first) {
                least = least.min(self.try_view(search, id, target, head, list)?);
            }
            Ok::<_, StoreError>(least)
        };
        let mut best = ArrayVec::<Group, BEST_GROUPS>::new();
        for (id, target) in TargetId::enumerate(targets).filter(|(id, target)| is_wanted(*id) && target.has_views()) {
            for (_, views) in target.groups() {
                let cost = try_views(id, views, true, list)?;
                let rank = best.partition_point(|other| other.cost <= cost);
                if rank < BEST_GROUPS {
                    best.truncate(BEST_GROUPS - 1);
                    best.insert(rank, Group { cost, target: id, views });
                }
            }
        }
        for Group { cost, target, views } in best {
            if cost - GROUP_SLACK < list.cost_limit() {
                try_views(target, views, false, list)?;
            }
        }
        Ok(())
    }

    /// Offers one view of the index, and the view from the opposite side. Returns the least cost of either.
    fn try_view(
        &self,
        search: &IndexSearch,
        id: TargetId,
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
            let cost_limit = list.cost_limit().min(1.0) + GROUP_SLACK;
            let alignments = store.vectorised(
                #[inline(always)]
                || self.align(&self.template(store, outline, rotation, search.virtual_camera.focal()), cost_limit),
            );
            for alignment in alignments.into_iter().flatten() {
                let mask = Moments { centroid: alignment.onto, size: alignment.turn.length() };
                let view = Moments { centroid: alignment.from, size: 1.0 };
                let cost = alignment.cost + search.depth_cost(store, search.distance(mask, view));
                least = least.min(cost);
                if cost < list.cost_limit() {
                    let placement = search.place(mask, rotation, view, alignment.turn.to_angle());
                    list.offer(Candidate { target: id, placement, cost });
                }
            }
        }
        Ok(least)
    }

    /// Projects a view's outline, from the distance at which it is about as wide as the mask. `rotation` is from the
    /// model's frame to that of a camera that faces it.
    #[inline(always)]
    fn template(&self, store: &Store, outline: &[OrientedPoint], rotation: Mat3, focal: f32) -> Template {
        let to_diagonals = 1.0 / store.diagonal();
        let mut points = [Vec3::ZERO; POINTS];
        for (point, found) in points.iter_mut().zip(outline) {
            *point = rotation * ((DVec3::from(found.position) - store.frame().centre) * to_diagonals).as_vec3();
        }
        let points = &points[..outline.len()];
        let inverse_distance = (USUAL_GROWTH * self.width / (focal * rough_width(points))).min(1.0 / 0.7);
        let mut places = [Vec2::ZERO; POINTS];
        for (place, point) in places.iter_mut().zip(points) {
            *place = point.truncate() / (1.0 + inverse_distance * point.z);
        }
        let hull = self.directions.hull(&places[..outline.len()]);
        let corner = |index: usize| hull.corners[(2 * DIRECTIONS - index) % DIRECTIONS];
        let mut template = Template {
            corners: [0, 1].map(|axis| core::array::from_fn(|index| corner(index)[axis])),
            width: hull.width,
            places: [Vec2s::ZERO; BATCHES],
            normals: [[0.0; LANES]; BATCHES],
        };
        for batch in 0..BATCHES {
            let mut normals = Vec2s::ZERO;
            for lane in 0..LANES {
                // Each batch is spread over the whole outline.
                let own = (lane * BATCHES + batch) * outline.len() / (BATCHES * LANES);
                template.places[batch].set(lane, places[own]);
                normals.set(lane, (rotation * DVec3::from(outline[own].normal).as_vec3()).truncate());
            }
            template.normals[batch] = lanes!(lane => eighths(normals.get(lane)));
        }
        template
    }

    /// The best alignment whose cost is under the limit, and the best that is rolled far from that one.
    #[inline(always)]
    fn align(&self, template: &Template, cost_limit: f32) -> [Option<Alignment>; 2] {
        let [cosines, sines] = &self.directions.0;
        let mut best: [Option<Alignment>; 2] = [None; 2];
        for (index, first) in self.anchors.iter().enumerate() {
            for second in &self.anchors[..index] {
                let baseline = second.place - first.place;
                // For each roll, the template's support point in the direction in which the anchor is the mask's.
                let corners = |anchor: &Anchor, axis: usize| -> [f32; DIRECTIONS] {
                    let from = &template.corners[axis][DIRECTIONS - anchor.direction..];
                    from.first_chunk().copied().unwrap_or_default()
                };
                let starts = [corners(first, 0), corners(first, 1)];
                let ends = [corners(second, 0), corners(second, 1)];
                // What `along` would be if the aligned hull were just as wide as the mask's.
                let at_equal_width = baseline.length_squared() * template.width / self.width;
                // A bit for each roll at which the corners lie as the anchors do.
                let mut rolls = 0u32;
                for roll in 0..DIRECTIONS {
                    let own = Vec2::new(ends[0][roll] - starts[0][roll], ends[1][roll] - starts[1][roll]);
                    let own = Vec2::new(cosines[roll], sines[roll]).rotate(own);
                    let along = own.dot(baseline);
                    let is_aligned = own.perp_dot(baseline).abs() < MOST_SKEW * along;
                    let has_size =
                        (self.least_growth * along < at_equal_width) & (at_equal_width < self.most_growth * along);
                    rolls |= u32::from(is_aligned & has_size) << roll;
                }
                while rolls != 0 {
                    let roll = rolls.trailing_zeros() as usize % DIRECTIONS;
                    rolls &= rolls - 1;
                    let from = Vec2::new(starts[0][roll], starts[1][roll]);
                    let own = Vec2::new(ends[0][roll], ends[1][roll]) - from;
                    let turn = Vec2::new(own.dot(baseline), own.perp_dot(baseline)) / own.length_squared();
                    let alignment = Alignment { from, onto: first.place, turn, cost: 0.0 };
                    if let Some(cost) = self.cost_of(template, &alignment, roll, cost_limit) {
                        keep_best(&mut best, Alignment { cost, ..alignment });
                    }
                }
            }
        }
        best
    }

    /// The cost of an alignment, if it is under the limit. A hopeless one is given up before its last batch.
    #[inline(always)]
    fn cost_of(&self, template: &Template, alignment: &Alignment, roll: usize, cost_limit: f32) -> Option<f32> {
        let turn = alignment.turn * self.response_map.scale();
        let shift = self.response_map.place(alignment.onto) - turn.rotate(alignment.from);
        let rolled = (roll * ORIENTATIONS) as f32 / DIRECTIONS as f32;
        let mut response = 0;
        let mut cost = 0.0;
        for (batch, slack) in [1.0, 0.5, 0.0].into_iter().enumerate() {
            let places = &template.places[batch];
            let normals = &template.normals[batch];
            let entries =
                lanes!(lane => ResponseMap::entry(turn.rotate(places.get(lane)) + shift, normals[lane] + rolled));
            // The compiler would otherwise work out each entry by itself, just before its load.
            response +=
                core::hint::black_box(&entries).iter().map(|&entry| self.response_map.response(entry)).sum::<i32>();
            cost = 1.0 - response as f32 / (response_map::FULL_RESPONSE * ((batch + 1) * LANES) as i32) as f32;
            if cost >= cost_limit + slack * BATCH_SLACK {
                return None;
            }
        }
        Some(cost)
    }
}

/// Keeps the best alignment, and the best that is rolled by more than 30° from it.
#[inline(always)]
fn keep_best(best: &mut [Option<Alignment>; 2], new: Alignment) {
    let is_apart = |old: &Alignment| old.turn.dot(new.turn) < 1.7 * old.turn.perp_dot(new.turn).abs();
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
    let view = match store.view(&Pose::along(head.direction.as_dvec3().normalize_or(DVec3::X))) {
        // A view at the very end of the stored elevations may be rounded out of them.
        Err(StoreError::OutOfRange) => return Ok(&[]),
        view => view?,
    };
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
fn eighths(vector: Vec2) -> f32 {
    let size = vector.abs();
    let ratio = (size.y - size.x) / (size.y + size.x + f32::MIN_POSITIVE);
    let in_quarter = 1.0 + ratio * (1.347 - 0.347 * ratio.abs());
    let in_half = if vector.x < 0.0 { 4.0 - in_quarter } else { in_quarter };
    8.0 + in_half.copysign(vector.y)
}

/// The sharpest corners of a hull, of which no two are close.
fn anchors(hull: &Hull) -> ArrayVec<Anchor, MOST_ANCHORS> {
    // For how many directions to one side a corner stays the support point.
    let persists_for = |direction: usize, step: usize| {
        let others = (1..DIRECTIONS / 2).map(|count| hull.corners[(direction + count * step) % DIRECTIONS]);
        others.take_while(|other| other.distance(hull.corners[direction]) < SAME_CORNER * hull.width).count()
    };
    let sharpness: [usize; DIRECTIONS] = core::array::from_fn(|direction| {
        let [before, after] = [DIRECTIONS - 1, 1].map(|step| persists_for(direction, step));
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

/// Marks the cells in which each row of the object's pixels begins and ends. Sampling at the cells' centres would miss
/// a wire.
fn draw_row_ends(observation: &Observation, blob: &Blob, virtual_camera: &VirtualCamera, canvas: &mut Canvas) {
    canvas.clear();
    let [low, high] = blob.bounds.map(|corner| [corner.x, corner.y].map(|at| (at + 1.0) as usize));
    let stride = ((blob.extent() / 1000.0) as usize).max(1);
    for y in (low[1]..high[1]).step_by(stride) {
        let row = || (low[0]..high[0]).step_by(stride).map(|x| Vec2::new(x as f32, y as f32));
        // A pixel with no neighbour is a speck.
        let is_own = |&pixel: &Vec2| {
            let beside = [Vec2::X, Vec2::Y, Vec2::ONE, Vec2::new(1.0, -1.0)];
            blob.holds(observation, pixel) && beside.iter().any(|step| blob.holds(observation, pixel + step))
        };
        // Only the ends of a row can be corners of the hull.
        for pixel in [row().find(is_own), row().rfind(is_own)].into_iter().flatten() {
            let cell = virtual_camera.cell(observation.projector.ray(pixel)) + 0.5;
            canvas.0[(cell.y as usize).min(SIDE - 1)][(cell.x as usize).min(SIDE - 1)] = 1;
        }
    }
}
