//! Mends the segments of a near eye's answer, which come patch by patch and are cut where patches meet.

use crate::runtime::view::Segment;

/// Pieces of an edge this close, as a share of it, are one that the wall of a pyramid parted.
const SEAM: f32 = 2e-4;

/// Puts segments in order of edge, joins those that walls have parted, and counts what is left.
pub(super) fn join(segments: &mut [Segment]) -> usize {
    let runs_back = |segment: &Segment| segment.t_in > segment.t_out;
    // Parameters are not negative, so their bits sort as they do.
    segments.sort_unstable_by_key(|segment| {
        u64::from(segment.edge) << 32 | u64::from(segment.t_in.min(segment.t_out).to_bits())
    });
    let mut count: usize = 0;
    for index in 0..segments.len() {
        let next = segments[index];
        if let Some(last) = count.checked_sub(1).map(|last| &mut segments[last])
            && (last.edge, last.kind(), runs_back(last)) == (next.edge, next.kind(), runs_back(&next))
            && next.t_in.min(next.t_out) <= last.t_in.max(last.t_out) + SEAM
        {
            if next.t_in > last.t_in && runs_back(last) {
                last.a = next.a;
                last.t_in = next.t_in;
            } else if next.t_out > last.t_out && !runs_back(last) {
                last.b = next.b;
                last.t_out = next.t_out;
            }
        } else {
            segments[count] = next;
            count += 1;
        }
    }
    count
}
