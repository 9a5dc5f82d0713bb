//! Puts segments in order along their loops, in place.

use core::hint::select_unpredictable;

use glam::{DVec2, Vec2};

use super::{Segment, SegmentKind, Viewpoint};

/// The widest gap that still continues a loop, as a share of the diagonal.
const REACH: f32 = 1e-3;

/// Starts are sorted along this direction in the image. Not along an axis, where many would tie.
const SORT_AXIS: DVec2 = DVec2::new(0.8, 0.6);
/// The sorted starts are found through so many even steps of their range. A microcontroller has little stack.
const BUCKETS: usize = if cfg!(target_os = "none") { 32 } else { 512 };

/// While loops are traced, a segment's `chain` and `kind` hold its start in the image, and its `place` is one of these or
/// its place in the new order.
const FREE: u32 = u32::MAX;
const STARTS_LOOP: u32 = 1 << 31;

impl Viewpoint {
    /// Orders the outline so that each segment starts, in the image, where the one before it ends, and numbers the
    /// loops. Inner segments move behind the outline. Returns the number of outline segments. Does not allocate.
    pub fn order_loops(&self, segments: &mut [Segment]) -> usize {
        let count = segments.iter().filter(|s| s.kind() == SegmentKind::Outline).count();
        if count < segments.len() {
            segments.sort_unstable_by_key(|s| (s.kind() as u32, s.edge, s.t_in.to_bits()));
        }
        let outline = &mut segments[..count];
        let scale = SORT_AXIS / self.diagonal();
        let place = |point: [f64; 3]| {
            let image = self.image(point);
            DVec2::new(image.dot(scale), scale.perp_dot(image)).as_vec2()
        };
        for segment in outline.iter_mut() {
            [segment.chain, segment.kind] = place(segment.a).to_array().map(f32::to_bits);
        }
        let starts = Starts::sort(outline);
        let mut taken = 0;
        for first in 0..count {
            let (origin, mut next, mut mark) =
                (start(&outline[first]), Some(first).filter(|_| outline[first].place == FREE), STARTS_LOOP);
            while let Some(index) = next {
                (outline[index].place, taken, mark) = (taken | mark, taken + 1, 0);
                let end = place(outline[index].b);
                next = starts.nearest(outline, end, (REACH * REACH).min(end.distance_squared(origin)));
            }
        }
        permute(outline);
        let (mut chain, mut place) = (0, 0);
        for segment in outline {
            (chain, place) = if segment.place & STARTS_LOOP != 0 { (chain + 1, 0) } else { (chain, place + 1) };
            (segment.chain, segment.place, segment.kind) = (chain, place, SegmentKind::Outline as u32);
        }
        count
    }
}

#[inline(always)]
fn start(segment: &Segment) -> Vec2 {
    Vec2::new(f32::from_bits(segment.chain), f32::from_bits(segment.kind))
}

/// Moves each segment to its `place`. Those are all different.
fn permute(segments: &mut [Segment]) {
    for index in 0..segments.len() {
        let mut held = segments[index];
        while (held.place & !STARTS_LOOP) as usize != index {
            let target = &mut segments[(held.place & !STARTS_LOOP) as usize];
            held = core::mem::replace(target, held);
        }
        segments[index] = held;
    }
}

/// An index to segments that are sorted by their starts.
struct Starts {
    low: f32,
    scale: f32,
    /// The first segment of each bucket.
    firsts: [u32; BUCKETS + 1],
}

impl Starts {
    /// Sorts by counting, and leaves every segment free.
    fn sort(segments: &mut [Segment]) -> Self {
        let keys = segments.iter().map(|segment| start(segment).x);
        let (low, high) = keys.fold((f32::MAX, f32::MIN), |(low, high), key| (low.min(key), high.max(key)));
        let mut starts = Self { low, scale: BUCKETS as f32 / (high - low), firsts: [0; BUCKETS + 1] };
        segments.iter().for_each(|segment| starts.firsts[starts.bucket(start(segment).x)] += 1);
        (0..BUCKETS).for_each(|bucket| starts.firsts[bucket + 1] += starts.firsts[bucket]);
        for segment in segments.iter_mut() {
            let first = &mut starts.firsts[starts.bucket(start(segment).x)];
            (*first, segment.place) = (*first - 1, *first - 1);
        }
        permute(segments);
        for bounds in starts.firsts.windows(2).filter(|bounds| bounds[1] - bounds[0] > 1) {
            let bucket = &mut segments[bounds[0] as usize..bounds[1] as usize];
            bucket.sort_unstable_by(|p, q| start(p).x.total_cmp(&start(q).x).then(p.edge.cmp(&q.edge)));
        }
        segments.iter_mut().for_each(|segment| segment.place = FREE);
        starts
    }

    #[inline(always)]
    fn bucket(&self, key: f32) -> usize {
        (((key - self.low) * self.scale) as usize).min(BUCKETS - 1)
    }

    /// The free segment that starts nearest to a point, if that is less than the root of `square`.
    #[inline(always)]
    fn nearest(&self, segments: &[Segment], point: Vec2, mut square: f32) -> Option<usize> {
        let (first, mut found) = (self.firsts[self.bucket(point.x - REACH)] as usize, None);
        for (index, segment) in segments.iter().enumerate().skip(first) {
            let gap = start(segment) - point;
            if gap.x > 0.0 && gap.x * gap.x >= square {
                break;
            }
            let is_nearer = (segment.place == FREE) & (gap.length_squared() < square);
            (square, found) = select_unpredictable(is_nearer, (gap.length_squared(), Some(index)), (square, found));
        }
        found
    }
}
