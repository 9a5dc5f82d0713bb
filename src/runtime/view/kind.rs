//! The three reasons for which an edge can be seen.

/// What makes a segment visible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum SegmentKind {
    /// Between model and background, holes included. The model is on its left.
    Outline = 0,
    /// Where the model hides another part of itself. The nearer surface is on its left.
    Contour = 1,
    /// A sharp fold with both of its faces in view.
    Crease = 2,
}

impl SegmentKind {
    /// `"outline"`, `"contour"` or `"crease"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Outline => "outline",
            Self::Contour => "contour",
            Self::Crease => "crease",
        }
    }
}
