//! Runs: groups of consecutive spans of a patch, each with a bounding box.
//!
//! A near eye sees only a small part of the model through any one patch. It tests a run's box, and skips all of the run's
//! spans unread if that lies outside.
//!
//! The addition starts with a `u32` for each patch, and one more: the number of runs before the patch's own.

use glam::Vec3;

use super::additions::Tag;
use super::patches::PatchId;
use super::spans::Spans;
use super::{Store, StoreError};

/// The spans in a run. The last of a list may have fewer.
pub(crate) const SPANS: u32 = 16;
const RUN_BYTES: usize = 13;
/// A box is given in so many steps from one side of the model's own to the other.
pub(crate) const STEPS: f32 = 255.0;

/// ```text
/// 0                4                      7                  10                13
/// | stream offset  | the edge before it   | least corner     | greatest corner |
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Run<'a>(&'a [u8; RUN_BYTES]);

impl Run<'_> {
    /// Makes its first span the next that `spans` reads.
    #[inline(always)]
    pub fn seek(self, spans: &mut Spans) {
        spans.offset = u32::from_le_bytes([self.0[0], self.0[1], self.0[2], self.0[3]]);
        spans.edge = u32::from_le_bytes([self.0[4], self.0[5], self.0[6], 0]);
    }

    /// The middle and half the size of its box, in steps.
    #[inline(always)]
    pub fn bounds(self) -> [Vec3; 2] {
        let corner = |at: usize| Vec3::new(self.0[at].into(), self.0[at + 1].into(), self.0[at + 2].into());
        [(corner(7) + corner(10) - STEPS) / 2.0, (corner(10) - corner(7)) / 2.0]
    }
}

/// The runs of one patch.
#[derive(Clone, Copy)]
pub(crate) struct Runs<'a>(&'a [[u8; RUN_BYTES]]);

impl<'a> Runs<'a> {
    #[inline(always)]
    pub fn get(self, index: usize) -> Result<Run<'a>, StoreError> {
        self.0.get(index).map(Run).ok_or(StoreError::Damaged)
    }
}

impl<'a> Store<'a> {
    /// The runs of a patch's outline spans. `None` if the archive has none.
    pub(crate) fn runs(&self, patch: PatchId) -> Result<Option<Runs<'a>>, StoreError> {
        let Some(bytes) = self.additions.get(Tag::Runs) else { return Ok(None) };
        let (starts, runs) = bytes.split_at_checked(4 * (self.patches.len() + 1)).ok_or(StoreError::Damaged)?;
        let start = |patch: usize| starts.as_chunks().0.get(patch).map(|start| u32::from_le_bytes(*start) as usize);
        let own = start(patch.index())
            .zip(start(patch.index() + 1))
            .and_then(|(start, end)| runs.as_chunks().0.get(start..end));
        own.map(|runs| Some(Runs(runs))).ok_or(StoreError::Damaged)
    }
}

/// The addition's bytes. `ends` gives the ends of an edge, and `half_size` is that of the
/// model's box.
#[cfg(feature = "build")]
pub(crate) fn write(
    stream: super::stream::Stream,
    patches: &[super::layout::PatchRecord],
    half_size: Vec3,
    ends: impl Fn(super::geometry::StoredEdge) -> [Vec3; 2],
) -> Result<Vec<u8>, StoreError> {
    let mut starts = vec![0; 4];
    let mut runs = Vec::new();
    let steps = |point: Vec3| (point / half_size.max(Vec3::splat(1e-9)) + 1.0) * (STEPS / 2.0);
    for patch in patches {
        let mut spans = stream.spans(patch.spans)?;
        while spans.left > 0 {
            runs.extend(spans.offset.to_le_bytes());
            runs.extend(&spans.edge.to_le_bytes()[..3]);
            let mut low = Vec3::INFINITY;
            let mut high = Vec3::NEG_INFINITY;
            for _ in 0..spans.left.min(SPANS) {
                let span = spans.read()?;
                let [a, b] = ends(span.edge);
                let [start, end] = span.parameters().map(|t| steps(a.lerp(b, t)));
                low = low.min(start).min(end);
                high = high.max(start).max(end);
            }
            runs.extend([low.floor(), high.ceil()].iter().flat_map(Vec3::to_array).map(|steps| steps as u8));
        }
        starts.extend(((runs.len() / RUN_BYTES) as u32).to_le_bytes());
    }
    Ok([starts, runs].concat())
}
