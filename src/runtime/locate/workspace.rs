//! The memory of a search, which the caller owns so that the search needs no allocator.

use arrayvec::ArrayVec;

use super::canvas::Canvas;
use super::depth::SurfacePoints;
use super::descriptor::FourierBasis;
use super::hypothesis::Hypothesis;
use super::outline::SampledOutline;
use super::pieces::BlockGrid;
use super::response_map::ResponseMap;
use super::search::CANDIDATES;

/// All the memory that a search needs beside its stack. No search depends on what an earlier one left in it.
pub struct Workspace {
    pub(super) blocks: BlockGrid,
    pub(super) basis: FourierBasis,
    /// The object, as the virtual camera sees it.
    pub(super) mask: Canvas,
    /// A fitted model's silhouette, as the same camera sees it.
    pub(super) silhouette: Canvas,
    pub(super) outline: SampledOutline,
    pub(super) surface: SurfacePoints,
    pub(super) shared: Shared,
}

pub(super) type Hypotheses = ArrayVec<Hypothesis, CANDIDATES>;

/// Memory that the response map and the hypotheses take turns in, since the map is done with before there are any
/// hypotheses. That keeps a workspace at the size that C programs have been compiled with.
#[expect(clippy::large_enum_variant, reason = "there is no allocator")]
#[repr(u8)]
pub(super) enum Shared {
    Hypotheses(Hypotheses),
    ResponseMap(ResponseMap),
}

impl Shared {
    /// The response map, which takes the place of any hypotheses.
    #[inline(never)]
    pub fn response_map(&mut self) -> &mut ResponseMap {
        loop {
            match self {
                Self::ResponseMap(response_map) => return response_map,
                Self::Hypotheses(_) => *self = const { Self::ResponseMap(ResponseMap::new()) },
            }
        }
    }

    /// The hypotheses so far, or none if the response map has been used since.
    #[inline(never)]
    pub fn hypotheses(&mut self) -> &mut Hypotheses {
        loop {
            match self {
                Self::Hypotheses(hypotheses) => return hypotheses,
                Self::ResponseMap(_) => *self = const { Self::Hypotheses(Hypotheses::new_const()) },
            }
        }
    }
}

impl Workspace {
    /// An empty workspace. This is a `const fn`, so that a workspace can be a `static`.
    pub const fn new() -> Self {
        Self {
            blocks: BlockGrid::new(),
            basis: FourierBasis::blank(),
            mask: Canvas::new(),
            silhouette: Canvas::new(),
            outline: SampledOutline::new(),
            surface: SurfacePoints::new(),
            shared: Shared::Hypotheses(Hypotheses::new_const()),
        }
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for Workspace {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}
