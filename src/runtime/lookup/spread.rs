//! Points spaced evenly along an outline whose pieces come in any order.
//!
//! The pieces are only sorted by their bearing from the centre. For an outline that every bearing meets once, that is
//! the order of its loop. Elsewhere it keeps neighbours near each other in the count, so that no gap grows wide.

use arrayvec::ArrayVec;
use glam::{Mat4, Vec3A, Vec4};

use super::sink::{Piece, Sink};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::frame::Frame;
use crate::runtime::view::{OrientedPoint, Viewpoint};

/// The pieces that are held at once. An outline of more is looked up twice: for its length, and then for its points.
const HELD: usize = if cfg!(target_os = "none") { 32 } else { 1024 };
const BEARINGS: usize = if cfg!(target_os = "none") { 32 } else { 256 };
/// Points are placed so many at a time.
const ROUND: usize = if cfg!(target_os = "none") { 32 } else { 256 };

/// In the local frame.
#[derive(Clone, Copy)]
struct Held {
    start: Vec3A,
    step: Vec3A,
}

/// A piece in the image.
#[derive(Clone, Copy)]
struct Seen {
    length: f32,
    bearing: u32,
}

pub(super) struct Spread<'p> {
    frame: Frame,
    /// The rows of the viewpoint's lens, for the local frame.
    lens: [Vec3A; 3],
    sight: Sight,
    held: ArrayVec<Held, HELD>,
    seen: ArrayVec<Seen, HELD>,
    /// The length of the pieces that have been let go.
    passed: f64,
    /// The points in a unit of length, once that is known.
    density: Option<f64>,
    points: &'p mut [OrientedPoint],
    filled: usize,
}

impl<'p> Spread<'p> {
    /// `look_up` gives the outline, once or twice. Returns the number of points.
    #[inline(always)]
    pub fn fill(
        store: &Store,
        viewpoint: &Viewpoint,
        points: &'p mut [OrientedPoint],
        look_up: impl Fn(&mut Self) -> Result<(), StoreError>,
    ) -> Result<usize, StoreError> {
        let (frame, lens) = (store.frame, viewpoint.lens());
        let lens = [lens.row(0).as_vec3a(), lens.row(1).as_vec3a(), (lens.row(2) * frame.unit).as_vec3a()];
        let sight = frame.sight(&viewpoint.pose(), viewpoint.distance());
        let mut spread = Self {
            frame,
            lens,
            sight,
            held: ArrayVec::new(),
            seen: ArrayVec::new(),
            passed: 0.0,
            density: None,
            points,
            filled: 0,
        };
        look_up(&mut spread)?;
        let total = spread.passed + spread.project();
        if !total.is_normal() {
            return Ok(0);
        }
        spread.density = Some(spread.points.len() as f64 / total);
        if core::mem::take(&mut spread.passed) > 0.0 {
            spread.held.clear();
            look_up(&mut spread)?;
            spread.project();
        }
        spread.place_points();
        Ok(spread.filled)
    }

    /// Sees the held pieces, four at a time, and returns their length.
    #[cfg_attr(feature = "std", inline(always))]
    fn project(&mut self) -> f64 {
        let count = self.held.len();
        self.held.extend((count..count.next_multiple_of(4)).map(|_| Held { start: Vec3A::ZERO, step: Vec3A::ZERO }));
        self.seen.clear();
        let mut total = 0.0;
        for [a, b, c, d] in self.held.as_chunks().0 {
            let [x, y, z] = through(&self.lens, [a.start, b.start, c.start, d.start]);
            let [dx, dy, dz] = through(&self.lens, [a.step, b.step, c.step, d.step]);
            let (near, far) = ((z + 1.0).recip(), (z + dz + 1.0).recip());
            let ([x, y], [end_x, end_y]) = ([x * near, y * near], [(x + dx) * far, (y + dy) * far]);
            let lengths = ((end_x - x) * (end_x - x) + (end_y - y) * (end_y - y)).sqrt();
            // Rises once from 0 to 4, counter-clockwise.
            let (x, y) = (x + end_x, y + end_y);
            let turns = (1.0 - x / (x.abs() + y.abs() + f32::MIN_POSITIVE)).copysign(y) + 2.0;
            // In the low bits of a float, which saves four conversions.
            let bearings = turns * (BEARINGS as f32 / 4.01) + 8_388_608.0;
            for lane in 0..4 {
                self.seen.push(Seen { length: lengths[lane], bearing: bearings[lane].to_bits() });
            }
            total += (f64::from(lengths.x) + f64::from(lengths.y)) + (f64::from(lengths.z) + f64::from(lengths.w));
        }
        total
    }

