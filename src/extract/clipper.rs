//! Clips edges against the whole model.

use std::hint::select_unpredictable;

use super::Stretch;

use crate::model::Model;
use crate::model::bvh::{Bvh, Stacks};
use crate::runtime::view::SegmentKind;
use crate::runtime::view::blade::{Blade, Cover, Side, Sight};
use crate::runtime::view::pieces::Pieces;

/// Remains shorter than so many tolerances are rounding, not geometry.
pub(crate) const SHORTEST: f32 = 4.0;
/// More pieces than any edge breaks into.
const MAX_PIECES: usize = 1 << 16;

/// Most edges are hidden, and by the plates that hid them in the last view or that hid the edge before them.
/// Those are tried before the tree is searched. This changes the time taken, never the answer.
pub(crate) struct Clipper<'m> {
    pub model: &'m Model,
    bvh: &'m Bvh,
    /// For each edge, the plates that last covered most of it.
    culprits: Vec<[u32; 2]>,
    latest: u32,
    slots: Vec<[f32; 2]>,
    stacks: Box<Stacks>,
}

impl<'m> Clipper<'m> {
    pub fn new(model: &'m Model) -> Self {
        let (culprits, slots) =
            (vec![[0; 2]; model.edges.len()], vec![[0.0; 2]; MAX_PIECES.min(model.plates.len() + 8)]);
        Self { model, bvh: model.bvh(), culprits, latest: 0, slots, stacks: Stacks::new() }
    }

    /// The blade of an edge that is a contour in this view, and whether it was turned to have the model on its left.
    #[inline(always)]
    pub fn contour(&self, edge: u32, sight: &Sight) -> Option<(Blade, bool)> {
        let [a, b] = self.model.ends(edge);
        let blade = Blade::new(a, b, sight)?;
        let side = blade.side(self.model.wings(edge));
        matches!(side, Side::Left | Side::Right).then(|| (blade.turned(side == Side::Right), side == Side::Right))
    }

    /// Adds the stretches of an edge that are on the outline.
    #[inline]
    pub fn outline(&mut self, edge: u32, sight: &Sight, found: &mut Vec<Stretch>) {
        if let Some((blade, reversed)) = self.contour(edge, sight) {
            self.add(edge, (blade, SegmentKind::Outline, reversed), Cover::Any, found);
        }
    }

    /// Adds the stretches of an edge that are visible as a contour or a crease, on the outline or not.
    #[inline]
    pub fn inner(&mut self, edge: u32, is_crease: bool, sight: &Sight, found: &mut Vec<Stretch>) {
        let [a, b] = self.model.ends(edge);
        if let Some(seen) = Blade::new(a, b, sight).and_then(|blade| blade.as_inner(self.model.wings(edge), is_crease))
        {
            self.add(edge, seen, Cover::InFront, found);
        }
    }

    #[inline(always)]
    fn add(
        &mut self,
        edge: u32,
        (blade, kind, reversed): (Blade, SegmentKind, bool),
        cover: Cover,
        found: &mut Vec<Stretch>,
    ) {
        let stretch = |piece: &[f32; 2]| Stretch { edge, range: piece.map(|at| blade.parameter(at)), reversed, kind };
        found.extend(self.clip(edge, &blade, cover, [0.0, blade.length], 0.0).sorted().iter().map(stretch));
    }

    /// What no plate covers of a range of an edge. Stops early, with too much, once less than `enough` is left.
    #[inline]
    pub fn clip(&mut self, edge: u32, blade: &Blade, cover: Cover, range: [f32; 2], enough: f32) -> Pieces<'_> {
        let mut pieces = Pieces::new(&mut self.slots, range, SHORTEST * blade.tolerance);
        let culprits = &mut self.culprits[edge as usize];
        let hints = [culprits[0], culprits[1], self.latest];
        // Spelled out, since `map` would not be inlined.
        let plates = &self.bvh.plates;
        let shadows = [
            blade.shadow_or_nothing(&plates[hints[0] as usize], cover),
            blade.shadow_or_nothing(&plates[hints[1] as usize], cover),
            blade.shadow_or_nothing(&plates[hints[2] as usize], cover),
        ];
        let covers = shadows.map(|[from, to]| (from <= range[0]) & (to >= range[1]));
        if covers[0] | covers[1] | covers[2] {
            self.latest =
                select_unpredictable(covers[0], hints[0], select_unpredictable(covers[1], hints[1], hints[2]));
            *culprits = [self.latest, hints[usize::from(covers[0])]];
            pieces.clear();
            return pieces;
        }
        let mut job =
            Job { pieces, range, left: range[1] - range[0], enough, best: [(0.0, hints[0]), (0.0, hints[1])] };
        if (0..3).all(|hint| job.cut(hints[hint], shadows[hint])) {
            let rest = job.pieces.hull();
            self.bvh.search(
                blade,
                cover,
                rest,
                &mut self.stacks,
                #[inline(always)]
                |plate, shadow| job.cut(plate, shadow).then(|| job.pieces.hull()),
            );
        }
        *culprits = job.best.map(|(_, plate)| plate);
        self.latest = culprits[0];
        job.pieces
    }

    /// Replaces `plates` by all that cover any of a range of a blade.
    pub fn plates_over(&mut self, blade: &Blade, cover: Cover, range: [f32; 2], plates: &mut Vec<u32>) {
        plates.clear();
        self.bvh.search(blade, cover, range, &mut self.stacks, |plate, _| {
            plates.push(plate);
            Some(range)
        });
    }

    /// The plate whose shadow a blade enters first.
    pub fn first_met(&mut self, blade: &Blade) -> Option<u32> {
        let mut first = (blade.length, u32::MAX);
        self.bvh.search(blade, Cover::Any, [0.0, blade.length], &mut self.stacks, |plate, [from, _]| {
            first = std::cmp::min_by(first, (from.max(0.0), plate), |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            Some([0.0, first.0])
        });
        (first.1 != u32::MAX).then_some(first.1)
    }
}

/// The clipping of one edge.
struct Job<'a> {
    pieces: Pieces<'a>,
    range: [f32; 2],
    left: f32,
    enough: f32,
    /// The two plates that have done most, each with how much.
    best: [(f32, u32); 2],
}

impl Job<'_> {
    /// Returns whether to go on.
    #[inline(always)]
    fn cut(&mut self, plate: u32, shadow: [f32; 2]) -> bool {
        let removed = self.pieces.cut(shadow);
        let covered = shadow[1].min(self.range[1]) - shadow[0].max(self.range[0]);
        if covered > self.best[0].0 {
            self.best = [(covered, plate), self.best[usize::from(plate == self.best[0].1)]];
        } else if removed > self.best[1].0 {
            self.best[1] = (removed, plate);
        }
        self.left -= removed;
        !self.pieces.is_empty() && (self.enough == 0.0 || self.left >= self.enough)
    }
}
