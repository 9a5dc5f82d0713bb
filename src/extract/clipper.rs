//! Clips edges against the whole model.
//!
//! ```text
//!     the edge     ├──────────────────────────────┤     The tree gives the plates that cut the edge's blade, and
//!     shadows    ▓▓▓▓▓▓▓      ▓▓▓▓▓▓                    each one's shadow is taken away. The search narrows to the
//!                                ▓▓▓▓▓▓                 hull of what is left, and ends when nothing is.
//!     what is left      ├────┤         ├──────────┤
//! ```
//!
//! Most edges are hidden, and by the plates that hid them in the last view or that hid the edge before them. Those are
//! tried before the tree is searched. That changes the time taken, never the answer.

use std::hint::select_unpredictable;

use super::stretch::Stretch;
use crate::model::Model;
use crate::model::bvh::{Bvh, Stacks};
use crate::runtime::view::SegmentKind;
use crate::runtime::view::blade::{Blade, Cover, Side, Sight};
use crate::runtime::view::ids::{EdgeId, PlateId};
use crate::runtime::view::pieces::Pieces;

/// Remains shorter than so many tolerances are rounding, not geometry.
pub(crate) const SHORTEST: f32 = 4.0;
/// No edge breaks into so many pieces.
const MAX_PIECES: usize = 1 << 16;

/// Clips one edge after another. It keeps its buffers, and what it has learnt of occluders.
pub(crate) struct Clipper<'m> {
    pub model: &'m Model,
    bvh: &'m Bvh,
    /// For each edge, the two plates that covered most of it when it was last clipped.
    occluders: Vec<[PlateId; 2]>,
    /// The plate that covered most of the last edge.
    latest_occluder: PlateId,
    /// The memory of an edge's [`Pieces`].
    slots: Vec<[f32; 2]>,
    stacks: Box<Stacks>,
}

/// The blade of an edge that is a contour, with the model on its left.
pub(crate) struct Contour {
    pub blade: Blade,
    /// Whether the blade had to be turned for that.
    pub reversed: bool,
}

impl<'m> Clipper<'m> {
    pub fn new(model: &'m Model) -> Self {
        let occluders = vec![[PlateId(0); 2]; model.edges.len()];
        let slots = vec![[0.0; 2]; MAX_PIECES.min(model.plates.len() + 8)];
        Self { model, bvh: model.bvh(), occluders, latest_occluder: PlateId(0), slots, stacks: Stacks::new() }
    }

    /// `None` unless the edge is a contour in this view.
    #[inline(always)]
    pub fn contour(&self, edge: EdgeId, sight: &Sight) -> Option<Contour> {
        let [a, b] = self.model.ends(edge);
        let blade = Blade::new(a, b, sight)?;
        let side = blade.side(self.model.wings(edge));
        let reversed = side == Side::Right;
        matches!(side, Side::Left | Side::Right).then(|| Contour { blade: blade.turned(reversed), reversed })
    }

    /// Adds the stretches of an edge that are on the outline.
    #[inline]
    pub fn outline(&mut self, edge: EdgeId, sight: &Sight, found: &mut Vec<Stretch>) {
        if let Some(Contour { blade, reversed }) = self.contour(edge, sight) {
            self.add(Stretch::whole(edge, reversed, SegmentKind::Outline), &blade, Cover::Any, found);
        }
    }

    /// Adds the stretches of an edge that are visible as a contour or a crease, on the outline or not.
    #[inline]
    pub fn inner(&mut self, edge: EdgeId, is_crease: bool, sight: &Sight, found: &mut Vec<Stretch>) {
        let [a, b] = self.model.ends(edge);
        let Some(blade) = Blade::new(a, b, sight) else { return };
        if let Some((blade, kind, reversed)) = blade.as_inner(self.model.wings(edge), is_crease) {
            self.add(Stretch::whole(edge, reversed, kind), &blade, Cover::InFront, found);
        }
    }

    /// Adds what no plate covers of a whole edge.
    #[inline(always)]
    fn add(&mut self, whole: Stretch, blade: &Blade, cover: Cover, found: &mut Vec<Stretch>) {
        let stretch = |piece: &[f32; 2]| Stretch { range: piece.map(|at| blade.parameter(at)), ..whole };
        found.extend(self.clip(whole.edge, blade, cover, [0.0, blade.length], 0.0).sorted().iter().map(stretch));
    }