    /// The held pieces by their bearing.
    #[cfg_attr(feature = "std", inline(always))]
    fn order(&self) -> [u16; HELD] {
        let (mut ends, mut order) = ([0u16; BEARINGS], [0u16; HELD]);
        self.seen.iter().for_each(|seen| ends[seen.bearing as usize % BEARINGS] += 1);
        let mut count = 0;
        ends.iter_mut().for_each(|end| (*end, count) = (count, count + *end));
        for (seen, index) in self.seen.iter().zip(0..) {
            let end = &mut ends[seen.bearing as usize % BEARINGS];
            (order[usize::from(*end) % HELD], *end) = (index, *end + 1);
        }
        order
    }

    /// Whether a piece gets a point cannot be predicted, so each only marks the first point that it could get.
    #[cfg_attr(feature = "std", inline(always))]
    fn place_points(&mut self) {
        let Some(density) = self.density else { return };
        let order = self.order();
        let order = &order[..self.seen.len()];
        // Point `n` lies at `n + 0.5` of these steps along the outline.
        let mut starts = ArrayVec::<f64, HELD>::new();
        let mut walked = self.passed * density;
        for &index in order {
            starts.push(walked);
            walked += f64::from(self.seen[usize::from(index)].length) * density;
        }
        let (before, mut place) = (|walked: f64| (walked + 0.5) as u32 as usize, 0);
        while self.filled < before(walked).min(self.points.len()) {
            let (first, mut marks) = (self.filled, [0u16; ROUND]);
            for (place, &start) in starts.iter().enumerate().skip(place) {
                let Some(mark) = marks.get_mut(before(start).saturating_sub(first)) else { break };
                *mark = place as u16;
            }
            self.filled = before(walked).min(self.points.len()).min(first + ROUND);
            for (number, mark) in (first..self.filled).zip(marks) {
                place = place.max(mark.into());
                let index = usize::from(order[place]);
                let share =
                    (number as u32 as f64 + 0.5 - starts[place]) as f32 / (self.seen[index].length * density as f32);
                self.points[number] = self.point(self.held[index], share.min(1.0));
            }
        }
    }

    #[inline(always)]
    fn point(&self, Held { start, step }: Held, mut share: f32) -> OrientedPoint {
        let mut ray = Vec3A::from(self.sight.toward);
        if self.sight.closeness != 0.0 {
            // Even steps in the image are uneven along an edge in perspective.
            let (near, far) = (1.0 + self.lens[2].dot(start), 1.0 + self.lens[2].dot(start + step));
            (share, ray) = (share * near / (share * near + (1.0 - share) * far), ray - start * self.sight.closeness);
        }
        let (position, normal) = (self.frame.world((start + step * share).into()), step.cross(ray).normalize());
        OrientedPoint { position: position.into(), normal: normal.as_dvec3().into() }
    }

    #[cold]
    fn let_go(&mut self) {
        let length = self.project();
        self.place_points();
        self.passed += length;
        self.held.clear();
    }
}

impl Sink for Spread<'_> {
    #[inline(always)]
    fn push(&mut self, _: &Store, Piece { ends: [a, b], range: [start, end], .. }: Piece) -> Result<(), StoreError> {
        if self.held.is_full() {
            self.let_go();
        }
        let (a, step) = (Vec3A::from(a), Vec3A::from(b) - Vec3A::from(a));
        self.held.push(Held { start: a + step * start, step: step * (end - start) });
        Ok(())
    }
}

/// Three coordinates of four vectors.
#[inline(always)]
fn through([right, up, depth]: &[Vec3A; 3], [a, b, c, d]: [Vec3A; 4]) -> [Vec4; 3] {
    let Mat4 { x_axis: x, y_axis: y, z_axis: z, .. } =
        Mat4::from_cols(a.extend(0.0), b.extend(0.0), c.extend(0.0), d.extend(0.0)).transpose();
    [x * right.x + y * right.y + z * right.z, x * up.x + y * up.y + z * up.z, x * depth.x + y * depth.y + z * depth.z]
}
