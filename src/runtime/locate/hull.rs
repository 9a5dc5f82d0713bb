//! A second coarse search, for slender objects: by the convex hull, in perspective.
//!
//! The index describes a view by its area about the centroid, as seen from far off. A wire frame has next to no area
//! there, and a beam that points at a near camera looks quite unlike its far view. But the hull of either is well defined.
//! It is taken here as its support: how far the shape reaches in each of some directions, which a roll only shifts round.

use core::f32::consts::TAU;

use glam::{DVec3, Vec2, Vec3};

use super::Observation;
use super::blob::Blob;
use super::canvas::{Canvas, Moments, SIDE};
use super::index::Target;
use super::search::{Candidate, Facing, Search, Shortlist, view_rotation};
use crate::runtime::lookup::Mode;
use crate::runtime::store::StoreError;
use crate::runtime::view::{OrientedPoint, Pose};

const ANGLES: usize = 64;
/// Of the outline of each view.
const POINTS: usize = 128;
/// The steps of distance that the canvas holds from one cell to the next, along an axis and along a diagonal.
const STEPS: [i8; 2] = [3, 4];
/// A roll is tried if the hulls differ by at most this share of their mean reach.
const ALIKE: f32 = 0.2;

/// The cosines and the sines of the angles.
struct Directions([[f32; ANGLES]; 2]);

struct Hull {
    /// Its Steiner point, and its mean reach from that.
    moments: Moments,
    /// Its reach from that point in each direction, over the mean.
    reaches: [f32; ANGLES],
}

impl Directions {
    fn new() -> Self {
        Self(
            [libm::cosf, libm::sinf].map(|wave| core::array::from_fn(|angle| wave(TAU * angle as f32 / ANGLES as f32))),
        )
    }

    fn hull(&self, points: impl Iterator<Item = Vec2>) -> Hull {
        let [cosines, sines] = &self.0;
        let mut reaches = [f32::MIN; ANGLES];
        for point in points {
            for angle in 0..ANGLES {
                let reach = point.x * cosines[angle] + point.y * sines[angle];
                reaches[angle] = if reach > reaches[angle] { reach } else { reaches[angle] };
            }
        }
        let direction = |angle: usize| Vec2::new(cosines[angle], sines[angle]);
        let centroid = (0..ANGLES).map(|angle| direction(angle) * reaches[angle]).sum::<Vec2>() * (2.0 / ANGLES as f32);
        let size = reaches.iter().sum::<f32>() / ANGLES as f32;
        let reaches = core::array::from_fn(|angle| (reaches[angle] - centroid.dot(direction(angle))) / size);
        Hull { moments: Moments { centroid, size }, reaches }
    }
}

/// The mask, as views are compared with it.
pub(super) struct HullQuery<'a> {
    directions: Directions,
    moments: Moments,
    /// Its hull's reaches, twice over, so that any roll is a slice.
    reaches: [[f32; ANGLES]; 2],
    /// How far each cell is from the mask.
    distances: &'a Canvas,
}

impl<'a> HullQuery<'a> {
    pub fn new(seen: &Observation, blob: &Blob, facing: &Facing, canvas: &'a mut Canvas) -> Self {
        draw_every_pixel(seen, blob, facing, canvas);
        let ends = canvas.0.iter().zip(0u8..).flat_map(|(row, y)| {
            let ends = [row.iter().position(|&cell| cell == 0), row.iter().rposition(|&cell| cell == 0)];
            ends.into_iter().flatten().map(move |x| Vec2::new(x as f32, y.into()))
        });
        let directions = Directions::new();
        let Hull { moments, reaches } = directions.hull(ends);
        spread_distances(canvas);
        Self { directions, moments, reaches: [reaches; 2], distances: canvas }
    }

    /// Offers the views of one target that look like the mask.
    pub fn run(&self, search: &Search, index: usize, target: &Target, list: &mut Shortlist) -> Result<(), StoreError> {
        let store = target.store;
        let mut room = [OrientedPoint::EMPTY; POINTS];
        for head in target.groups().flat_map(|(_, views)| views).map(|view| view.head()) {
            let sides = search.sides(target, head);
            let pose = Pose::along(head.direction.as_dvec3().normalize_or(DVec3::X));
            // A view at the very end of the stored elevations may be rounded out of them.
            let (true, Ok(view)) = (sides.contains(&true), store.view(&pose)) else { continue };
            let outline = view.outline_points(Mode::Stored, &mut room)?;
            for is_mirrored in [false, true].into_iter().filter(|&is_mirrored| sides[usize::from(is_mirrored)]) {
                let rotation = view_rotation(head, is_mirrored);
                let mut points = [Vec3::ZERO; POINTS];
                for (point, found) in points.iter_mut().zip(outline.iter()) {
                    *point =
                        rotation * ((DVec3::from(found.position) - store.frame.centre) / store.diagonal()).as_vec3();
                }
                self.compare(&points[..outline.len()], search.facing.focal(), |seen, roll, cost| {
                    if cost < list.bar() {
                        let placement = search.place(self.moments, rotation, seen, roll);
                        list.offer(Candidate { target: index, placement, cost });
                    }
                });
            }
        }
        Ok(())
    }