    /// What no plate covers of a range of positions on an edge's blade.
    ///
    /// A caller that only asks whether `enough` is left may pass that length. Clipping then stops as soon as less is,
    /// and what it returns may still have covered pieces.
    #[inline]
    pub fn clip(&mut self, edge: EdgeId, blade: &Blade, cover: Cover, range: [f32; 2], enough: f32) -> Pieces<'_> {
        let mut pieces = Pieces::new(&mut self.slots, range, SHORTEST * blade.tolerance);
        let occluders = &mut self.occluders[edge.index()];
        let hints = [occluders[0], occluders[1], self.latest_occluder];
        // Spelled out, since `map` would not be inlined.
        let shadows = [
            blade.shadow_or_nothing(self.bvh.plate(hints[0]), cover),
            blade.shadow_or_nothing(self.bvh.plate(hints[1]), cover),
            blade.shadow_or_nothing(self.bvh.plate(hints[2]), cover),
        ];
        let covers = shadows.map(|[from, to]| (from <= range[0]) & (to >= range[1]));
        if covers[0] | covers[1] | covers[2] {
            self.latest_occluder =
                select_unpredictable(covers[0], hints[0], select_unpredictable(covers[1], hints[1], hints[2]));
            *occluders = [self.latest_occluder, hints[usize::from(covers[0])]];
            pieces.clear();
            return pieces;
        }
        let mut clipping = Clipping {
            pieces,
            range,
            left: range[1] - range[0],
            enough,
            best: [Occluder { plate: hints[0], length: 0.0 }, Occluder { plate: hints[1], length: 0.0 }],
        };
        if (0..3).all(|hint| clipping.cut(hints[hint], shadows[hint])) {
            let rest = clipping.pieces.hull();
            self.bvh.search(
                blade,
                cover,
                rest,
                &mut self.stacks,
                #[inline(always)]
                |plate, shadow| clipping.cut(plate, shadow).then(|| clipping.pieces.hull()),
            );
        }
        *occluders = clipping.best.map(|occluder| occluder.plate);
        self.latest_occluder = occluders[0];
        clipping.pieces
    }

    /// Replaces `plates` by all that cover any of a range of a blade.
    pub fn plates_over(&mut self, blade: &Blade, cover: Cover, range: [f32; 2], plates: &mut Vec<PlateId>) {
        plates.clear();
        self.bvh.search(blade, cover, range, &mut self.stacks, |plate, _| {
            plates.push(plate);
            Some(range)
        });
    }

    /// The plate whose shadow starts first on a blade. The least id breaks a tie, whatever the order of the search.
    pub fn first_met(&mut self, blade: &Blade) -> Option<PlateId> {
        let mut first = None;
        let mut first_start = blade.length;
        self.bvh.search(blade, Cover::Any, [0.0, blade.length], &mut self.stacks, |plate, [from, _]| {
            let start = from.max(0.0);
            let order = start.total_cmp(&first_start);
            if order.is_lt() || order.is_eq() && first.is_none_or(|first| plate < first) {
                first = Some(plate);
                first_start = start;
            }
            Some([0.0, first_start])
        });
        first
    }
}

/// The clipping of one edge.
struct Clipping<'a> {
    pieces: Pieces<'a>,
    range: [f32; 2],
    /// The length of the pieces.
    left: f32,
    enough: f32,
    /// The plate that covers most of the range, and the one that has removed most beside it.
    best: [Occluder; 2],
}

/// A plate, and the length of an edge that it hides.
#[derive(Clone, Copy)]
struct Occluder {
    plate: PlateId,
    length: f32,
}

impl Clipping<'_> {
    /// Takes a plate's shadow away, and returns whether to go on.
    #[inline(always)]
    fn cut(&mut self, plate: PlateId, shadow: [f32; 2]) -> bool {
        let removed = self.pieces.cut(shadow);
        let covered = shadow[1].min(self.range[1]) - shadow[0].max(self.range[0]);
        if covered > self.best[0].length {
            let second = self.best[usize::from(plate == self.best[0].plate)];
            self.best = [Occluder { plate, length: covered }, second];
        } else if removed > self.best[1].length {
            self.best[1] = Occluder { plate, length: removed };
        }
        self.left -= removed;
        !self.pieces.is_empty() && (self.enough == 0.0 || self.left >= self.enough)
    }
}
