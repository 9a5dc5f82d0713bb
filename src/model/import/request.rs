use super::selection::Selection;

/// What to make of a file.
#[derive(Default)]
pub(crate) struct Request<'a> {
    pub objects: &'a [String],
    pub segments: Option<u32>,
    pub skip_unsupported: bool,
    pub selection: Selection,
    pub min_part: f64,
    pub voxels: Option<u32>,
}