    /// Visits each roll at which an outline matches, with where its hull lies and what the match costs. The points are in
    /// diagonals from the model's centre, along the axes of a camera that faces it.
    fn compare(&self, points: &[Vec3], focal: f32, mut visit: impl FnMut(Moments, f32, f32)) {
        let from_afar = self.directions.hull(points.iter().map(|point| point.truncate()));
        let distance = (from_afar.moments.size * focal / self.moments.size).max(0.7);
        let projected = || points.iter().map(|point| point.truncate() * (distance / (distance + point.z)));
        let hull = self.directions.hull(projected());
        let squares: [f32; ANGLES] = core::array::from_fn(|roll| {
            let rolled = &self.reaches.as_flattened()[roll..][..ANGLES];
            let pairs = rolled.as_chunks::<4>().0.iter().zip(hull.reaches.as_chunks::<4>().0);
            let squares = pairs.map(|(&a, &b)| glam::Vec4::from(a) - glam::Vec4::from(b)).map(|miss| miss * miss);
            squares.sum::<glam::Vec4>().element_sum() / ANGLES as f32
        });
        for (step, &here) in squares.iter().enumerate() {
            let [before, after] = [ANGLES - 1, 1].map(|offset| squares[(step + offset) % ANGLES]);
            if here <= before && here < after && here < ALIKE * ALIKE {
                let shift = 0.5 * (before - after) / (before + after - 2.0 * here);
                let roll = (step as f32 + shift) * TAU / ANGLES as f32;
                let unlike = libm::sqrtf((here - 0.25 * (before - after) * shift).max(0.0));
                let turn = Vec2::from_angle(roll) * (self.moments.size / hull.moments.size);
                let cells = projected().map(|point| self.moments.centroid + turn.rotate(point - hull.moments.centroid));
                let off = cells.map(|cell| self.distances.at(cell)).sum::<f32>() / points.len() as f32;
                visit(hull.moments, roll, unlike + off / (f32::from(STEPS[0]) * self.moments.size));
            }
        }
    }
}

/// 0 in each cell that a pixel of the object falls in, and the greatest value elsewhere. Sampling at the cells' centres
/// would miss a wire.
fn draw_every_pixel(seen: &Observation, blob: &Blob, facing: &Facing, canvas: &mut Canvas) {
    canvas.0.as_flattened_mut().fill(i8::MAX);
    let [low, high] = blob.bounds.map(|corner| [corner.x, corner.y].map(|at| (at + 1.0) as usize));
    let stride = ((blob.extent() / 1000.0) as usize).max(1);
    for y in (low[1]..high[1]).step_by(stride) {
        for pixel in (low[0]..high[0]).step_by(stride).map(|x| Vec2::new(x as f32, y as f32)) {
            let has_company = || {
                [Vec2::X, Vec2::Y, Vec2::ONE, Vec2::new(1.0, -1.0)].iter().any(|step| blob.holds(seen, pixel + step))
            };
            if blob.holds(seen, pixel) && has_company() {
                let cell = facing.cell(seen.lens.ray(pixel)) + 0.5;
                canvas.0[(cell.y as usize).min(SIDE - 1)][(cell.x as usize).min(SIDE - 1)] = 0;
            }
        }
    }
}

/// The chamfer distance to the cells that are 0: one pass down the canvas and one back up.
fn spread_distances(canvas: &mut Canvas) {
    let [straight, diagonal] = STEPS;
    let cells = canvas.0.as_flattened_mut();
    for _ in 0..2 {
        for place in (SIDE..cells.len()).filter(|place| (1..SIDE - 1).contains(&(place % SIDE))) {
            let earlier = [(1, straight), (SIDE - 1, diagonal), (SIDE, straight), (SIDE + 1, diagonal)];
            let through = earlier.map(|(back, step)| cells[place - back].saturating_add(step));
            cells[place] = through.into_iter().fold(cells[place], i8::min);
        }
        cells.reverse();
    }
}
