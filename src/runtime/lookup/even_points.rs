//! Points spaced evenly along an outline whose pieces come in any order, with no buffer of segments.
//!
//! Think of the pieces laid end to end, in a total length L in the image. Point n of N lies (n + ½) L / N along them:
//!
//! ```text
//!     pieces   ├───────────┼──┼─┼──────────────┼─────┤
//!     points      ●     ●     ●     ●     ●     ●
//! ```
//!
//! The pieces are only sorted by their bearing from the centre. For an outline that every bearing meets once, that is the
//! order of its loop. Elsewhere it keeps neighbours near each other in the row, so that no gap grows wide.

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

/// A piece in the local frame.
#[derive(Clone, Copy)]
struct Stretch {
    start: Vec3A,
    step: Vec3A,
}

/// A piece in the image.
#[derive(Clone, Copy)]
struct Projected {
    length: f32,
    /// Its low bits are the sector about the centre in which its middle lies.
    bearing: u32,
}

/// A sink that turns pieces into points.
pub(super) struct EvenPoints<'p> {
    frame: Frame,
    /// The rows of the viewpoint's projection, for the local frame.
    projection: [Vec3A; 3],
    sight: Sight,
    held: ArrayVec<Stretch, HELD>,
    projected: ArrayVec<Projected, HELD>,
    /// The length of the pieces that are no longer held.
    flushed_length: f64,
    /// The points in a unit of length, once that is known.
    density: Option<f64>,
    points: &'p mut [OrientedPoint],
    filled: usize,
}

impl<'p> EvenPoints<'p> {
    /// `look_up` gives the outline, once or twice. Returns the number of points.
    #[inline(always)]
    pub fn fill(
        store: &Store,
        viewpoint: &Viewpoint,
        points: &'p mut [OrientedPoint],
        look_up: impl Fn(&mut Self) -> Result<(), StoreError>,
    ) -> Result<usize, StoreError> {
        let frame = *store.frame();
        let rows = viewpoint.projection();
        let projection = [rows.row(0).as_vec3a(), rows.row(1).as_vec3a(), (rows.row(2) * frame.unit).as_vec3a()];
        let sight = frame.sight(&viewpoint.pose(), viewpoint.distance());
        let mut sink = Self {
            frame,
            projection,
            sight,
            held: ArrayVec::new(),
            projected: ArrayVec::new(),
            flushed_length: 0.0,
            density: None,
            points,
            filled: 0,
        };
        look_up(&mut sink)?;
        let total = sink.flushed_length + sink.project();
        if !total.is_normal() {
            return Ok(0);
        }
        sink.density = Some(sink.points.len() as f64 / total);
        if core::mem::take(&mut sink.flushed_length) > 0.0 {
            sink.held.clear();
            look_up(&mut sink)?;
            sink.project();
        }
        sink.place_points();
        Ok(sink.filled)
    }

    /// Projects the held pieces, four at a time, and returns their length.
    #[cfg_attr(feature = "std", inline(always))]
    fn project(&mut self) -> f64 {
        let count = self.held.len();
        self.held.extend((count..count.next_multiple_of(4)).map(|_| Stretch { start: Vec3A::ZERO, step: Vec3A::ZERO }));
        self.projected.clear();
        let mut total = 0.0;
        for [a, b, c, d] in self.held.as_chunks().0 {
            let [x, y, z] = transform(&self.projection, [a.start, b.start, c.start, d.start]);
            let [dx, dy, dz] = transform(&self.projection, [a.step, b.step, c.step, d.step]);
            let start_scale = (z + 1.0).recip();
            let end_scale = (z + dz + 1.0).recip();
            let start_x = x * start_scale;
            let start_y = y * start_scale;
            let end_x = (x + dx) * end_scale;
            let end_y = (y + dy) * end_scale;
            let lengths = ((end_x - start_x) * (end_x - start_x) + (end_y - start_y) * (end_y - start_y)).sqrt();
            // A stand-in for the angle of the middle, which rises from 0 to 4 in one turn.
            let sum_x = start_x + end_x;
            let sum_y = start_y + end_y;
            let turns = (1.0 - sum_x / (sum_x.abs() + sum_y.abs() + f32::MIN_POSITIVE)).copysign(sum_y) + 2.0;
            // In the low bits of a float, which saves four conversions.
            let bearings = turns * (BEARINGS as f32 / 4.01) + 8_388_608.0;
            for lane in 0..4 {
                self.projected.push(Projected { length: lengths[lane], bearing: bearings[lane].to_bits() });
            }
            total += (f64::from(lengths.x) + f64::from(lengths.y)) + (f64::from(lengths.z) + f64::from(lengths.w));
        }
        total
    }

