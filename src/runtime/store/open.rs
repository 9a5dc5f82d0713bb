use core::fmt;

use glam::{DVec3, Vec3};
use rkyv::Archived;

use super::StoreError;
use super::additions::Additions;
use super::header::{self, Envelope};
use super::layout::*;
use super::stream::Stream;
use super::tree::Tree;
use crate::runtime::view::blade::Plate;
use crate::runtime::view::frame::Frame;
use crate::runtime::view::grid::Grid;
use crate::runtime::view::segment::Filter;

/// An archive in borrowed bytes. Nothing here allocates, and no bytes can make it panic.
///
/// Opening takes constant time: it checks the header and the structure, and each index is checked where it is used.
/// Only [`verify`](Self::verify) notices a changed number, so call it once on bytes that may be damaged.
#[derive(Clone)]
pub struct Store<'a> {
    pub(crate) envelope: Envelope<'a>,
    pub(crate) additions: Additions<'a>,
    pub(crate) settings: &'a ArchivedSettings,
    pub(crate) frame: Frame,
    pub(crate) grid: Grid,
    pub(crate) filter: Filter,
    pub(crate) provenance: &'a [u8],
    pub(crate) vertices: &'a [[Archived<f32>; 3]],
    pub(crate) edges: Quads<'a>,
    pub(crate) plates: Quads<'a>,
    pub(crate) edge_ids: &'a [Archived<u32>],
    pub(crate) face_starts: &'a [u8],
    pub(crate) part_runs: &'a [[Archived<u32>; 2]],
    pub(crate) parts: &'a [[Archived<u32>; 2]],
    pub(crate) names: &'a [u8],
    pub(crate) patch_tree: Tree<'a>,
    pub(crate) patches: &'a [ArchivedPatch],
    pub(crate) extras: &'a [ArchivedExtra],
    pub(crate) points: &'a [ArchivedPointRecord],
    pub(crate) aspect_tree: Tree<'a>,
    pub(crate) labels: &'a [[Archived<u32>; 2]],
    pub(crate) aspects: &'a [ArchivedAspectRecord],
    pub(crate) signatures: &'a [ArchivedSignatureRecord],
    pub(crate) neighbours: &'a [Archived<u32>],
    pub(crate) stream: Stream<'a>,
    /// The SIMD that refinement uses. `None` is the scalar path.
    #[cfg(feature = "std")]
    pub(crate) level: Option<fearless_simd::Level>,
}

/// Rows of four vertex numbers.
#[derive(Clone, Copy)]
pub(crate) enum Quads<'a> {
    Narrow(&'a [[Archived<u16>; 4]]),
    Wide(&'a [[Archived<u32>; 4]]),
}

impl<'a> Quads<'a> {
    fn new(narrow: &'a [[Archived<u16>; 4]], wide: &'a [[Archived<u32>; 4]]) -> Self {
        if wide.is_empty() { Self::Narrow(narrow) } else { Self::Wide(wide) }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(rows) => rows.len(),
            Self::Wide(rows) => rows.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> Result<[u32; 4], StoreError> {
        match self {
            Self::Narrow(rows) => rows.get(index as usize).map(|row| row.map(|vertex| vertex.to_native().into())),
            Self::Wide(rows) => rows.get(index as usize).map(|row| row.map(|vertex| vertex.to_native())),
        }
        .ok_or(StoreError::Damaged)
    }

    /// Asks memory for a row that will soon be read.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub fn prefetch(self, index: u32) {
        #[cfg(target_arch = "x86_64")]
        {
            use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            let row = match self {
                Self::Narrow(rows) => rows.as_ptr().wrapping_add(index as usize).cast(),
                Self::Wide(rows) => rows.as_ptr().wrapping_add(index as usize).cast(),
            };
            // SAFETY: this SSE hint is on every x86-64 processor, and reads nothing whatever the address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(row) };
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = (self, index);
    }

    /// Many rows, with the width settled outside the loop.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub fn get_all(self, indices: impl Iterator<Item = u32>, rows: &mut [[u32; 4]]) -> Result<(), StoreError> {
        match self {
            Self::Narrow(all) => {
                for (row, index) in rows.iter_mut().zip(indices) {
                    *row = Self::Narrow(all).get(index)?;
                }
            }
            Self::Wide(all) => {
                for (row, index) in rows.iter_mut().zip(indices) {
                    *row = Self::Wide(all).get(index)?;
                }
            }
        }
        Ok(())
    }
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

    /// The archive's format version.
    pub fn format_version(&self) -> u32 {
        self.envelope.version()
    }

    /// The archive's length in bytes.
    pub fn size(&self) -> usize {
        header::LENGTH + self.envelope.payload.len()
    }

    pub(crate) fn has(&self, flag: u32) -> bool {
        self.settings.flags & flag != 0
    }

    #[inline(always)]
    pub(crate) fn vertex(&self, index: u32) -> Result<Vec3, StoreError> {
        let [x, y, z] = self.vertices.get(index as usize).ok_or(StoreError::Damaged)?;
        Ok(Vec3::new(x.to_native(), y.to_native(), z.to_native()))
    }

    #[inline(always)]
    pub(crate) fn ends(&self, edge: u32) -> Result<[Vec3; 2], StoreError> {
        let [first, second, ..] = self.edges.get(edge)?;
        Ok([self.vertex(first)?, self.vertex(second)?])
    }

    #[inline(always)]
    pub(crate) fn plate(&self, index: u32) -> Result<Plate, StoreError> {
        let [a, b, c, d] = self.plates.get(index)?;
        Ok(Plate::new([self.vertex(a)?, self.vertex(b)?, self.vertex(c)?, self.vertex(d)?]))
    }

    /// Runs scalar code as compiled for AVX2, if the processor has that. The closure must be marked to be inlined.
    #[inline(always)]
    pub(crate) fn vectorised<T>(&self, work: impl FnOnce() -> T) -> T {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if let Some(avx2) = self.level.and_then(fearless_simd::Level::as_avx2) {
            return fearless_simd::Simd::vectorize(avx2, work);
        }
        work()
    }

    /// The vertices with the four bytes that follow them, so that each can be loaded as a row of four numbers.
    #[cfg(feature = "std")]
    pub(crate) fn padded_vertices(&self) -> &'a [u8] {
        from_on(self.envelope.payload, self.vertices).get(..size_of_val(self.vertices) + 4).unwrap_or_default()
    }

    /// The model's id of a stored edge.
    #[inline(always)]
    pub(crate) fn edge_id(&self, index: u32) -> u32 {
        self.edge_ids.get(index as usize).map_or(index, |id| id.to_native())
    }

    pub(crate) fn part_name(&self, part: u32) -> Option<&'a str> {
        let [start, end] = self.parts.get(part as usize)?.map(|at| at.to_native() as usize);
        core::str::from_utf8(self.names.get(start..end)?).ok()
    }
}

/// The payload from one of its tables on.
fn from_on<'a, T>(payload: &'a [u8], table: &[T]) -> &'a [u8] {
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
