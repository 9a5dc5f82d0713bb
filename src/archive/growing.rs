//! For callers that have an allocator: buffers that grow to fit.

use crate::runtime::joints::{PosedView, Scratch};
use crate::runtime::lookup::{Mode, View};
use crate::runtime::store::StoreError;
use crate::runtime::view::Segment;

impl View<'_> {
    /// Runs a lookup, such as `|buffer| view.edges(mode, buffer)`, in a buffer that grows until the answer fits.
    ///
    /// # Errors
    /// Those of the lookup.
    pub fn with_room<'b>(
        &self,
        buffer: &'b mut Vec<Segment>,
        look_up: impl Fn(&mut [Segment]) -> Result<&mut [Segment], StoreError>,
    ) -> Result<&'b mut [Segment], StoreError> {
        loop {
            match look_up(buffer).map(|found| found.len()) {
                Err(StoreError::BufferTooSmall) if buffer.len() < self.max_segments() => {
                    buffer.resize((2 * buffer.len()).max(1024).min(self.max_segments()), Segment::EMPTY);
                }
                count => return Ok(&mut buffer[..count?]),
            }
        }
    }
}

/// The memory of [`PosedView::edges`], which grows as it is needed. Keep it from one lookup to the next.
#[derive(Clone, Debug, Default)]
pub struct Buffers {
    segments: Vec<Segment>,
    scratch: Vec<Scratch>,
}

impl PosedView<'_> {
    /// The [outline](Self::outline), and then any inner edges of a rigid model, in buffers that grow until they fit.
    ///
    /// # Errors
    /// As [`for_each_link`](Self::for_each_link).
    pub fn edges<'b>(&self, mode: Mode, buffers: &'b mut Buffers) -> Result<&'b mut [Segment], StoreError> {
        match self.as_rigid() {
            Some(view) => view.with_room(&mut buffers.segments, |buffer| view.edges(mode, buffer)),
            None => self.outline_in(mode, buffers),
        }
    }

    /// The [outline](Self::outline) alone, in buffers that grow until it fits.
    ///
    /// # Errors
    /// As [`for_each_link`](Self::for_each_link).
    pub fn outline_in<'b>(&self, mode: Mode, buffers: &'b mut Buffers) -> Result<&'b mut [Segment], StoreError> {
        let Buffers { segments, scratch } = buffers;
        loop {
            scratch.resize(3 * segments.len() / Scratch::SEGMENTS, Scratch::EMPTY);
            match self.outline(mode, segments, scratch).map(|found| found.len()) {
                Err(StoreError::BufferTooSmall) if segments.len() < self.max_segments() => {
                    segments.resize((2 * segments.len()).max(1024), Segment::EMPTY);
                }
                count => return Ok(&mut segments[..count?]),
            }
        }
    }
}