    /// The indices of the held pieces in order of bearing, by a counting sort.
    #[cfg_attr(feature = "std", inline(always))]
    fn order(&self) -> [u16; HELD] {
        let mut ends = [0u16; BEARINGS];
        let mut order = [0u16; HELD];
        self.projected.iter().for_each(|projected| ends[projected.bearing as usize % BEARINGS] += 1);
        let mut count = 0;
        for end in &mut ends {
            count += core::mem::replace(end, count);
        }
        for (projected, index) in self.projected.iter().zip(0..) {
            let end = &mut ends[projected.bearing as usize % BEARINGS];
            order[usize::from(*end) % HELD] = index;
            *end += 1;
        }
        order
    }

    /// Places the points that fall on the held pieces. Whether a piece gets one cannot be predicted. So each piece
    /// marks the first point that it could get, and a point belongs to the last piece that marked it or one before it.
    #[cfg_attr(feature = "std", inline(always))]
    fn place_points(&mut self) {
        let Some(density) = self.density else { return };
        let order = self.order();
        let order = &order[..self.projected.len()];
        // Point `n` lies at `n + 0.5` of these steps along the outline.
        let mut starts = ArrayVec::<f64, HELD>::new();
        let mut walked = self.flushed_length * density;
        for &index in order {
            starts.push(walked);
            walked += f64::from(self.projected[usize::from(index)].length) * density;
        }
        let before = |walked: f64| (walked + 0.5) as u32 as usize;
        let mut place = 0;
        while self.filled < before(walked).min(self.points.len()) {
            let first = self.filled;
            let mut marks = [0u16; ROUND];
            for (place, &start) in starts.iter().enumerate().skip(place) {
                let Some(mark) = marks.get_mut(before(start).saturating_sub(first)) else { break };
                *mark = place as u16;
            }
            self.filled = before(walked).min(self.points.len()).min(first + ROUND);
            for (number, mark) in (first..self.filled).zip(marks) {
                place = place.max(mark.into());
                let index = usize::from(order[place]);
                let share = (number as u32 as f64 + 0.5 - starts[place]) as f32
                    / (self.projected[index].length * density as f32);
                self.points[number] = self.point(self.held[index], share.min(1.0));
            }
        }
    }

    /// The point at a share of a piece's length in the image.
    #[inline(always)]
    fn point(&self, Stretch { start, step }: Stretch, mut share: f32) -> OrientedPoint {
        let mut ray = Vec3A::from(self.sight.toward);
        if self.sight.closeness != 0.0 {
            // Even steps in the image are uneven along an edge in perspective.
            let near = 1.0 + self.projection[2].dot(start);
            let far = 1.0 + self.projection[2].dot(start + step);
            share = share * near / (share * near + (1.0 - share) * far);
            ray -= start * self.sight.closeness;
        }
        let position = self.frame.world((start + step * share).into());
        let normal = step.cross(ray).normalize();
        OrientedPoint { position: position.into(), normal: normal.as_dvec3().into() }
    }

    /// Makes room for more pieces. On the first pass that only adds up their length.
    #[cold]
    fn flush(&mut self) {
        let length = self.project();
        self.place_points();
        self.flushed_length += length;
        self.held.clear();
    }
}

impl Sink for EvenPoints<'_> {
    #[inline(always)]
    fn push(&mut self, _: &Store, Piece { ends: [a, b], range: [start, end], .. }: Piece) -> Result<(), StoreError> {
        if self.held.is_full() {
            self.flush();
        }
        let a = Vec3A::from(a);
        let step = Vec3A::from(b) - a;
        self.held.push(Stretch { start: a + step * start, step: step * (end - start) });
        Ok(())
    }
}

/// Multiplies four vectors by three rows. Each lane of the result belongs to one vector.
#[inline(always)]
fn transform([right, up, depth]: &[Vec3A; 3], [a, b, c, d]: [Vec3A; 4]) -> [Vec4; 3] {
    let Mat4 { x_axis: x, y_axis: y, z_axis: z, .. } =
        Mat4::from_cols(a.extend(0.0), b.extend(0.0), c.extend(0.0), d.extend(0.0)).transpose();
    [x * right.x + y * right.y + z * right.z, x * up.x + y * up.y + z * up.z, x * depth.x + y * depth.y + z * depth.z]
}
