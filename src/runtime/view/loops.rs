//! Puts segments in order along their loops, in place.
//!
//! Where one edge passes behind another, a loop jumps in space but is unbroken in the image. So each segment is followed
//! by the one that starts nearest to its end in the image. There are four steps:
//!
//! 1. Project each segment's start, and keep that in the segment's [`Tracing`].
//! 2. Sort the segments by their starts along one axis, so that a search for the nearest reads only a few.
//! 3. Walk each loop, and give each segment its destination in the new order.
//! 4. Move the segments there, and replace each tracing by a [`Label`].

use core::hint::select_unpredictable;

use glam::{DVec2, Vec2};

use super::segment::{Label, Tail, Tracing};
use super::{Segment, SegmentKind, Viewpoint};

/// The widest gap that still continues a loop, as a share of the diagonal.
const REACH: f32 = 1e-3;

/// Starts are sorted along this direction in the image. Not along an axis, where many would tie.
const SORT_AXIS: DVec2 = DVec2::new(0.8, 0.6);
/// The sorted starts are found through so many even steps of their range. A microcontroller has little stack.
const BUCKETS: usize = if cfg!(target_os = "none") { 32 } else { 512 };

/// The destination of a segment that no loop has taken yet.
const FREE: u32 = u32::MAX;
/// Set in the destination of the first segment of each loop.
const STARTS_LOOP: u32 = 1 << 31;

impl Viewpoint {
    /// Orders the outline so that each segment starts, in the image, where the one before it ends, and numbers the
    /// loops. Inner segments move behind the outline. Returns the number of outline segments. Does not allocate.
    pub fn order_loops(&self, segments: &mut [Segment]) -> usize {
        let count = segments.iter().filter(|segment| segment.kind() == SegmentKind::Outline).count();
        if count < segments.len() {
            segments.sort_unstable_by_key(|segment| (segment.kind() as u32, segment.edge, segment.t_in.to_bits()));
        }
        let outline = &mut segments[..count];
        // In diagonals, with x along the axis of sorting.
        let scale = SORT_AXIS / self.diagonal();
        let project = |point: [f64; 3]| {
            let image = self.image(point);
            DVec2::new(image.dot(scale), scale.perp_dot(image)).as_vec2()
        };
        for segment in outline.iter_mut() {
            segment.tail = Tail::from_tracing(Tracing { start: project(segment.a), destination: FREE });
        }
        let starts = Starts::sort(outline);
        walk_loops(outline, &starts, project);
        permute(outline);
        label(outline);
        count
    }
}

#[inline(always)]
fn start(segment: &Segment) -> Vec2 {
    segment.tail.tracing().start
}

#[inline(always)]
fn destination(segment: &Segment) -> u32 {
    segment.tail.tracing().destination
}

#[inline(always)]
fn set_destination(segment: &mut Segment, destination: u32) {
    segment.tail = Tail::from_tracing(Tracing { destination, ..segment.tail.tracing() });
}

/// Gives every segment a destination. A loop ends when its own start is nearer than any free segment's.
#[inline(always)]
fn walk_loops(outline: &mut [Segment], starts: &Starts, project: impl Fn([f64; 3]) -> Vec2) {
    let mut taken = 0;
    for first in 0..outline.len() {
        let origin = start(&outline[first]);
        let mut next = (destination(&outline[first]) == FREE).then_some(first);
        let mut flag = STARTS_LOOP;
        while let Some(index) = next {
            set_destination(&mut outline[index], taken | flag);
            taken += 1;
            flag = 0;
            let end = project(outline[index].b);
            next = starts.nearest(outline, end, (REACH * REACH).min(end.distance_squared(origin)));
        }
    }
    debug_assert_eq!(taken as usize, outline.len());
}

/// Moves each segment to its destination. No two have the same.
fn permute(segments: &mut [Segment]) {
    let target = |segment: &Segment| (destination(segment) & !STARTS_LOOP) as usize;
    for index in 0..segments.len() {
        let mut held = segments[index];
        while target(&held) != index {
            held = core::mem::replace(&mut segments[target(&held)], held);
        }
        segments[index] = held;
    }
}

/// Numbers the loops, and the segments within each.
fn label(outline: &mut [Segment]) {
    let mut label = Label { kind: SegmentKind::Outline, loop_number: 0, place: 0 };
    for segment in outline {
        let starts_loop = destination(segment) & STARTS_LOOP != 0;
        label.loop_number += u32::from(starts_loop);
        label.place = if starts_loop { 0 } else { label.place + 1 };
        segment.tail = Tail::from_label(label);
    }
}

/// An index to segments that are sorted by the x of their starts.
struct Starts {
    /// The least x, and the buckets in a unit of x.
    low: f32,
    scale: f32,
    /// The first segment of each bucket.
    firsts: [u32; BUCKETS + 1],
}

impl Starts {
    /// Sorts by counting, and leaves every segment free.
    fn sort(segments: &mut [Segment]) -> Self {
        let keys = segments.iter().map(|segment| start(segment).x);
        let [low, high] = keys.fold([f32::MAX, f32::MIN], |[low, high], key| [low.min(key), high.max(key)]);
        let mut starts = Self { low, scale: BUCKETS as f32 / (high - low), firsts: [0; BUCKETS + 1] };
        for segment in segments.iter() {
            starts.firsts[starts.bucket(start(segment).x)] += 1;
        }
        for bucket in 0..BUCKETS {
            starts.firsts[bucket + 1] += starts.firsts[bucket];
        }
        // Each entry is now its bucket's end. Filling the bucket from the back brings it down to the start.
        for segment in segments.iter_mut() {
            let first = &mut starts.firsts[starts.bucket(start(segment).x)];
            *first -= 1;
            set_destination(segment, *first);
        }
        permute(segments);
        for bounds in starts.firsts.windows(2).filter(|bounds| bounds[1] - bounds[0] > 1) {
            let bucket = &mut segments[bounds[0] as usize..bounds[1] as usize];
            bucket.sort_unstable_by(|p, q| start(p).x.total_cmp(&start(q).x).then(p.edge.cmp(&q.edge)));
        }
        for segment in segments {
            set_destination(segment, FREE);
        }
        starts
    }

    #[inline(always)]
    fn bucket(&self, key: f32) -> usize {
        (((key - self.low) * self.scale) as usize).min(BUCKETS - 1)
    }

    /// The free segment that starts nearest to a point, if the square of that distance is less than `limit`.
    #[inline(always)]
    fn nearest(&self, segments: &[Segment], point: Vec2, mut limit: f32) -> Option<usize> {
        let first = self.firsts[self.bucket(point.x - REACH)] as usize;
        let mut found = None;
        for (index, segment) in segments.iter().enumerate().skip(first) {
            let gap = start(segment) - point;
            if gap.x > 0.0 && gap.x * gap.x >= limit {
                break;
            }
            let is_nearer = (destination(segment) == FREE) & (gap.length_squared() < limit);
            limit = select_unpredictable(is_nearer, gap.length_squared(), limit);
            found = select_unpredictable(is_nearer, Some(index), found);
        }
        found
    }
}
