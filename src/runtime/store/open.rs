//! Opens an archive: checks its header and the bounds of its tables, and borrows them.
//!
//! The fields of [`Store`] are private to this folder. Each sibling module reads a few of them, checks every index as it
//! goes, and hands out typed values.

use core::fmt;

use glam::DVec3;
use rkyv::Archived;

use super::StoreError;
use super::additions::Additions;
use super::header::Envelope;
use super::layout::*;
use super::quads::Quads;
use super::stream::Stream;
use super::tree::Tree;
use crate::runtime::view::frame::Frame;
use crate::runtime::view::grid::Grid;
use crate::runtime::view::segment::Filter;

/// An archive in borrowed bytes. Nothing here allocates, and no bytes can make it panic.
///
/// Opening takes constant time: it checks the header and the structure, and each index is checked where it is used.
/// Only [`verify`](Self::verify) notices a changed number, so call it once on bytes that may be damaged.
#[derive(Clone)]
pub struct Store<'a> {
    pub(super) envelope: Envelope<'a>,
    pub(super) additions: Additions<'a>,
    pub(super) settings: &'a ArchivedSettings,
    pub(super) frame: Frame,
    pub(super) grid: Grid,
    pub(super) filter: Filter,
    pub(super) provenance: &'a [u8],
    pub(super) vertices: &'a [[Archived<f32>; 3]],
    pub(super) edges: Quads<'a>,
    pub(super) plates: Quads<'a>,
    pub(super) edge_ids: &'a [Archived<u32>],
    pub(super) face_starts: &'a [u8],
    pub(super) part_runs: &'a [[Archived<u32>; 2]],
    pub(super) parts: &'a [[Archived<u32>; 2]],
    pub(super) names: &'a [u8],
    pub(super) patch_tree: Tree<'a>,
    pub(super) patches: &'a [ArchivedPatchRecord],
    pub(super) extras: &'a [ArchivedExtraRecord],
    pub(super) points: &'a [ArchivedPointRecord],
    pub(super) aspect_tree: Tree<'a>,
    pub(super) labels: &'a [[Archived<u32>; 2]],
    pub(super) aspects: &'a [ArchivedAspectRecord],
    pub(super) signatures: &'a [ArchivedSignatureRecord],
    pub(super) neighbours: &'a [Archived<u32>],
    pub(super) stream: Stream<'a>,
    /// The SIMD that refinement uses. `None` is the scalar path.
    #[cfg(feature = "std")]
    pub(super) level: Option<fearless_simd::Level>,
}

impl<'a> Store<'a> {
    /// Opens an archive that starts on an 8-byte boundary; see [`include_store!`](crate::include_store).
    /// Bytes after its end are ignored, as a flash partition is larger than what it holds.
    ///
    /// ```
    /// let store = aspect_store::Store::from_bytes(aspect_store::include_store!("../../../tests/frozen/v1.aspect"))?;
    /// assert_eq!(store.format_version(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the bytes are no archive, are of a newer format, end early, are misaligned or have a table out of place.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, StoreError> {
        let envelope = Envelope::open(bytes)?;
        let tables = rkyv::api::low::access::<ArchivedTables<'static>, rkyv::rancor::Failure>(envelope.payload)
            .map_err(|_| StoreError::Damaged)?;
        let settings = &tables.settings;
        let grid = Grid { side: settings.grid_side.into(), mirrored: settings.flags & flags::MIRRORED != 0 };
        // Callers size their buffers by these, so they must not be able to ask for more than the archive could fill.
        let sizes = [settings.max_outline, settings.max_edges, settings.max_points];
        let sizes_fit = sizes.iter().all(|size| size.to_native() as usize / 2 <= tables.stream.len());
        if !((1..=Grid::MAX_SIDE).contains(&grid.side) && sizes_fit) {
            return Err(StoreError::Damaged);
        }
        let plates = Quads::new(&tables.narrow_plates, &tables.wide_plates);
        Ok(Self {
            additions: envelope.additions()?,
            envelope,
            settings,
            frame: Frame {
                centre: DVec3::from(settings.centre.map(f64::from)),
                unit: settings.unit.into(),
                diagonal: settings.diagonal.into(),
                tolerance: settings.tolerance.into(),
            },
            grid,
            filter: Filter { min_length: settings.min_length.into(), min_visible: settings.min_visible.into() },
            provenance: &tables.provenance,
            vertices: &tables.vertices,
            edges: Quads::new(&tables.narrow_edges, &tables.wide_edges),
            plates,
            edge_ids: &tables.edge_ids,
            face_starts: &tables.face_starts,
            part_runs: &tables.part_runs,
            parts: &tables.parts,
            names: &tables.names,
            patch_tree: Tree(&tables.patch_tree),
            patches: &tables.patches,
            extras: &tables.extras,
            points: &tables.points,
            aspect_tree: Tree(&tables.aspect_tree),
            labels: &tables.labels,
            aspects: &tables.aspects,
            signatures: &tables.signatures,
            neighbours: &tables.neighbours,
            stream: Stream::new(from_on(envelope.payload, &tables.stream), envelope.version(), plates.len()),
            #[cfg(feature = "std")]
            level: Some(fearless_simd::Level::new()),
        })
    }
}

/// The payload from the start of one of its tables to its own end.
pub(super) fn from_on<'a, T>(payload: &'a [u8], table: &[T]) -> &'a [u8] {
    payload.get(table.as_ptr().addr().wrapping_sub(payload.as_ptr().addr())..).unwrap_or_default()
}

impl fmt::Debug for Store<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store")
            .field("size", &self.size())
            .field("aspects", &self.aspects.len())
            .finish_non_exhaustive()
    }
}
