//! For callers that have an allocator: buffers that grow to fit.

use crate::runtime::lookup::View;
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
