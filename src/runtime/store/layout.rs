//! The payload of format versions 1 and 2: flat arrays of plain numbers, which are validated in constant time.
//! Released archives depend on every field here and on their order.

use rkyv::{Archive, Serialize};

use super::table::{AsTable, plain};

/// The version of the archive format that this release writes.
pub const FORMAT_VERSION: u32 = 2;

/// Stands for no index.
pub(crate) const NONE: u32 = 0x7fff_ffff;

pub(crate) mod flags {
    pub const MIRRORED: u32 = 1;
    pub const MESH: u32 = 2;
    pub const INNER: u32 = 4;
    pub const SURFACE: u32 = 8;
    pub const JOINTED: u32 = 16;
}

#[derive(Archive, Serialize, Clone, Copy, Default)]
pub(crate) struct Settings {
    pub centre: [f64; 3],
    pub unit: f64,
    /// 0 for orthographic views.
    pub distance: f64,
    /// Of the bounding sphere about the centre.
    pub radius: f64,
    pub min_length: f64,
    /// In degrees, and as sines.
    pub elevation: [f64; 2],
    pub elevation_sines: [f64; 2],
    pub diagonal: f32,
    pub tolerance: f32,
    pub min_visible: f32,
    pub crease_angle: f32,
    pub aspect_scale: f32,
    pub flags: u32,
    pub grid_side: u32,
    /// The buffer sizes that always suffice: for the outline, for all edges, for surface points.
    pub max_outline: u32,
    pub max_edges: u32,
    pub max_points: u32,
    /// The most spans and plates that one refined lookup visits.
    pub max_work: u32,
}

/// Two by two cells that share the tables for refinement.
#[derive(Archive, Serialize, Clone, Copy, Default)]
pub(crate) struct PatchRecord {
    /// Offsets in the stream: each cell's outline, then the spans.
    pub views: [u32; 4],
    pub spans: u32,
    pub stored_error: f32,
    pub refined_error: f32,
}

/// What a patch holds for the optional features, as offsets in the stream.
#[derive(Archive, Serialize, Clone, Copy, Default)]
pub(crate) struct ExtraRecord {
    pub inner_views: [u32; 4],
    pub inner_spans: u32,
    pub surfaces: [u32; 4],
}

#[derive(Archive, Serialize, Clone, Copy)]
pub(crate) struct AspectRecord {
    pub direction: [f32; 3],
    pub solid_angle: f32,
    pub signature: u32,
    /// A range of `neighbours`.
    pub neighbours: [u32; 2],
}

#[derive(Archive, Serialize, Clone, Copy)]
pub(crate) struct SignatureRecord {
    pub hash: [u8; 16],
    /// The offset of its edge list in the stream.
    pub edges: u32,
}

#[derive(Archive, Serialize, Clone, Copy)]
pub(crate) struct PointRecord {
    pub position: [f32; 3],
    pub normal: [i16; 3],
}

// A field that is no number would make these unsound.
plain!(ArchivedPatchRecord, ArchivedExtraRecord, ArchivedAspectRecord, ArchivedSignatureRecord, ArchivedPointRecord);

#[derive(Archive, Serialize, Default)]
pub(crate) struct Tables<'a> {
    pub settings: Settings,
    /// JSON text.
    #[rkyv(with = AsTable)]
    pub provenance: &'a [u8],
    #[rkyv(with = AsTable)]
    pub vertices: &'a [[f32; 3]],
    /// An edge is two ends and two wings; a plate, four corners. Narrow if all vertex numbers fit, else wide.
    #[rkyv(with = AsTable)]
    pub narrow_edges: &'a [[u16; 4]],
    #[rkyv(with = AsTable)]
    pub wide_edges: &'a [[u32; 4]],
    #[rkyv(with = AsTable)]
    pub narrow_plates: &'a [[u16; 4]],
    #[rkyv(with = AsTable)]
    pub wide_plates: &'a [[u32; 4]],
    /// The model's id of each edge, rising. Empty if all edges are stored.
    #[rkyv(with = AsTable)]
    pub edge_ids: &'a [u32],
    /// One bit a plate, set where a new face starts. Empty without the mesh.
    #[rkyv(with = AsTable)]
    pub face_starts: &'a [u8],
    /// The first edge id of each run of edges of one part, and that part.
    #[rkyv(with = AsTable)]
    pub part_runs: &'a [[u32; 2]],
    /// Ranges of `names`.
    #[rkyv(with = AsTable)]
    pub parts: &'a [[u32; 2]],
    #[rkyv(with = AsTable)]
    pub names: &'a [u8],
    #[rkyv(with = AsTable)]
    pub patch_tree: &'a [u32],
    #[rkyv(with = AsTable)]
    pub patches: &'a [PatchRecord],
    /// One for each patch, or none at all.
    #[rkyv(with = AsTable)]
    pub extras: &'a [ExtraRecord],
    #[rkyv(with = AsTable)]
    pub points: &'a [PointRecord],
    #[rkyv(with = AsTable)]
    pub aspect_tree: &'a [u32],
    /// The leaves of the aspect tree: the aspect of a direction, and that of its opposite in a mirrored store.
    #[rkyv(with = AsTable)]
    pub labels: &'a [[u32; 2]],
    #[rkyv(with = AsTable)]
    pub aspects: &'a [AspectRecord],
    #[rkyv(with = AsTable)]
    pub signatures: &'a [SignatureRecord],
    #[rkyv(with = AsTable)]
    pub neighbours: &'a [u32],
    #[rkyv(with = AsTable)]
    pub stream: &'a [u8],
}
