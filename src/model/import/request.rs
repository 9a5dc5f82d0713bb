use super::selection::Selection;

/// What to make of a file.
#[derive(Default)]
pub(crate) struct Request<'a> {
    pub objects: &'a [String],
    pub segments: Option<u32>,
    pub skip_unsupported: bool,
    pub selection: Selection,
    /// By their whole names. Unlike the selection they go once the facets are sized, so that the rest keeps its faces.
    pub dropped_parts: &'a [String],
    pub min_part: f64,
    pub voxels: Option<u32>,
    /// Where a robot's packages are sought.
    pub package_paths: &'a [String],
}
