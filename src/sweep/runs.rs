//! Writes what `store::runs` reads.

use glam::Vec3;

use crate::runtime::store::StoreError;
use crate::runtime::store::layout::Patch;
use crate::runtime::store::runs::{SPANS, STEPS};
use crate::runtime::store::stream::Spans;

/// `ends` gives the ends of an edge by its number in the stream. `half_size` is that of the model's box.
pub(super) fn write(
    stream: &[u8],
    width: usize,
    patches: &[Patch],
    half_size: Vec3,
    ends: impl Fn(u32) -> [Vec3; 2],
) -> Result<Vec<u8>, StoreError> {
    let (mut starts, mut runs, mut count) = (vec![0; 4], Vec::new(), 0u32);
    let steps = |point: Vec3| (point / half_size.max(Vec3::splat(1e-9)) + 1.0) * (STEPS / 2.0);
    for patch in patches {
        let mut spans = Spans::at(stream, patch.spans, width)?;
        while spans.left > 0 {
            runs.extend(((stream.len() - spans.rest()) as u32).to_le_bytes());
            runs.extend(&spans.edge.to_le_bytes()[..3]);
            let (mut low, mut high) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
            for _ in 0..spans.left.min(SPANS) {
                let span = spans.read()?;
                let [a, b] = ends(span.edge);
                let [start, end] = span.parameters().map(|t| steps(a.lerp(b, t)));
                (low, high) = (low.min(start).min(end), high.max(start).max(end));
            }
            runs.extend([low.floor(), high.ceil()].iter().flat_map(Vec3::to_array).map(|steps| steps as u8));
            count += 1;
        }
        starts.extend(count.to_le_bytes());
    }
    Ok([starts, runs].concat())
}
