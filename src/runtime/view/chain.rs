//! Puts segments in order along their loops, in place.

use glam::DVec2;

use super::{Segment, SegmentKind, Viewpoint};

/// The widest gap that still continues a loop, as a share of the diagonal.
const REACH: f64 = 1e-3;

impl Viewpoint {
    /// Orders the outline so that each segment starts, in the image, where the one before it ends, and numbers the
    /// loops. Inner segments move behind the outline. Returns the number of outline segments. Does not allocate.
    pub fn order_loops(&self, segments: &mut [Segment]) -> usize {
        // Not along an image axis, where many starts would tie.
        const SORT_AXIS: DVec2 = DVec2::new(0.8, 0.6);
        let key = |segment: &Segment| self.image(segment.a).dot(SORT_AXIS);
        let count = segments.iter().filter(|s| s.kind() == SegmentKind::Outline).count();
        if count < segments.len() {
            segments.sort_unstable_by_key(|s| (s.kind, s.edge, s.t_in.to_bits()));
        }
        let outline = &mut segments[..count];
        outline.iter_mut().for_each(|segment| segment.chain = 0);
        outline.sort_unstable_by(|p, q| key(p).total_cmp(&key(q)).then(p.edge.cmp(&q.edge)));

        let mut chain = 0;
        for first in 0..count {
            if outline[first].chain != 0 {
                continue;
            }
            chain += 1;
            let origin = self.image(outline[first].a);
            let (mut current, mut place) = (Some(first), 0);
            while let Some(index) = current {
                (outline[index].chain, outline[index].place) = (chain, place);
                place += 1;
                let end = self.image(outline[index].b);
                let mut nearest = (REACH * self.diagonal()).min(end.distance(origin));
                current = None;
                // Looks at one start, and says whether any further along the sort can still be nearer.
                let mut consider = |other: usize| {
                    let gap = self.image(outline[other].a) - end;
                    if outline[other].chain == 0 && gap.length() < nearest {
                        (nearest, current) = (gap.length(), Some(other));
                    }
                    gap.dot(SORT_AXIS).abs() < nearest
                };
                let middle = outline.partition_point(|s| key(s) < end.dot(SORT_AXIS));
                let (mut above, mut below) = (middle..count, (0..middle).rev());
                while above.next().is_some_and(&mut consider) {}
                while below.next().is_some_and(&mut consider) {}
            }
        }
        outline.sort_unstable_by_key(|segment| (segment.chain, segment.place));
        count
    }
}
