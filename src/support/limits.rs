//! Sizes past which input is refused, before anything is allocated for it. All are far above real use.
//! Later releases may raise them.

/// The bytes of a model file.
pub const FILE_BYTES: u64 = 2 << 30;
/// The bytes of a pose list or a manifest.
pub const LIST_BYTES: u64 = 256 << 20;
/// The fields in a row of a table.
pub const COLUMNS: usize = 10_000;
/// The bytes in a line of a table.
pub const ROW_BYTES: usize = 1 << 20;
/// The triangles of a model.
pub const TRIANGLES: usize = 16_000_000;
/// The edges of a model that is precomputed, after merging.
pub const EDGES: usize = 16_000_000;
/// The vertices of a model, before welding.
pub const VERTICES: usize = 3 * TRIANGLES;
/// The corners of one polygon.
pub const POLYGON_CORNERS: usize = 100_000;
/// The depth of combinations in a BRL-CAD database, of nodes in a scene, and of elements in XML.
pub const NESTING: usize = 200;
/// The placed solids and combinations of a BRL-CAD model, and the placed nodes of a glTF or COLLADA scene.
pub const INSTANCES: usize = 1_000_000;
/// The segments of a full circle.
pub const SEGMENTS: u32 = 1024;
/// The full turns by which a sweep of a shape file twists.
pub const TWIST_TURNS: u32 = 1000;
/// The voxels along a model's longest side.
pub const VOXELS: u32 = 1024;
/// The side of an ID image, in pixels. A picture may be half as wide.
pub const RESOLUTION: u32 = 8192;
/// The pixels of a mask, a depth image or a picture that is read.
pub const PIXELS: usize = 100_000_000;
/// The objects of one mask.
pub const OBJECTS: usize = 1000;
/// The bytes of a calibration file.
pub const CALIBRATION_BYTES: u64 = 16 << 20;
/// The bytes of one request to the viewer.
pub const UPLOAD_BYTES: u64 = 64 << 20;
/// The cells of a store.
pub const CELLS: usize = 2_000_000;
/// The points of one view.
pub const POINTS: u32 = 100_000;
/// The bytes of an archive.
pub const ARCHIVE_BYTES: u64 = 2_000_000_000;
